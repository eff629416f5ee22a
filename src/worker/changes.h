// Asking the coordinator for changes.
#pragma once

#include "worker/membership.h"

namespace past {

// Returns once this worker is in the epoch that has the change. It is tried once: the caller knows if it may be
// repeated.
inline StatusOr<peer::ChangeResponse> RequestChange(Membership& member, const peer::ChangeRequest& request,
                                                    const StopSignal& stop) {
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

}  // namespace past
