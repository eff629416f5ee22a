#include "worker/groups/group_file.h"

#include "base/text.h"
#include "query/filter/object_set.h"
#include "query/validation.h"

namespace past::worker {

StatusOr<GroupFile> GroupFile::Open(AssetReplicator& assets, const GraphEpoch& graph, const StopSignal& stop) {
  GroupFile opened(graph);
  if (!graph.state.groups.exists()) return opened;
  PAST_ASSIGN_OR_RETURN(opened.file_, assets.VerifiedFile(graph, HeadOf(graph.state, Asset::kGroups), stop));
  PAST_ASSIGN_OR_RETURN(opened.table_, query::GroupTable::Parse(opened.file_.bytes));
  // Only if the file has been replaced since that epoch.
  PAST_RETURN_IF_ERROR(opened.removals_->CheckRecent(opened.table_.erased()));
  return opened;
}

Status GroupFile::ForEach(std::span<const std::string> names, const Visit& visit) const {
  const auto members_of = [&](const query::GroupTable::Group* group) -> StatusOr<std::vector<Member>> {
    if (!group) return std::vector<Member>();
    PAST_ASSIGN_OR_RETURN(std::vector<Member> members, query::GroupTable::MembersOf(*group));
    std::erase_if(members, [&](const Member& member) { return IsErased(member.key); });
    return members;
  };
  if (names.empty()) {
    for (const query::GroupTable::Group& group : table_.groups()) {
      PAST_ASSIGN_OR_RETURN(const std::vector<Member> members, members_of(&group));
      PAST_RETURN_IF_ERROR(visit(group.name, members));
    }
    return OkStatus();
  }
  PAST_ASSIGN_OR_RETURN(const query::KeySet wanted, query::ValidKeys(names, "group"));
  std::map<std::string_view, std::vector<Member>> found;
  for (const std::string& name : wanted) {
    PAST_ASSIGN_OR_RETURN(found[name], members_of(table_.Find(name)));
    if (found[name].empty())
      return Error(StatusCode::kNotFound, "there is no group {}; `past group list` shows the groups", Quoted(name));
  }
  for (const auto& [name, members] : found) PAST_RETURN_IF_ERROR(visit(name, members));
  return OkStatus();
}

StatusOr<query::GroupEditor> GroupFile::Edit() const {
  query::GroupEditor editor;
  PAST_RETURN_IF_ERROR(editor.Add(table_, [&](const Member& member) { return !IsErased(member.key); }));
  return editor;
}

StatusOr<ChangedGroups> InstallGroups(AssetReplicator& assets, const GraphEpoch& graph,
                                      const query::GroupEditor& editor, uint64_t erased, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(query::GroupEditor::Result next, editor.Finish(erased));
  peer::ChangeRequest::SetAsset change;
  change.set_group_directory(graph.state.directory.Next(std::move(next.entries)).Encode());
  change.set_erased(erased);
  const auto fill = [&](const roads::ByteSink& out) { return out(next.bytes); };
  PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, assets.asset_store().Write(Asset::kGroups, fill, stop));
  PAST_RETURN_IF_ERROR(assets.Install(graph, Asset::kGroups, draft, stop, /*id=*/0, std::move(change)));
  return std::move(next.counts);
}

Status NarrowToGroups(AssetReplicator& assets, const GraphEpoch& graph, std::span<const std::string> names,
                      query::Shard& shard, const StopSignal& stop) {
  if (names.empty()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const GroupFile file, GroupFile::Open(assets, graph, stop));
  std::vector<std::string_view> keys;
  PAST_RETURN_IF_ERROR(file.ForEach(names, [&](std::string_view /*group*/, std::span<const GroupFile::Member> members) {
    for (const GroupFile::Member& member : members) keys.push_back(member.key);
    return OkStatus();
  }));
  shard.NarrowTo(std::make_shared<const query::ObjectSet>(keys));
  return OkStatus();
}

}  // namespace past::worker
