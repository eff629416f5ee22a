// Asking the coordinator for changes.
#pragma once

#include "base/text.h"
#include "worker/membership/membership.h"

namespace past::worker {

// Returns once this worker is in the epoch that has the change. It is tried once: the caller knows if it may be
// repeated.
inline StatusOr<peer::ChangeResponse> RequestChange(Membership& member, peer::ChangeRequest request,
                                                    const StopSignal& stop) {
  if (const std::shared_ptr<const Epoch> epoch = member.latest())
    wire::ToWire(epoch->state->version(), *request.mutable_known());
  peer::ChangeResponse response;
  PAST_RETURN_IF_ERROR(member.link().Call(&CoordinatorStub::AsyncChange, request, response, stop));
  PAST_RETURN_IF_ERROR(member.AtLeast(response.epoch(), stop).status());
  return response;
}

inline StatusOr<std::shared_ptr<const GraphEpoch>> FindGraph(Membership& member, const std::string& name,
                                                             const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Epoch> epoch, member.Current(stop));
  if (std::shared_ptr<const GraphEpoch> graph = epoch->Find(name)) return graph;
  return NoSuchGraph(name);
}

// Whether the graph may be used by clients, or if `backup` is not 0, by the restore of that backup.
inline Status CheckOpen(const GraphState& graph, uint64_t backup = 0) {
  if (graph.restoring == backup) return OkStatus();
  if (backup != 0)
    return Error(StatusCode::kFailedPrecondition, "graph {} is no longer being restored", Quoted(graph.settings.name));
  return Error(StatusCode::kFailedPrecondition,
               "graph {} is being restored; if that was cut short, run `past restore` again, or drop the graph",
               Quoted(graph.settings.name));
}

// For a write. A restore has created its graph before.
inline StatusOr<std::shared_ptr<const GraphEpoch>> FindOrCreate(Membership& member, const std::string& name,
                                                                const StopSignal& stop, uint64_t backup = 0) {
  StatusOr<std::shared_ptr<const GraphEpoch>> graph = FindGraph(member, name, stop);
  if (absl::IsNotFound(graph.status()) && backup == 0) {
    peer::ChangeRequest request;
    request.set_ensure(name);
    PAST_RETURN_IF_ERROR(RequestChange(member, request, stop).status());
    graph = FindGraph(member, name, stop);
  }
  if (graph.ok()) PAST_RETURN_IF_ERROR(CheckOpen((*graph)->state, backup));
  return graph;
}

}  // namespace past::worker
