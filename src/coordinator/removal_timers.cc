#include "coordinator/removal_timers.h"

#include <algorithm>

#include <spdlog/spdlog.h>

namespace past::coordinator {
namespace {

// The horizon moves by at most so many steps at once, so that an operator can notice a wrong clock before much is gone.
constexpr Micros kLongestSteps = 5;

uint64_t PurgedByAll(const ClusterState& state, const GraphState& graph,
                     const std::map<WorkerId, peer::Report>& reports) {
  uint64_t purged = graph.removals.last();
  for (const auto& [id, worker] : state.workers) {
    const auto report = reports.find(id);
    if (report == reports.end()) return 0;
    const auto row = std::ranges::find(report->second.graphs(), graph.id, &peer::Report::Graph::id);
    purged = std::min(purged, row == report->second.graphs().end() ? 0 : row->purged());
  }
  return purged;
}

}  // namespace

void RemovalTimers::MoveHorizon(GraphState& graph) {
  const Micros retention = graph.settings.retention;
  const Micros step = retention / kStepsInRetention;
  const Duration interval(std::min(step, kHour));
  const Micros behind = clock_.WallMicros() - retention - graph.removals.horizon;
  const auto moved = moved_at_.find(graph.id);
  if (behind < interval.count() || (moved != moved_at_.end() && clock_.Now() - moved->second < interval)) return;
  if (behind > kLongestSteps * step)
    spdlog::warn("graph {}: retention is far behind the clock, and catches up slowly; is the clock right?",
                 graph.settings.name);
  graph.removals.horizon += std::min(behind, kLongestSteps * step);
  moved_at_[graph.id] = clock_.Now();
}

void RemovalTimers::Apply(ClusterState& state, const std::map<WorkerId, peer::Report>& reports) {
  for (auto& [name, graph] : state.graphs) {
    if (graph.settings.retention != 0) MoveHorizon(graph);
    Removals& removals = graph.removals;
    const std::span needed = removals.After(PurgedByAll(state, graph, reports));
    // Recent erasures are kept, to apply them to writes that are still in flight and to recognize retried requests.
    const auto kept =
        std::find_if(removals.erasures.begin(), removals.erasures.end() - std::ssize(needed),
                     [&](const Erasure& erasure) { return clock_.WallMicros() - erasure.made < kPurgeAfter; });
    removals.forgotten += static_cast<uint64_t>(kept - removals.erasures.begin());
    removals.erasures.erase(removals.erasures.begin(), kept);
  }
}

void CatchUpWithClock(ClusterState& state, const std::map<WorkerId, peer::Report>& reports, const Clock& clock) {
  constexpr Micros kLongestGap = 366 * kDay;
  for (auto& [name, graph] : state.graphs) {
    const Micros retention = graph.settings.retention;
    const Micros behind = clock.WallMicros() - retention - graph.removals.horizon;
    if (retention != 0 && behind >= std::min(retention / kStepsInRetention, kHour) && behind <= kLongestGap)
      graph.removals.horizon += behind;
  }
  RemovalTimers(clock).Apply(state, reports);
}

}  // namespace past::coordinator
