#include "worker/graph_readers.h"

#include "worker/groups/group_file.h"
#include "worker/membership/changes.h"

namespace past::worker {

StatusOr<GraphReader> GraphReaders::Read(const std::string& graph, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(member_.read_fence.Pass(stop));
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindGraph(member_, graph, stop));
  PAST_RETURN_IF_ERROR(CheckOpen(found->state));
  found->stored->NoteUse();
  return GraphReader{.settings = found->state.settings, .catalogue = found->catalogue, .shard = shards_.Whole(found)};
}

Status GraphReaders::NarrowToGroups(const std::string& graph, const std::vector<std::string>& groups,
                                    query::Shard& shard, const StopSignal& stop) {
  if (groups.empty()) return OkStatus();
  return RetryOnGraph(member_, graph, stop, [&](const GraphEpoch& found) {
    return worker::NarrowToGroups(assets_, found, groups, shard, stop);
  });
}

StatusOr<uint64_t> GraphReaders::AssetBytes(const std::string& graph, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindGraph(member_, graph, stop));
  return assets_.DiskBytes(*found);
}

Status GraphReaders::LendRoads(const std::string& graph, query::QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(const GraphEpochPtr found, FindGraph(member_, graph, context.stop()));
  return assets_.LendRoads(*found, context);
}

Status GraphReaders::AfterReading(const std::string& graph, Status outcome, const StopSignal& stop) {
  return shards_.repairer().After(graph, std::move(outcome), StatusCode::kUnavailable, stop);
}

}  // namespace past::worker
