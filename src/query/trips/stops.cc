// The plan and the kernel of `stops`.
#include <bit>

#include "api/trips.h"
#include "base/bytes.h"
#include "model/proximity.h"
#include "query/planner.h"
#include "query/traces/keyed_pages.h"
#include "query/trips/stop_finder.h"
#include "query/validation.h"

namespace past::query {
namespace {

using Stop = api::Stops::Row;

constexpr size_t kHopsAtOnce = 64;

struct StopRequest : TraceScanRequest {
  StopRule rule;

  static auto Members(auto& self) { return std::tie(AsBase<TraceScanRequest>(self), self.rule); }
};

StatusOr<KeyedPage<Stop>> Compute(const View& view, const StopRequest& request, QueryContext& context) {
  PAST_RETURN_IF_ERROR(ValidStopRule(request.rule).status());
  KeyedCollector<Stop> found(request, context);
  // No hop within a stop is longer than its diameter. The extra metre covers rounding.
  const TraceScanHints hints{.rests_within_m = (2 * request.rule.radius_m) + 1};
  PAST_RETURN_IF_ERROR(ForEachWholeTrace(view, request, hints, context, [&](const WholeTrace& trace) -> Status {
    PAST_ASSIGN_OR_RETURN(const auto stops, StopsOf(trace, request.rule, context.stop()));
    for (const auto [begin, end] : stops)
      found.Add(Stop{trace.object(), trace.times[begin], trace.times[end - 1], trace.positions[begin], end - begin});
    return OkStatus();
  }));
  return std::move(found).Finish();
}

// For each of up to 64 edges a bit, which is set if its successor may be near it.
PAST_VECTORIZED uint64_t ShortHops(const Position* positions, size_t hops, Proximity near) {
  std::array<char, kHopsAtOnce> flags{};
  for (size_t i = 0; i < hops; ++i) {
    flags[i] = near.MayHold({positions[i].lat, positions[i].lon}, {positions[i + 1].lat, positions[i + 1].lon}) ? 1 : 0;
  }
  uint64_t bits = 0;
  for (size_t i = 0; i < kHopsAtOnce; i += 8) bits |= ((Load<uint64_t>(&flags[i]) * 0x0102040810204080) >> 56) << i;
  return bits;
}

// The first edge from `begin` on whose successor may be near it, or else the last edge.
size_t NextPossibleStop(std::span<const Position> positions, size_t begin, const Proximity& near) {
  if (begin + 1 < positions.size() && near.MayHold(positions[begin], positions[begin + 1])) return begin;
  while (begin + 1 < positions.size()) {
    const size_t hops = std::min(kHopsAtOnce, positions.size() - 1 - begin);
    if (const uint64_t bits = ShortHops(&positions[begin], hops, near); bits != 0)
      return begin + static_cast<size_t>(std::countr_zero(bits));
    begin += hops;
  }
  return begin;
}

}  // namespace

StatusOr<StopRule> ValidStopRule(StopRule rule) {
  PAST_RETURN_IF_ERROR(CheckAmount(rule.radius_m, "radius"));
  if (rule.min_stay <= 0) return Invalid("{}", Advice("{min-stay} must be more than 0s"));
  return rule;
}

StatusOr<std::vector<codec::RowRange>> StopsOf(const WholeTrace& trace, const StopRule& rule, const StopSignal& stop) {
  constexpr size_t kTestsBetweenChecks = size_t{1} << 20;
  const Proximity near(BoundingBox::Of(trace.positions), rule.radius_m);
  std::vector<codec::RowRange> stops;
  size_t tests = 0;
  for (size_t begin = 0; (begin = NextPossibleStop(trace.positions, begin, near)) + 1 < trace.size();) {
    const Position anchor = trace.positions[begin];
    size_t end = begin + 1;
    while (end < trace.size() && near.Holds(anchor, trace.positions[end])) ++end;
    tests += end - begin;
    if (tests > kTestsBetweenChecks) {
      tests = 0;
      PAST_RETURN_IF_ERROR(stop.Check());
    }
    const bool lasts = trace.times[end - 1] - trace.times[begin] >= rule.min_stay;
    if (lasts) stops.push_back({.begin = begin, .end = end});
    begin = lasts ? end : begin + 1;
  }
  return stops;
}

Status FindStops(Planner& planner, const api::Stops::Request& query, const Sink<std::vector<Stop>>& sink) {
  StopRequest request;
  PAST_ASSIGN_OR_RETURN(request.rule, ValidStopRule(query.rule));
  PAST_ASSIGN_OR_RETURN(request.range, ValidRange(query.range));
  if (!query.object.empty()) {
    PAST_ASSIGN_OR_RETURN(request.objects.emplace_back(), ValidKey(query.object, "object"));
  }
  return ForEachPage(planner.shard(), request, query.limit, planner.context(), sink);
}

}  // namespace past::query
