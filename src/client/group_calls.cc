// The client's calls about groups.
#include "api/groups.h"
#include "client/calls.h"
#include "past/v1/groups.pb.h"

namespace past {

StatusOr<ChangedGroups> Client::SetGroups(const std::string& graph, const GroupChange& change) {
  const Call call{.graph = graph};
  auto request =
      MessageFor<api::SetGroups, v1::SetGroupsRequest>(call, {.replace = change.replace, .no_wait = change.no_wait});
  request.mutable_objects()->Add(change.objects.begin(), change.objects.end());
  request.mutable_groups()->Add(change.groups.begin(), change.groups.end());
  request.mutable_drop()->Add(change.drop.begin(), change.drop.end());
  ChangedGroups changed;
  const auto take = [&](const v1::SetGroupsResponse& response) {
    changed = {.groups = response.groups(),
               .objects = response.objects(),
               .changed = response.changed(),
               .notes = {response.notes().begin(), response.notes().end()}};
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR((Exchange<api::SetGroups, v1::SetGroupsResponse>(*connection_, call, request, take)));
  return changed;
}

Status Client::LearnGroups(const Call& call, const LearnGroupsQuery& query,
                           const Sink<std::vector<GroupMember>>& sink) {
  return AskForRows<api::LearnGroups>(*connection_, call, query, sink);
}

Status Client::ListGroups(const Call& call, const Sink<std::vector<GroupMember>>& sink) {
  return AskForRows<api::ListGroups>(*connection_, call, call.groups, sink);
}

Status Client::DropGroups(const std::string& graph, const std::vector<std::string>& names) {
  return Perform<api::DropGroups>(*connection_, {.graph = graph}, names);
}

}  // namespace past
