#include "system/city.h"

namespace past {
namespace {

constexpr int kSide = 12;
constexpr int kAvenue = kSide / 2;
constexpr double kBlockDegrees = 0.0072;  // 800 m.
constexpr int kDays = 10;
constexpr size_t kCars = 1200;
constexpr size_t kTaxis = 20;
constexpr size_t kPlanted = 25;

struct Junction {
  int x = 0;
  int y = 0;

  size_t index() const { return (static_cast<size_t>(y) * kSide) + static_cast<size_t>(x); }
  bool operator==(const Junction&) const = default;
};

struct Commuter {
  Junction home;
  Junction work;
  Micros habit = 0;  // Before or after the rush hour.
};

using Itinerary = std::vector<std::pair<Junction, Micros>>;

std::string Plate(size_t car) { return fmt::format("CAR{}", car); }

class Builder {
 public:
  Builder(uint64_t seed, City& city) : dice_(seed), city_(city) {
    for (int i = 0; i < kSide * kSide; ++i) {
      const Junction at{i % kSide, i / kSide};
      city.cameras.push_back({fmt::format("CAM{}", i), At(at.y * kBlockDegrees, at.x * kBlockDegrees)});
      offsets_.push_back(dice_.Between(-25, 25) * kSecond);
    }
    drifting_ = {kAvenue, static_cast<int>(dice_.Between(2, kSide - 3))};
    city.drifting_camera = city.cameras[drifting_.index()].key;
  }

  // The first cars lead a companion on six days, the next are those companions, and the next have a double.
  void Run() {
    std::vector<Commuter> commuters(kCars + kPlanted);
    for (Commuter& each : commuters) each = {Anywhere(), Anywhere(), dice_.Between(-15, 15) * kMinute};
    for (size_t car = 0; car < kPlanted; ++car) {
      city_.companions[Plate(car)] = {Plate(kPlanted + car)};
      city_.companions[Plate((3 * kPlanted) + car)] = {};
      city_.clones.insert(Plate((2 * kPlanted) + car));
    }
    for (int day = 0; day < kDays; ++day) {
      for (const bool morning : {true, false}) RushHour(commuters, day, morning);
      for (size_t taxi = 0; taxi < kTaxis; ++taxi) Shift(fmt::format("TAXI{}", taxi), kNewYear + (day * kDay));
    }
  }

 private:
  Junction Anywhere() { return {static_cast<int>(dice_.Below(kSide)), static_cast<int>(dice_.Below(kSide))}; }

  // By way of the avenue, at 26 to 52 km/h.
  Itinerary Drive(Junction at, Junction to, Micros time) {
    Itinerary trip{{at, time}};
    while (at != to) {
      const int column = at.y == to.y ? to.x : kAvenue;
      const auto toward = [](int from, int goal) { return from + (goal > from ? 1 : -1); };
      at = at.x == column ? Junction{at.x, toward(at.y, to.y)} : Junction{toward(at.x, column), at.y};
      trip.emplace_back(at, time += dice_.Between(55, 110) * kSecond);
    }
    return trip;
  }

  void RushHour(const std::vector<Commuter>& commuters, int day, bool morning) {
    const Micros hour = kNewYear + (day * kDay) + ((morning ? 8 : 17) * kHour);
    const bool together = day % 5 < 3;
    for (size_t car = 0; car < commuters.size(); ++car) {
      if (together && car >= kPlanted && car < 2 * kPlanted) continue;
      const auto [home, work, habit] = commuters[car];
      const Itinerary trip =
          Drive(morning ? home : work, morning ? work : home, hour + habit + (dice_.Between(-600, 600) * kSecond));
      Film(Plate(car < kCars ? car : (2 * kPlanted) + car - kCars), trip);
      if (together && car < kPlanted) Film(Plate(kPlanted + car), trip, dice_.Between(2, 20) * kSecond);
    }
  }

  void Shift(const std::string& plate, Micros midnight) {
    Junction at = Anywhere();
    for (Micros time = midnight + (7 * kHour); time < midnight + (19 * kHour);) {
      const Itinerary trip = Drive(at, Anywhere(), time);
      Film(plate, trip);
      at = trip.back().first;
      time = trip.back().second + (dice_.Between(1, 10) * kMinute);
    }
  }

  // A camera misses one plate in ten, and takes one in a hundred for another car's.
  void Film(const std::string& plate, const Itinerary& trip, Micros behind = 0) {
    for (const auto& [junction, time] : trip) {
      if (dice_.OneIn(10)) continue;
      const Micros drift = junction == drifting_ ? (time - kNewYear) / kDays / (kDay / (10 * kMinute)) : 0;
      const bool misread = dice_.OneIn(100);
      const bool doubtful = misread ? !dice_.OneIn(5) : dice_.OneIn(20);
      const int64_t percent = doubtful ? dice_.Between(50, 89) : dice_.Between(90, 99);
      city_.edges.Add({.object = misread ? Plate(dice_.Below(kCars)) : plate,
                       .time = time + behind + offsets_[junction.index()] + drift,
                       .location = city_.cameras[junction.index()].key,
                       .properties = {{"confidence", static_cast<double>(percent) / 100}}});
    }
  }

  Dice dice_;
  City& city_;
  std::vector<Micros> offsets_;
  Junction drifting_;
};

}  // namespace

City::City(uint64_t seed) { Builder(seed, *this).Run(); }

}  // namespace past
