// The plan and the kernel of `trips`.
#include "api/trips.h"

#include <map>

#include "base/text.h"
#include "model/property_table.h"
#include "query/planner.h"
#include "query/traces/keyed_pages.h"
#include "query/trips/stop_finder.h"
#include "query/validation.h"

namespace past::query {
namespace {

using Trip = api::Trips::Row;

struct TripRequest : TraceScanRequest {
  TripRule rule;  // Here an empty key is none.

  static auto Members(auto& self) { return std::tie(AsBase<TraceScanRequest>(self), self.rule); }
};

// Indexes into a trace.
struct TripEnds {
  size_t first = 0;
  size_t last = 0;
  double distance_m = 0;

  void ExtendTo(size_t next, const WholeTrace& trace) {
    distance_m += DistanceM(trace.positions[last], trace.positions[next]);
    last = next;
  }
};

StatusOr<std::vector<TripEnds>> TripsBetweenStops(const WholeTrace& trace, const TripRule& rule,
                                                  const StopSignal& signal) {
  PAST_ASSIGN_OR_RETURN(const auto stops, StopsOf(trace, rule.stop, signal));
  std::vector<TripEnds> trips;
  auto stop = stops.begin();
  for (size_t from = 0; from + 1 < trace.size(); ++from) {
    if (stop != stops.end() && stop->begin == from) from = stop++->end - 1;
    if (from + 1 == trace.size() || trace.times[from + 1] - trace.times[from] > rule.min_gap) continue;
    if (trips.empty() || trips.back().last != from) trips.push_back({.first = from, .last = from});
    trips.back().ExtendTo(from + 1, trace);
  }
  return trips;
}

std::vector<TripEnds> TripsByKey(const WholeTrace& trace, const std::string& key) {
  const auto find = [&](size_t i, std::string_view name) {
    return trace.edges.properties().Find(trace.edges.property_set(trace.first_row + i), name);
  };
  std::vector<TripEnds> trips;
  std::map<PropertyValue, size_t> numbers;
  for (size_t i = 0; i < trace.size(); ++i) {
    const std::optional<PropertyView> value = find(i, key);
    if (!value) continue;
    const auto [number, is_new] = numbers.try_emplace(value->value(), trips.size());
    if (is_new) trips.push_back({.first = i, .last = i});
    trips[number->second].ExtendTo(i, trace);
  }
  std::erase_if(trips, [](const TripEnds& trip) { return trip.first == trip.last; });
  // In a file with times to the minute, a trip may end when it begins.
  for (TripEnds& trip : trips) {
    const std::optional<PropertyView> end = find(trip.last, kTripEndProperty);
    if (end && end->text == kTripStart && trace.times[trip.first] == trace.times[trip.last])
      std::swap(trip.first, trip.last);
  }
  return trips;
}

StatusOr<KeyedPage<Trip>> Compute(const View& view, const TripRequest& request, QueryContext& context) {
  const TripRule& rule = request.rule;
  PAST_RETURN_IF_ERROR(ValidStopRule(rule.stop).status());
  KeyedCollector<Trip> found(request, context);
  PAST_RETURN_IF_ERROR(ForEachWholeTrace(
      view, request, {.properties = !rule.key.empty()}, context, [&](const WholeTrace& trace) -> Status {
        PAST_ASSIGN_OR_RETURN(const std::vector<TripEnds> trips, rule.key.empty()
                                                                     ? TripsBetweenStops(trace, rule, context.stop())
                                                                     : TripsByKey(trace, rule.key));
        for (Micros order = kFirstTime - 1; const TripEnds& trip : trips) {
          order = std::max(order + 1, trace.times[trip.first]);
          found.Add(
              Trip{trace.object(), trace.SightingAt(trip.first), trace.SightingAt(trip.last), trip.distance_m, order});
        }
        return OkStatus();
      }));
  return std::move(found).Finish();
}

// Empty for none.
StatusOr<std::string> ResolveTripKey(Planner& planner, const std::string& given) {
  if (given == "none") return "";
  PAST_ASSIGN_OR_RETURN(const KnownProperties known, planner.shard().Run(NamesRequest(), planner.context()));
  if (given.empty())
    return std::string(known.edges.contains(kTripProperty) && known.edges.contains(kTripEndProperty) ? kTripProperty
                                                                                                     : "");
  const std::string_view prefix = PrefixOf(Owner::kEdge);
  std::string key = given.substr(given.starts_with(prefix) && given != prefix ? prefix.size() : 0);
  PAST_RETURN_IF_ERROR(
      ValidOwner(Owner::kEdge, key, known, planner.catalogue(), "the trip key " + Quoted(given)).status());
  return key;
}

}  // namespace

Status FindTrips(Planner& planner, const api::Trips::Request& query, const Sink<std::vector<Trip>>& sink) {
  if (query.rule.min_gap < 0) return Invalid("{}", Advice("{min-gap} must be a time that is not negative"));
  TripRequest request;
  request.rule.min_gap = query.rule.min_gap;
  PAST_ASSIGN_OR_RETURN(request.rule.stop, ValidStopRule(query.rule.stop));
  PAST_ASSIGN_OR_RETURN(request.rule.key, ResolveTripKey(planner, query.rule.key));
  PAST_ASSIGN_OR_RETURN(request.range, ValidRange(query.range));
  if (!query.object.empty()) {
    PAST_ASSIGN_OR_RETURN(request.objects.emplace_back(), ValidKey(query.object, "object"));
  }
  return ForEachPage(planner.shard(), request, query.limit, planner.context(), sink);
}

}  // namespace past::query
