#include "worker/command_upkeep.h"

#include <spdlog/spdlog.h>

#include "base/text.h"

namespace past::worker {

Status CommandUpkeep::Begin(coordinator::Coordinator& coordinator) {
  before_ = member_.epochs.latest()->state;
  PAST_RETURN_IF_ERROR(coordinator.CatchUpWithClock());
  const std::shared_ptr<const ClusterState> now = member_.epochs.latest()->state;
  for (const auto& [name, graph] : now->graphs) {
    if (graph->removals.horizon == before_->graphs.at(name)->removals.horizon) continue;
    PAST_RETURN_IF_ERROR(Outcome(*graph, admin_.ExpireObjects(name, member_.stopping())));
    PAST_RETURN_IF_ERROR(Outcome(*graph, groups_.Update(name, member_.stopping())));
  }
  return OkStatus();
}

Status CommandUpkeep::Outcome(const GraphState& graph, const Status& status) const {
  if (status.ok()) return status;
  Status failure = Annotate(
      status, fmt::format("what was removed from graph {} is still in the files on disk", Quoted(graph.settings.name)));
  const GraphState* earlier = before_->GraphWithId(graph.id);
  if (graph.removals.last() > (earlier != nullptr ? earlier->removals.last() : 0)) return failure;
  spdlog::warn("{}", MessageOf(failure));
  return OkStatus();
}

Status CommandUpkeep::PurgeAssets() {
  Status status;
  const std::shared_ptr<const ClusterState> now = member_.epochs.latest()->state;
  for (const auto& [name, graph] : now->graphs) {
    if (graph->traffic.generation != 0 && graph->removals != Removals())
      status.Update(Outcome(*graph, series_.Purge(name, member_.stopping())));
    if (graph->groups.exists() && graph->groups_erased < graph->removals.last())
      status.Update(Outcome(*graph, groups_.Purge(name, member_.stopping())));
  }
  return status;
}

Status CommandUpkeep::PurgeEdges() {
  Status status;
  const EpochPtr epoch = member_.epochs.latest();
  for (const auto& [name, graph] : epoch->graphs) {
    graphstore::Graph& stored = *graph->stored;
    const bool erased = !graph->state.removals.After(stored.purged()).empty();
    status.Update(Outcome(graph->state, erased ? stored.Purge(StopSignal()) : stored.Expire(StopSignal())));
  }
  return status;
}

}  // namespace past::worker
