// Queries and their answers, as plain structs that the client and the query engine share.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "model/edge_batch.h"
#include "model/graph.h"
#include "model/route.h"

namespace past {

// Which layouts a query reads. It never changes the answer.
enum class Plan : uint8_t { kAuto, kKey, kSpace, kKeyAndSpace };

constexpr std::string_view NameOf(Plan plan) {
  constexpr std::array<std::string_view, 4> kNames = {"auto", "key", "space", "key+space"};
  return kNames[static_cast<size_t>(plan)];
}

// The edge properties that an answer carries.
struct PropertyChoice {
  bool all = false;
  std::vector<std::string> names;

  bool any() const { return all || !names.empty(); }
};

// Two edges are similar if they are no further apart than this.
struct Nearness {
  Micros time = 7 * kHour;
  double distance_m = 100;
};

// Two edges of an object are impossible if their distance exceeds both min_distance_m and speed times their gap.
struct CloneRule {
  static constexpr double kMaxSpeedMps = 299'792'458;

  double speed_mps = 120 / 3.6;
  double min_distance_m = 100;  // Above the jitter of a fix.
  Micros tolerance = 0;         // How far two clocks may differ. It is added to every gap.
  bool by_road = false;         // From the earlier to the later, where that is further than the great circle.

  // The greatest distance that an object can plausibly cover in the time `gap`.
  double ReachM(Micros gap) const {
    return std::max(min_distance_m, speed_mps * (static_cast<double>(gap + tolerance) / kSecond));
  }
};

struct TraceQuery {
  std::string object;
  TimeRange range;
  Plan plan = Plan::kAuto;
  bool newest_first = false;
  uint64_t limit = 0;  // 0 is all.
  PropertyChoice with;
  bool by_road = false;  // Whether the answer has legs.
};

struct LatestQuery {
  std::vector<std::string> objects;
  TimeRange range;
  PropertyChoice with;
};

struct SimilarityQuery {
  std::string object;
  std::string other;
  TimeRange range;
  Plan plan = Plan::kAuto;
  Nearness within;
};

struct SimilarQuery {
  std::string object;
  TimeRange range;
  Plan plan = Plan::kAuto;
  Nearness within;
  uint64_t limit = 100;  // 0 is all.
  uint64_t min_places = 0;
  uint64_t min_days = 0;
  bool rank = false;  // By score.
  double min_score = 0;

  bool scored() const { return rank || min_score > 0; }
};

struct ClonesQuery {
  TimeRange range;
  Plan plan = Plan::kAuto;
  CloneRule rule;
  std::vector<std::string> ignore_locations;
  std::vector<std::string> ignore_objects;
  uint64_t min_pairs = 0;
  bool rank = false;   // By pairs, and then days.
  uint64_t limit = 0;  // 0 is all.

  bool counted() const { return rank || min_pairs > 0; }
};

// Either `near` is given, or locations: one in `location`, any number in `locations`, or both.
struct VisitsQuery {
  std::string location;
  std::optional<Position> near;
  double radius_m = 200;
  TimeRange range;
  uint64_t limit = 0;  // 0 is all.
  PropertyChoice with;
  std::vector<std::string> locations;
};

struct ExportQuery {
  TimeRange range;
};

struct StatsQuery {
  TimeRange range;
};

// A row of `similar`. Places and days are counted among the matched edges of the object that was asked about.
struct Companion {
  std::string object;
  uint64_t similarity = 0;
  uint64_t places = 0;
  uint64_t days = 0;
  std::optional<double> score;  // If the query is scored().

  bool operator==(const Companion&) const = default;
};

struct Sighting {
  Micros time = 0;
  std::string location;
  Position position = kNoPosition;

  bool operator==(const Sighting&) const = default;
};

// The row must not have a site.
inline Sighting SightingAt(const EdgeBatch& edges, size_t row) {
  return {.time = edges.times[row], .location = edges.LocationKey(row), .position = edges.positions[row]};
}

// A row of `clones`: an object and the evidence against it.
struct Clone {
  std::string object;
  Sighting from;
  Sighting to;
  uint64_t pairs = 0;                // If the query is counted(): impossible pairs that share no edge,
  uint64_t days = 0;                 // and the local days on which they end.
  std::optional<RoadDistance> road;  // If the rule is by road.

  double distance_m() const { return DistanceM(from.position, to.position, road); }
  double seconds() const { return static_cast<double>(to.time - from.time) / kSecond; }
  bool operator==(const Clone&) const = default;
};

struct GraphStats {
  uint64_t edges = 0;
  uint64_t objects = 0;    // With at least one edge.
  uint64_t locations = 0;  // In the catalogue, or named by an edge.
  uint64_t bytes = 0;
};

// What reading a layout takes, as estimated or as counted.
struct Reads {
  uint64_t blocks = 0;
  uint64_t bytes = 0;
  uint64_t edges = 0;  // Decoded from blocks, or taken from the tail in memory.

  Reads& operator+=(const Reads& other) {
    blocks += other.blocks;
    bytes += other.bytes;
    edges += other.edges;
    return *this;
  }
};

struct PlanEstimate {
  Plan plan = Plan::kAuto;
  double cost_ms = 0;
  Reads reads;
};

// How a query was answered.
struct Explanation {
  std::vector<PlanEstimate> candidates;
  Plan chosen = Plan::kAuto;
  PerLayout<Reads> reads;
  double elapsed_ms = 0;
  std::vector<std::string> workers;  // Those that were asked; none on a single server.
  uint64_t network_bytes = 0;        // Between them.
};

// Takes an answer part by part, one call at a time. A failure ends the query with that status.
template <typename Part>
using Sink = std::function<Status(Part)>;
using EdgeSink = Sink<EdgeBatch>;

// Where the edges of an answer go. If the query asks for properties, `columns` first gets the names that they may have.
struct EdgeAnswer {
  EdgeSink edges;
  Sink<std::vector<std::string>> columns;
  Sink<std::vector<RoadDistance>> legs;  // Of a trace by road: one for each of the edges that come next.
  Sink<std::vector<KindSet>> kinds;      // Just before `columns`: what kinds of value each of them may have.
};

}  // namespace past
