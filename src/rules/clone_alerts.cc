#include "rules/clone_alerts.h"

#include <list>

#include "query/clones/trace_window.h"
#include "query/edges/page_builder.h"
#include "query/traces/keyed_pages.h"

namespace past::rules {
namespace {

using query::Waypoint;
using IsNew = std::function<bool(Micros)>;

// The times of all edges that can be impossible with one in [first, last].
TimeRange Around(Micros first, Micros last, const CompiledRule& rule, const query::QueryContext& context) {
  const CloneRule& limits = rule.events().rule;
  const double farthest_m = std::max(kHalfCircumferenceM, query::SpeedTest(limits, context).longest_road_m());
  const double longest = ((farthest_m / limits.speed_mps) + 1) * kSecond;
  const auto margin = static_cast<Micros>(std::min(longest, static_cast<double>(kEndOfTime - kFirstTime)));
  return rule.events().range.Intersect({.begin = first - margin, .end = last + margin + 1});
}

// Walks one trace, oldest first. A distance by road has a direction, so it cannot be walked backwards.
class PairFinder {
 public:
  PairFinder(const CompiledRule& rule, const std::string& object, const IsNew& is_new,
             const query::QueryContext& context, const AlertSink& sink)
      : object_(object), is_new_(is_new), sink_(sink), speed_test_(rule.events().rule, context) {}

  Status Add(const EdgeBatch& edges, size_t row) {
    Waypoint point = speed_test_.Place(Waypoint::Of(edges, row, long_keys_));
    if (edges.property_set(row) != 0) properties_[KeyOf(point)] = edges.PropertiesAt(row);
    const bool is_new = is_new_(point.time);
    size_t work = 0;
    if (const auto partner = recent_.LookBack(point, speed_test_, work); partner != recent_.points().end()) {
      if (is_new) PAST_RETURN_IF_ERROR(Raise(*partner, point));
      PAST_RETURN_IF_ERROR(PairEarlierWith(point, partner->time));
    }
    if (is_new) unpaired_.push_back(point);
    recent_.Push(point, speed_test_);
    const Micros oldest = recent_.points().front().time;
    while (!unpaired_.empty() && unpaired_.front().time < oldest) unpaired_.pop_front();
    while (!properties_.empty() && std::get<Micros>(properties_.begin()->first) < oldest)
      properties_.erase(properties_.begin());
    return OkStatus();
  }

  size_t MemoryBytes() const {
    constexpr size_t kBytesOfProperties = 512;
    return recent_.MemoryBytes() + (unpaired_.size() * sizeof(Waypoint)) + (properties_.size() * kBytesOfProperties);
  }

 private:
  using Key = std::tuple<Micros, Position, KeyCode>;
  static Key KeyOf(const Waypoint& point) { return {point.time, point.position, point.location}; }

  // No edge after `latest` is impossible with the point.
  Status PairEarlierWith(const Waypoint& point, Micros latest) {
    for (auto earlier = unpaired_.begin(); earlier != unpaired_.end() && earlier->time <= latest;) {
      if (speed_test_.Test(*earlier, point, speed_test_.rule().ReachM(point.time - earlier->time))) {
        ++earlier;
        continue;
      }
      PAST_RETURN_IF_ERROR(Raise(*earlier, point));
      earlier = unpaired_.erase(earlier);
    }
    return OkStatus();
  }

  Status Raise(const Waypoint& from, const Waypoint& to) {
    const auto properties_of = [&](const Waypoint& point) {
      const auto found = properties_.find(KeyOf(point));
      return found == properties_.end() ? Properties() : found->second;
    };
    const std::optional<RoadDistance> road = speed_test_.RoadBetween(from, to);
    Alert alert{.kind = Alert::Kind::kClone, .object = object_};
    alert.from = from.ToSighting(long_keys_);
    alert.to = to.ToSighting(long_keys_);
    if (road) alert.road_m = DistanceM(from.position, to.position, road);
    return sink_(
        {.alert = std::move(alert), .from_properties = properties_of(from), .to_properties = properties_of(to)});
  }

