// Clones by road among generated drives through a real town, with noisy positions and default options.
#include <random>

#include "formats/maps/road_reader.h"
#include "system/deployment.h"

namespace past {
namespace {

class TownDrives {
 public:
  static constexpr double kNoiseM = 15;

  TownDrives(Client& client, std::vector<Position> places) : client_(client), places_(std::move(places)) {}

  // Along the quickest route between two places, at up to 80 km/h, with a fix every 2 to 5 seconds.
  void Drive(const std::string& object, Micros time) {
    RoadPath path;
    while (path.points.size() < 50)
      path = Must(client_.RoadRoute({}, {dice_.Pick(places_), dice_.Pick(places_)}, true));
    const auto speed_mps = static_cast<double>(dice_.Between(8, 22));
    double driven_m = 0;
    for (size_t i = 1; i < path.points.size(); ++i) {
      const RoadPath::Point& a = path.points[i - 1];
      const RoadPath::Point& b = path.points[i];
      while (driven_m < b.distance_m) {
        const double share = (driven_m - a.distance_m) / (b.distance_m - a.distance_m);
        const auto noisy = [&](int32_t from, int32_t to, double metres_per_unit) {
          return static_cast<int32_t>(std::lerp(from, to, share) + (noise_m_(random_) / metres_per_unit));
        };
        const double east_m = kMetresPerUnit * std::cos(a.position.lat * kRadiansPerUnit);
        edges.push_back({object, time, "",
                         Position{noisy(a.position.lat, b.position.lat, kMetresPerUnit),
                                  noisy(a.position.lon, b.position.lon, east_m)}});
        const int64_t seconds = dice_.Between(2, 5);
        time += seconds * kSecond;
        driven_m += speed_mps * static_cast<double>(seconds);
      }
    }
  }

  // Two sightings that a car could connect along the great circle, but not by road.
  void Plant(const std::string& object) {
    while (true) {
      const Position from = dice_.Pick(places_);
      const Position to = dice_.Near(from, 100'000);
      const double air_m = DistanceM(from, to);
      std::vector<Position> ends;
      for (const Position end : {from, to}) {
        for (int i = 0; i < 30; ++i) ends.push_back(dice_.Near(end, 9000));
      }
      bool is_far = DistanceM(Must(client_.RoadSnap({}, std::array{to}))[0], to) < 20;
      Must(client_.RoadMatrix({}, {{ends.begin(), ends.begin() + 30}, {ends.begin() + 30, ends.end()}},
                              [&](const std::vector<RoadDistance>& cells) {
                                is_far = is_far && std::ranges::all_of(cells, [&](RoadDistance cell) {
                                           return cell.metres > (3 * air_m) + 1000;
                                         });
                                return OkStatus();
                              }));
      if (!is_far) continue;
      edges.insert(edges.end(), {{object, kNewYear, "", from},
                                 {object, kNewYear + static_cast<Micros>(air_m / 30 * kSecond), "", to}});
      return;
    }
  }

  std::vector<Edge> edges;

 private:
  Client& client_;
  const std::vector<Position> places_;
  Dice dice_{1};
  std::mt19937_64 random_{1};  // NOLINT(bugprone-random-generator-seed): each run drives the same.
  std::normal_distribution<double> noise_m_{0, kNoiseM};
};

TEST(RealDrives, HonestOnesAreNoClonesByRoadAndPlantedOnesAre) {
  const std::optional<std::string> path = RealData("roads/baltimore.osm.pbf");
  if (!path) GTEST_SKIP() << "the public data is absent";
  const formats::ReadNetwork read = Must(formats::ReadRoads(*path));
  Deployment past;
  ASSERT_OK(past.client().ImportRoads(past.graph, read.network, {.epsilon = 0, .exact_vertices = read.exact_vertices}));
  std::vector<Position> places;
  places.reserve(read.network.arcs.size());
  for (const Arc& arc : read.network.arcs) places.push_back(read.network.vertices[arc.tail]);
  TownDrives drives(past.client(), places);
  for (int car = 0; car < 500; ++car) drives.Drive(fmt::format("honest-{}", car), kNewYear);
  fmt::print("{} honest fixes\n", drives.edges.size());
  std::set<std::string> planted;
  for (int car = 0; car < 10; ++car) {
    const std::string twin = *planted.insert(fmt::format("twin-{}", car)).first;
    drives.Drive(twin, kNewYear);
    drives.Drive(twin, kNewYear + kSecond);
    drives.Plant(*planted.insert(fmt::format("detour-{}", car)).first);
  }
  past.Write(drives.edges);
  std::set<std::string> found;
  for (const Clone& clone : past.ask().Clones({.rule = {.by_road = true}})) found.insert(clone.object);
  EXPECT_EQ(found, planted);
}

}  // namespace
}  // namespace past
