#include "sim/users/users.h"

namespace past::sim {
namespace {

// Each network is one road, a metre longer than the one before. So a distance tells which network has answered.
class RoadUsers final : public Users {
 public:
  explicit RoadUsers(Requests& requests) : requests_(requests) {
    requests.Insist("import roads", Import());
    acknowledged_m_ = sent_m_;
    requests.Repeat(
        [this] {
          if (requests_.Try("import roads", Import())) acknowledged_m_ = sent_m_;
        },
        std::chrono::seconds(3));
    requests.Repeat([this] { Measure(/*at_rest=*/false); }, std::chrono::milliseconds(700));
  }

  void CheckAtRest() override { Measure(/*at_rest=*/true); }

 private:
  static constexpr const char* kGraph = "town";

  static RoadPair Ends() { return {At(50, 8), At(50.001, 8)}; }

  Requests::Request Import() {
    const RoadNetwork network{.vertices = {Ends().from, Ends().to}, .arcs = {{0, 1, ++sent_m_ * 1000}}};
    return [network](Client& client) { return client.ImportRoads(kGraph, network, {.epsilon = 0}).status(); };
  }

  void Measure(bool at_rest) {
    const auto least_m = static_cast<double>(acknowledged_m_);
    const auto legs = std::make_shared<StatusOr<std::vector<RoadDistance>>>();
    const auto ask = [legs](Client& client) {
      return (*legs = client.RoadDistances({.graph = kGraph}, std::vector{Ends()})).status();
    };
    if (!(at_rest ? requests_.Insist("road distance", ask) : requests_.Try("road distance", ask))) return;
    if (const double metres = (*legs)->at(0).metres; metres < least_m || metres > static_cast<double>(sent_m_))
      requests_.Break("a distance is by roads that have been replaced");
  }

  Requests& requests_;
  uint32_t sent_m_ = 200;
  uint32_t acknowledged_m_ = 0;
};

}  // namespace

std::unique_ptr<Users> UseRoads(Requests& requests) { return std::make_unique<RoadUsers>(requests); }

}  // namespace past::sim
