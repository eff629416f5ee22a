// The handlers of the operations on groups.
#include <absl/container/flat_hash_set.h>

#include "api/groups.h"
#include "past/v1/groups.pb.h"
#include "query/groups/learn_groups.h"
#include "query/validation.h"
#include "worker/groups/group_changes.h"
#include "worker/membership/changes.h"
#include "worker/service/planned_query.h"

namespace past::worker {
namespace {

// As the graph's groups are once every acknowledged change is in them.
StatusOr<GroupFile> OpenGroupsOf(const Services& services, const Call& call) {
  PAST_RETURN_IF_ERROR(services.member.read_fence.Pass(call.stop));
  StatusOr<GroupFile> file;
  PAST_RETURN_IF_ERROR(RetryOnGraph(services.member, call.graph(), call.stop, [&](const GraphEpoch& graph) -> Status {
    PAST_RETURN_IF_ERROR(CheckOpen(graph.state));
    return (file = GroupFile::Open(services.assets, graph, call.stop)).status();
  }));
  return file;
}

Status HandleSetGroups(const Services& services, const Call& call, const v1::SetGroupsRequest& request,
                       v1::SetGroupsResponse& response) {
  if (request.objects_size() != request.groups_size())
    return Invalid("there are {} objects and {} groups; give one group for each object", request.objects_size(),
                   request.groups_size());
  GroupChange change = call.request<api::SetGroups>();
  for (int row = 0; row < request.objects_size(); ++row) {
    PAST_ASSIGN_OR_RETURN(change.objects.emplace_back(), query::ValidKey(request.objects(row), "object"));
    std::string& group = change.groups.emplace_back();
    if (Trim(request.groups(row)).empty()) continue;
    PAST_ASSIGN_OR_RETURN(group, query::ValidKey(request.groups(row), "group"));
  }
  for (const std::string& name : request.drop()) {
    PAST_ASSIGN_OR_RETURN(change.drop.emplace_back(), query::ValidKey(name, "group"));
  }
  PAST_ASSIGN_OR_RETURN(const ChangedGroups changed, services.groups.Set(call.graph(), change, call.stop));
  response.set_groups(changed.groups);
  response.set_objects(changed.objects);
  response.set_changed(changed.changed);
  response.mutable_notes()->Add(changed.notes.begin(), changed.notes.end());
  return OkStatus();
}

Status HandleDropGroups(const Services& services, const Call& call) {
  PAST_ASSIGN_OR_RETURN(const query::KeySet names, query::ValidKeys(call.request<api::DropGroups>(), "group"));
  if (names.empty()) return Invalid("name a group");
  const GroupChange change{.drop = {names.begin(), names.end()}, .no_wait = true};
  PAST_ASSIGN_OR_RETURN(const GroupFile file, OpenGroupsOf(services, call));
  PAST_RETURN_IF_ERROR(file.ForEach(change.drop, [](auto /*group*/, auto /*members*/) { return OkStatus(); }));
  return services.groups.Set(call.graph(), change, call.stop).status();
}

Status HandleListGroups(const Services& services, const Call& call) {
  PAST_ASSIGN_OR_RETURN(const GroupFile file, OpenGroupsOf(services, call));
  RowWriter writer(call);
  const Sink<std::vector<GroupMember>> sink = writer.sink<GroupMember>();
  const auto send = [&](std::string_view group, std::span<const GroupFile::Member> members) -> Status {
    for (const GroupFile::Member& member : members)
      PAST_RETURN_IF_ERROR(sink({{.object = std::string(member.key), .group = std::string(group)}}));
    return call.stop.Check();
  };
  return file.ForEach(call.request<api::ListGroups>(), send);
}

Status HandleLearnGroups(const Services& services, const Call& call, query::Planner& planner) {
  const LearnGroupsQuery& query = call.request<api::LearnGroups>();
  PAST_ASSIGN_OR_RETURN(const GroupFile file, OpenGroupsOf(services, call));
  absl::flat_hash_set<std::string_view> named;
  PAST_RETURN_IF_ERROR(file.ForEach({}, [&](std::string_view group, std::span<const GroupFile::Member> members) {
    if (group.starts_with(query::kLearnedPrefix)) return OkStatus();
    for (const GroupFile::Member& member : members) named.insert(member.key);
    return OkStatus();
  }));
  const auto is_free = [&](std::string_view object) { return !named.contains(object); };
  PAST_ASSIGN_OR_RETURN(const auto groups, query::LearnGroups(planner.shard(), query, is_free, planner.context()));
  PAST_ASSIGN_OR_RETURN(std::vector<GroupMember> rows,
                        services.groups.SetLearned(call.graph(), groups, query, call.stop));
  RowWriter writer(call);
  return writer.sink<GroupMember>()(std::move(rows));
}

}  // namespace

void AddGroupHandlers(const Services& services, Executor& executor) {
  HandleWith<api::SetGroups>(services, executor, HandleSetGroups);
  executor.Handle<api::DropGroups>([&](const Call& call) { return HandleDropGroups(services, call); });
  executor.Handle<api::ListGroups>([&](const Call& call) { return HandleListGroups(services, call); });
  executor.Handle<api::LearnGroups>([&](const Call& call) {
    return RunPlanned(services, executor, call,
                      [&](query::Planner& planner) { return HandleLearnGroups(services, call, planner); });
  });
}

}  // namespace past::worker