  const std::string& object_;
  const IsNew& is_new_;
  const AlertSink& sink_;
  query::SpeedTest speed_test_;
  StringTable long_keys_;
  query::TraceWindow recent_;
  std::list<Waypoint> unpaired_;  // The new edges that have no partner after them yet.
  std::map<Key, Properties> properties_;
};

Status RaisePairs(const CompiledRule& rule, const std::string& object, TimeRange range, const IsNew& is_new,
                  query::Shard& shard, query::QueryContext& context, const AlertSink& sink) {
  if (const uint64_t min_pairs = rule.rule().min_pairs; min_pairs > 1) {
    query::CloneRequest request;
    request.rule = rule.events().rule;
    request.range = rule.events().range;
    request.objects = {object};
    request.min_pairs = min_pairs;
    bool has_enough = false;
    PAST_RETURN_IF_ERROR(query::ForEachPage(shard, request, 0, context, [&](const std::vector<Clone>& clones) {
      for (const Clone& clone : clones) has_enough = has_enough || (clone.object == object && clone.pairs >= min_pairs);
      return OkStatus();
    }));
    if (!has_enough) return OkStatus();
  }
  PairFinder finder(rule, object, is_new, context, sink);
  const query::EdgeRequest trace{.range = range, .object = object, .properties = true};
  return query::ForEachPage(shard, trace, 0, context, [&](const EdgeBatch& edges) -> Status {
    for (size_t row = 0; row < edges.size(); ++row) PAST_RETURN_IF_ERROR(finder.Add(edges, row));
    return context.Afford(finder.MemoryBytes(), "the recent edges of one object", "raise {speed}");
  });
}

// The owners of the traces say which objects are clones at all, so only those few traces are fetched. Without
// `objects`, all are looked at.
Status ForEachSuspect(const CompiledRule& rule, std::vector<std::string> objects, TimeRange range, query::Shard& shard,
                      query::QueryContext& context, const std::function<Status(const std::string&)>& visit) {
  query::CloneRequest request;
  request.rule = rule.events().rule;
  request.range = range;
  request.objects = std::move(objects);
  return query::ForEachPage(shard, request, 0, context, [&](const std::vector<Clone>& clones) -> Status {
    for (const Clone& clone : clones) {
      if (rule.Concerns(clone.object) && !std::ranges::binary_search(rule.events().ignore_objects, clone.object))
        PAST_RETURN_IF_ERROR(visit(clone.object));
    }
    return OkStatus();
  });
}

}  // namespace

Status FindCloneAlerts(const CompiledRule& rule, const NewTimes& fresh, query::Shard& shard,
                       query::QueryContext& context, const AlertSink& sink) {
  if (fresh.empty()) return OkStatus();
  std::vector<std::string> objects;
  Micros first = kEndOfTime;
  Micros last = kFirstTime;
  for (const auto& [object, times] : fresh) {
    objects.push_back(object);
    first = std::min(first, times.front());
    last = std::max(last, times.back());
  }
  const TimeRange range = Around(first, last, rule, context);
  return ForEachSuspect(rule, std::move(objects), range, shard, context, [&](const std::string& object) {
    const auto found = fresh.find(object);
    if (found == fresh.end()) return OkStatus();
    const std::vector<Micros>& times = found->second;
    const IsNew is_new = [&](Micros time) { return std::ranges::binary_search(times, time); };
    return RaisePairs(rule, object, Around(times.front(), times.back(), rule, context), is_new, shard, context, sink);
  });
}

Status FindCloneAlerts(const CompiledRule& rule, const graphstore::Minutes& fresh, query::Shard& shard,
                       query::QueryContext& context, const AlertSink& sink) {
  if (fresh.empty()) return OkStatus();
  const TimeRange all =
      graphstore::TimesOf({.first = fresh.ranges().front().first, .last = fresh.ranges().back().last});
  const TimeRange range = Around(all.begin, all.end, rule, context);
  const IsNew is_new = [&](Micros time) { return fresh.Contains(static_cast<Address>((time - kFirstTime) / kMinute)); };
  return ForEachSuspect(rule, {}, range, shard, context, [&](const std::string& object) {
    return RaisePairs(rule, object, range, is_new, shard, context, sink);
  });
}

}  // namespace past::rules
