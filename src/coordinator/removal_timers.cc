#include "coordinator/removal_timers.h"

#include <algorithm>

#include <spdlog/spdlog.h>

namespace past::coordinator {
namespace {

// The horizon moves by at most so many steps at once, so that an operator can notice a wrong clock before much is gone.
constexpr Micros kLongestSteps = 5;

uint64_t PurgedByAll(const ClusterState& state, const GraphState& graph, const Reports& reports) {
  uint64_t purged = graph.groups.exists() ? graph.groups_erased : graph.removals.last();
  for (const auto& [id, worker] : state.workers) {
    const auto report = reports.find(id);
    if (report == reports.end()) return 0;
    purged = std::min(purged, report->second->graph(graph.id).purged);
  }
  return purged;
}

}  // namespace

void RemovalTimers::MoveHorizon(CopyOnWrite<GraphState>& shared) {
  const GraphState& graph = *shared;
  const Micros retention = graph.settings.retention;
  const Micros step = retention / kStepsInRetention;
  const Duration interval(std::min(step, kHour));
  const Micros behind = clock_.WallMicros() - retention - graph.removals.horizon;
  const auto moved = moved_at_.find(graph.id);
  if (behind < interval.count() || (moved != moved_at_.end() && clock_.Now() - moved->second < interval)) return;
  if (behind > kLongestSteps * step)
    spdlog::warn("graph {}: retention is far behind the clock, and catches up slowly; is the clock right?",
                 graph.settings.name);
  moved_at_[graph.id] = clock_.Now();
  shared.Edit().removals.horizon += std::min(behind, kLongestSteps * step);
}

void RemovalTimers::Apply(ClusterState& state, const Reports& reports) {
  for (auto& [name, graph] : state.graphs) {
    if (graph->settings.retention != 0) MoveHorizon(graph);
    const auto has_expired = [&](const RuleState& rule) { return rule.expires <= clock_.WallMicros(); };
    if (std::ranges::any_of(graph->rules, has_expired)) std::erase_if(graph.Edit().rules, has_expired);
    while (!graph->cursor_days.empty() && graph->cursor_days[0].began <= clock_.WallMicros() - kCursorLifetime - kDay) {
      std::vector<CursorDay>& days = graph.Edit().cursor_days;
      days.erase(days.begin());
    }
    // Recent erasures are kept, to apply them to writes that are still in flight and to recognize retried requests.
    const auto is_recent = [&](const Erasure& erasure) { return clock_.WallMicros() - erasure.made < kPurgeAfter; };
    const SharedList<Erasure>& erasures = graph->removals.erasures;
    if (erasures.empty() || is_recent(erasures[0])) continue;
    const std::span needed = graph->removals.After(PurgedByAll(state, *graph, reports));
    const auto count = static_cast<size_t>(std::find_if(erasures.begin(), erasures.end() - needed.size(), is_recent) -
                                           erasures.begin());
    if (count == 0) continue;
    Removals& removals = graph.Edit().removals;
    removals.forgotten += count;
    removals.erasures.DropFirst(count);
  }
}

void CatchUpWithClock(ClusterState& state, const Reports& reports, const Clock& clock) {
  constexpr Micros kLongestGap = 366 * kDay;
  for (auto& [name, graph] : state.graphs) {
    const Micros retention = graph->settings.retention;
    const Micros behind = clock.WallMicros() - retention - graph->removals.horizon;
    if (retention != 0 && behind >= std::min(retention / kStepsInRetention, kHour) && behind <= kLongestGap)
      graph.Edit().removals.horizon += behind;
  }
  RemovalTimers(clock).Apply(state, reports);
}

}  // namespace past::coordinator
