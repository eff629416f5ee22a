#include "support/town.h"

#include <deque>
#include <map>

namespace past {
namespace {

constexpr int kFreeTravelS = 30;
constexpr int kCycleS = 60;

Position PositionOfCamera(char camera) {
  static const std::map<char, std::pair<int, int>> blocks = {{'w', {0, 0}}, {'a', {0, 1}}, {'b', {0, 2}},
                                                             {'c', {0, 3}}, {'e', {0, 4}}, {'p', {1, 1}},
                                                             {'n', {1, 2}}, {'s', {-1, 2}}};
  constexpr double kBlockDegrees = 0.0036;
  return At(blocks.at(camera).first * kBlockDegrees, 10 + (blocks.at(camera).second * kBlockDegrees));
}

class TownTraffic {
 public:
  explicit TownTraffic(const Town& town) : town_(town), dice_(town.seed) {}

  void Step(int second) {
    for (const Town::Route& route : town_.routes) {
      if (dice_.Between(0, 3599) < route.cars_per_h) Pass({++cars_, route.cameras}, second);
    }
    for (auto back = parked_.begin(); back != parked_.end() && back->first <= second; back = parked_.erase(back))
      Enter(back->second, second);
    for (auto& [name, link] : links_) {
      const bool is_green = (second % kCycleS < kCycleS / 2) == (name[0] == 'n');
      if (!is_green || link.cars.empty() || link.cars.front().ready_s > second ||
          second - link.last_left_s < town_.headway_s(name, second))
        continue;
      link.last_left_s = second;
      Pass({link.cars.front().number, link.cars.front().ahead.substr(1)}, second);
      link.cars.pop_front();
    }
  }

  std::vector<Edge> edges;

 private:
  struct Car {
    int number = 0;
    std::string_view ahead;  // From the last camera that it passed.
    int ready_s = 0;
  };
  struct Queue {
    std::deque<Car> cars;
    int last_left_s = 0;
  };

  void Pass(Car car, int second) {
    if (dice_.Between(0, 99) >= town_.missed_percent) {
      edges.push_back({std::to_string(car.number), town_.start + (second * kSecond), std::string(1, car.ahead[0]),
                       PositionOfCamera(car.ahead[0])});
    }
    if (car.ahead.size() == 1) return;
    if (dice_.Between(0, 99) >= town_.parking_percent) return Enter(car, second);
    if (dice_.OneIn(3)) parked_.emplace(second + dice_.Between(180, 1500), car);
  }

  void Enter(Car car, int second) {
    car.ready_s = second + kFreeTravelS;
    links_[car.ahead.substr(0, 2)].cars.push_back(car);
  }

  const Town& town_;
  Dice dice_;
  int cars_ = 0;
  std::map<std::string_view, Queue> links_;
  std::multimap<int64_t, Car> parked_;
};

}  // namespace

std::vector<Edge> Town::Drive(int seconds) const {
  TownTraffic traffic(*this);
  for (int second = 0; second < seconds; ++second) traffic.Step(second);
  return std::move(traffic.edges);
}

}  // namespace past
