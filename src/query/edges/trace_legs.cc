#include "query/edges/trace_legs.h"

#include "base/parallel.h"
#include "roads/gauge.h"

namespace past::query {

EdgeAnswer WithLegs(const EdgeAnswer& answer, bool newest_first, Position previous, const QueryContext& context) {
  constexpr size_t kLegsAtOnce = 4096;
  std::optional<roads::Anchor> last;
  if (previous != kNoPosition) last = context.roads()->Snap(std::span(&previous, 1)).front();
  const auto edges = [&answer, &context, newest_first, last](EdgeBatch batch) mutable -> Status {
    if (batch.empty()) return OkStatus();
    std::vector<roads::Anchor> anchors = context.roads()->Snap(batch.positions);
    anchors.insert(anchors.begin(), last.value_or(anchors.front()));
    last = anchors.back();
    std::vector<RoadDistance> legs(batch.size());
    PAST_RETURN_IF_ERROR(ParallelFor((legs.size() + kLegsAtOnce - 1) / kLegsAtOnce, [&](size_t turn) {
      roads::RoadGauge gauge(*context.roads());
      for (size_t i = turn * kLegsAtOnce; i < std::min(legs.size(), (turn + 1) * kLegsAtOnce); ++i)
        legs[i] = newest_first ? gauge.Measure(anchors[i + 1], anchors[i]) : gauge.Measure(anchors[i], anchors[i + 1]);
      return context.stop().Check();
    }));
    PAST_RETURN_IF_ERROR(answer.legs(std::move(legs)));
    return answer.edges(std::move(batch));
  };
  return {.edges = edges, .columns = answer.columns, .kinds = answer.kinds};
}

}  // namespace past::query
