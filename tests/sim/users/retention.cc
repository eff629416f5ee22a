#include "sim/users/users.h"

namespace past::sim {
namespace {

// The horizon then moves every 3 s. Edges are written shortly before they expire.
class RetentionUsers final : public Users {
 public:
  explicit RetentionUsers(Requests& requests) : requests_(requests), began_(SystemClock().WallMicros()) {
    requests.Insist("create graph", [](Client& client) {
      return client.CreateGraph({.name = kGraph, .retention = kRetention}).status();
    });
    requests.Repeat([this] { Write(); }, std::chrono::milliseconds(700));
    requests.Repeat([this] { Read(); }, std::chrono::milliseconds(2000));
  }

  void CheckAtRest() override {
    Read();
    // After a long outage the horizon catches up at five times the speed of the clock.
    if (oldest_seen_ < Horizon() - Drift() - (2 * kMinute)) requests_.Break("an edge has not expired");
  }

 private:
  static constexpr const char* kGraph = "recent";
  static constexpr Micros kRetention = 5 * kMinute;

  static Micros Horizon() { return SystemClock().WallMicros() - kRetention; }
  Micros Drift() const { return (SystemClock().WallMicros() - began_) / 100; }

  void Write() {
    const Edge edge{"a", Horizon() + requests_.dice().Between(0, 20 * kSecond), "",
                    requests_.dice().Near(At(50, 8), 10'000'000)};
    if (requests_.Try("write", [edge](Client& client) { return client.Write(kGraph, BatchOf({edge})).status(); }))
      acknowledged_.insert(edge.time);
  }

  void Read() {
    std::set<Micros> missing = acknowledged_;
    const std::optional<std::vector<Edge>> edges = requests_.Export(kGraph);
    if (!edges) return;
    oldest_seen_ = kEndOfTime;
    for (const Edge& edge : *edges) {
      missing.erase(edge.time);
      oldest_seen_ = std::min(oldest_seen_, edge.time);
    }
    if (!missing.empty() && *missing.rbegin() > Horizon() + Drift())
      requests_.Break("an acknowledged edge is missing, though it has not expired");
  }

  Requests& requests_;
  const Micros began_;
  std::set<Micros> acknowledged_;
  Micros oldest_seen_ = kEndOfTime;
};

}  // namespace

std::unique_ptr<Users> UseRetention(Requests& requests) { return std::make_unique<RetentionUsers>(requests); }

}  // namespace past::sim
