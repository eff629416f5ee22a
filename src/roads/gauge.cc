#include "roads/gauge.h"

namespace past::roads {

std::optional<RoadGauge::Bounds> RoadGauge::Bound(Vertex source, Vertex target) {
  if (source == target) return Bounds();
  const VertexPair pair{.source = source, .target = target};
  if (float estimate = 0; view_.roads().Estimate({&pair, 1}, {&estimate, 1})) {
    if (!std::isfinite(estimate)) return std::nullopt;
    const double epsilon = view_.roads().summary().epsilon;
    return Bounds{.least_m = (1 - epsilon) * estimate, .most_m = (1 + epsilon) * estimate};
  }
  const RoadDistance exact = Measure(source, target);
  return exact.route == Route::kRoad ? std::optional(Bounds{exact.metres, exact.metres}) : std::nullopt;
}

RoadDistance RoadGauge::Measure(Vertex source, Vertex target) {
  constexpr size_t kMostKnown = 65'536;
  if (source == kNoVertex || target == kNoVertex) return {.route = Route::kOffRoad};
  if (source == target) return {};
  if (known_.size() >= kMostKnown) known_.clear();
  const auto [entry, is_new] = known_.try_emplace({source, target});
  if (is_new) {
    if (!searcher_) searcher_ = view_.roads().searchers().Borrow();
    entry->second = searcher_->Distance(source, target);
  }
  return ExactDistance(entry->second);
}

}  // namespace past::roads
