#include "query/clones/alert_detector.h"

#include <absl/container/flat_hash_set.h>

#include "query/clones/trace_window.h"
#include "query/edges/page_builder.h"
#include "query/filter/edge_filter.h"
#include "query/filter/object_set.h"
#include "query/traces/keyed_pages.h"

namespace past::query {
namespace {

// With more objects than this, nearly every block holds one of them, so listing them in the request saves nothing.
constexpr size_t kManyObjects = 65'536;

// The times of all edges that can be impossible with one of these.
TimeRange Around(const EdgeBatch& edges, const CloneRule& rule) {
  const double round_the_world = ((kHalfCircumferenceM / rule.speed_mps) + 1) * kSecond;
  const auto margin = static_cast<Micros>(std::min(round_the_world, static_cast<double>(kEndOfTime - kFirstTime)));
  const auto [first, last] = TimeExtremes(edges.times);
  return {.begin = first - margin, .end = last + margin};
}

}  // namespace

StatusOr<AlertDetector> AlertDetector::Create(const WatchQuery& query, std::span<const std::string> where, Shard& shard,
                                              const graphstore::Catalogue& catalogue, QueryContext& context) {
  if (!query.clones && !query.jams && query.objects.empty() && query.locations.empty())
    return Invalid("{}", Advice("say what to watch for: {clones}, {jams}, {object} or {location}"));
  AlertDetector detector(shard, catalogue, context);
  PAST_ASSIGN_OR_RETURN(detector.range_, ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(detector.where_, ValidConditions(where, shard, catalogue, context));
  PAST_ASSIGN_OR_RETURN(detector.objects_, ValidKeys(query.objects, "object"));
  PAST_ASSIGN_OR_RETURN(detector.locations_, ValidKeys(query.locations, "location"));
  PAST_ASSIGN_OR_RETURN(const CloneRule rule, ValidRule(query.rule));
  PAST_RETURN_IF_ERROR(CheckHopRule(query.hop_rule));
  PAST_RETURN_IF_ERROR(CheckAmount(query.density_per_km.value_or(0), "density"));
  if (query.clones) detector.rule_ = rule;
  PAST_ASSIGN_OR_RETURN(const Conditions elsewhere, Avoiding(query.ignore_locations));
  PAST_ASSIGN_OR_RETURN(detector.ignored_, ValidKeys(query.ignore_objects, "object to ignore"));
  shard.Narrow(detector.where_);
  shard.Narrow(elsewhere);
  return detector;
}

bool AlertDetector::Raise(Alert alert) {
  room_ -= static_cast<ptrdiff_t>(sizeof(Alert) + alert.object.size() + alert.from.location.size() +
                                  alert.to.location.size());
  alerts_.push_back(std::move(alert));
  return room_ >= 0;
}

void AlertDetector::FindSightings(const EdgeBatch& edges) {
  absl::flat_hash_set<KeyCode> objects;
  absl::flat_hash_set<KeyCode> locations;
  std::set<Position> positions;
  for (const std::string& key : objects_) objects.insert(FindKey(key, edges.strings()));
  for (const std::string& key : locations_) {
    locations.insert(FindKey(key, edges.strings()));
    if (const std::optional<Position> position = ParsePositionKey(key)) positions.insert(*position);
  }
  for (size_t row = 0; row < edges.size(); ++row) {
    const KeyCode location = edges.location(row);
    const bool listed = objects.contains(edges.objects[row]) ||
                        (location == kNoKey ? positions.contains(edges.positions[row]) : locations.contains(location));
    if (listed && !Raise({.object = KeyText(edges.objects[row], edges.strings()).str(), .to = SightingAt(edges, row)}))
      return;
  }
}

// Walks the trace in its order, and gives each fresh edge the nearest impossible one that came before.
Status AlertDetector::FindPartners(EdgeRequest trace, const EdgeBatch& fresh) {
  StringTable long_keys;
  const auto key_of = [](const Waypoint& point) { return std::tuple(point.time, point.position, point.location); };
  std::set<std::tuple<Micros, Position, KeyCode>> wanted;
  for (size_t row = 0; row < fresh.size(); ++row) wanted.insert(key_of(Waypoint::Of(fresh, row, long_keys)));
  const bool forward = trace.order == Order::kOldestFirst;
  const auto [first, last] = TimeExtremes(fresh.times);
  trace.range = trace.range.Intersect(forward ? TimeRange{.end = last + 1} : TimeRange{.begin = first});
  SpeedTest speed_test(rule_.value_or(CloneRule()), context_);
  TraceWindow recent;
  return ForEachPage(shard_, trace, 0, context_, [&](const EdgeBatch& edges) {
    size_t work = 0;
    for (size_t row = 0; row < edges.size() && room_ >= 0; ++row) {
      Waypoint point = Waypoint::Of(edges, row, long_keys);
      const auto partner =
          wanted.contains(key_of(point)) ? recent.LookBack(point, speed_test, work) : recent.points().end();
      if (partner != recent.points().end()) {
        Raise({.kind = Alert::Kind::kClone,
               .object = trace.object,
               .from = (forward ? *partner : point).ToSighting(long_keys),
               .to = (forward ? point : *partner).ToSighting(long_keys)});
      }
      recent.Push(point, speed_test);
    }
    return context_.Afford(recent.MemoryBytes(), "the recent edges of one object", "raise {speed}");
  });
}

// The owners of the traces say which objects are clones at all, and only those few are looked at here.
Status AlertDetector::FindClones(const EdgeBatch& edges) {
  CloneRequest request;
  request.rule = rule_.value_or(CloneRule());
  request.range = range_.Intersect(Around(edges, request.rule));
  absl::flat_hash_set<KeyCode> objects;
  for (size_t row = 0; row < edges.size() && objects.size() < kManyObjects; ++row) objects.insert(edges.objects[row]);
  if (objects.size() < kManyObjects) {
    for (const KeyCode object : objects) request.objects.push_back(KeyText(object, edges.strings()).str());
  }
  return ForEachPage(shard_, request, 0, context_, [&](const std::vector<Clone>& clones) -> Status {
    absl::flat_hash_map<KeyCode, Column<uint32_t>> rows;
    for (const Clone& clone : clones) rows.try_emplace(FindKey(clone.object, edges.strings()));
    for (uint32_t row = 0; row < edges.size(); ++row) {
      if (const auto found = rows.find(edges.objects[row]); found != rows.end()) found->second.push_back(row);
    }
    for (const Clone& clone : clones) {
      const EdgeBatch fresh = edges.Gather(rows[FindKey(clone.object, edges.strings())]);
      if (fresh.empty() || ignored_.contains(clone.object) || room_ < 0) continue;
      const TimeRange range = range_.Intersect(Around(fresh, request.rule));
      for (const Order order : {Order::kOldestFirst, Order::kNewestFirst})
        PAST_RETURN_IF_ERROR(FindPartners({.range = range, .object = clone.object, .order = order}, fresh));
    }
    return OkStatus();
  });
}

StatusOr<std::optional<std::vector<Alert>>> AlertDetector::Examine(EdgeBatch edges, size_t max_bytes) {
  alerts_.clear();
  room_ = static_cast<ptrdiff_t>(max_bytes);
  const auto in_range = [&](const EdgeBatch& batch, size_t row) { return range_.Contains(batch.times[row]); };
  edges = Filter(std::move(edges), in_range);
  if (const ObjectSetPtr& only = shard_.only()) {
    edges = Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
      return only->Contains(batch.objects[row], batch.strings());
    });
  }
  if (!where_.empty()) {
    PAST_ASSIGN_OR_RETURN(const Column<uint32_t> rows, EdgeFilter(where_, shard_).Rows(edges, catalogue_, context_));
    edges = edges.Gather(rows);
  }
  catalogue_.Expand(edges);
  if (!objects_.empty() || !locations_.empty()) FindSightings(edges);
  // An edge at a location that is ignored is in no trace of the shard, and so finds no partner.
  if (rule_ && !edges.empty() && room_ >= 0) PAST_RETURN_IF_ERROR(FindClones(edges));
  if (room_ < 0) return std::nullopt;
  std::ranges::stable_sort(alerts_, {}, [](const Alert& alert) { return alert.to.time; });
  return std::move(alerts_);
}

}  // namespace past::query
