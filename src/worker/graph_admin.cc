#include "worker/graph_admin.h"

#include "wire/types.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

StatusOr<GraphSettings> SettingsAfter(Member& member, const peer::ChangeRequest& request, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const peer::ChangeResponse response, RequestChange(member, request, stop));
  return wire::SettingsFromWire(response.graph());
}

}  // namespace

Status GraphAdmin::Flush(const std::string& graph, bool compact, bool purge, const StopSignal& stop) {
  peer::MaintainRequest request;
  compact ? request.set_compact(true) : request.set_flush(true);
  request.set_purge(purge || compact);
  return Maintain(graph, request, stop);
}

Status GraphAdmin::ExpireObjects(const std::string& graph, const StopSignal& stop) {
  peer::MaintainRequest request;
  request.set_expire_objects(true);
  return Maintain(graph, request, stop);
}

Status GraphAdmin::Maintain(const std::string& graph, const peer::MaintainRequest& request, const StopSignal& stop) {
  rounds_.Confirm();  // Unconfirmed rounds would keep their log files.
  return RetryOnGraph(member_, graph, stop, [&](const GraphEpoch& found) -> Status {
    PeerCalls<peer::MaintainResponse> calls(member_, found, stop);
    return calls.CallEach(found.cluster->Live(), request);
  });
}

StatusOr<GraphSettings> GraphAdmin::CreateGraph(const GraphChange& change, const StopSignal& stop) {
  peer::ChangeRequest request;
  wire::ToWire(change, *request.mutable_create());
  return SettingsAfter(member_, request, stop);
}

StatusOr<GraphSettings> GraphAdmin::UpdateGraph(const GraphChange& change, const StopSignal& stop) {
  peer::ChangeRequest request;
  wire::ToWire(change, *request.mutable_update());
  PAST_ASSIGN_OR_RETURN(GraphSettings settings, SettingsAfter(member_, request, stop));
  // After a failure, each worker does it by itself.
  if (change.retention) ExpireObjects(settings.name, stop).IgnoreError();
  return settings;
}

Status GraphAdmin::DropGraph(const std::string& graph, const StopSignal& stop) {
  peer::ChangeRequest request;
  request.set_drop(graph);
  PAST_RETURN_IF_ERROR(RequestChange(member_, request, stop).status());
  assets_.Sweep();  // A command with --data exits before the periodic sweep.
  return OkStatus();
}

}  // namespace past::worker
