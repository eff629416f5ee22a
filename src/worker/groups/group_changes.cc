#include "worker/groups/group_changes.h"

#include <ranges>

#include <spdlog/spdlog.h>

#include "partition/absence.h"
#include "worker/erasure/object_expiry.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kUpdatePeriod{1};
constexpr std::chrono::seconds kUpdateRetry{30};
constexpr std::chrono::milliseconds kPlacementPoll{50};

// The background waits so long after an erasure, for others to follow. It must be done well before kPurgeAfter.
constexpr Micros kUpdateAfter = kMinute;

constexpr size_t kEditorBytesPerMember = 160;
constexpr size_t kMembersAtOnce = 4096;

}  // namespace

GroupChanges::GroupChanges(Member& member, ClusterShards& shards, AssetReplicator& assets, GraphAdmin& admin)
    : member_(member),
      shards_(shards),
      assets_(assets),
      admin_(admin),
      task_(kUpdatePeriod, std::bind_front(&GroupChanges::UpdateWhatIsDue, this)) {}

StatusOr<ChangedGroups> GroupChanges::Apply(const std::string& name, bool replaces, size_t more_rows, const Edit& edit,
                                            const StopSignal& stop) {
  const MutexLock lock(mutex_, stop);
  if (!lock) return stop.Check();
  // Otherwise the file could count as older than an erasure that has ended, which would then take its new members.
  PAST_RETURN_IF_ERROR(member_.read_fence.Pass(stop));
  ChangedGroups changed;
  PAST_RETURN_IF_ERROR(RetryOnGraph(member_, name, stop, [&](const GraphEpoch& graph) -> Status {
    PAST_RETURN_IF_ERROR(CheckOpen(graph.state));
    PAST_RETURN_IF_ERROR(query::QueryContext(stop, shards_.query_bytes())
                             .Afford(std::max(graph.state.directory.size(), more_rows) * kEditorBytesPerMember,
                                     "the members of all groups", "put fewer objects into groups"));
    StatusOr<GroupFile> file = GroupFile::Open(assets_, graph, stop);
    if (replaces && absl::IsDataLoss(file.status())) file = GroupFile(graph);
    PAST_RETURN_IF_ERROR(file.status());
    PAST_ASSIGN_OR_RETURN(query::GroupEditor editor, file->Edit());
    PAST_RETURN_IF_ERROR(edit(editor));
    PAST_ASSIGN_OR_RETURN(changed, InstallGroups(assets_, graph, editor, file->erased(), stop));
    return OkStatus();
  }));
  return changed;
}

StatusOr<std::vector<std::string>> GroupChanges::AwaitPlacement(const std::string& name, const StopSignal& stop) {
  std::optional<GroupDirectory> awaited;
  for (;; Sleep(kPlacementPoll)) {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member_, name, stop));
    const GraphState& state = graph->state;
    if (!awaited) awaited = state.directory;
    // Whoever has made a later change waits for both.
    if (state.directory != *awaited) return std::vector<std::string>();
    if (state.AreGroupsPlaced()) break;
    if (graph->cluster->Live().size() < graph->cluster->workers.size() &&
        !(state.away.empty() && partition::MissingOwners(state, *graph->cluster).empty()))
      return std::vector<std::string>{"a worker is down, so the groups' edges will move once it is back or replaced"};
  }
  // The coordinator has the workers do the same, but does not say when they are done.
  peer::MaintainRequest regroup;
  regroup.set_trim_to_rows(~uint64_t{0});
  PAST_RETURN_IF_ERROR(admin_.Maintain(name, regroup, stop));
  return std::vector<std::string>();
}

StatusOr<ChangedGroups> GroupChanges::Set(const std::string& name, const GroupChange& change, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop, [&] { return FindOrCreate(member_, name, stop).status(); }));
  const std::set<std::string_view> dropped(change.drop.begin(), change.drop.end());
  const auto edit = [&](query::GroupEditor& editor) {
    editor.Dissolve([&](std::string_view group) { return change.replace || dropped.contains(group); });
    const Micros now = member_.clock.WallMicros();
    for (size_t row = 0; row < change.objects.size(); ++row) editor.Set(change.objects[row], change.groups[row], now);
    return OkStatus();
  };
  PAST_ASSIGN_OR_RETURN(ChangedGroups changed, Apply(name, change.replace, change.objects.size(), edit, stop));
  if (change.no_wait) return changed;
  PAST_ASSIGN_OR_RETURN(changed.notes, AwaitPlacement(name, stop));
  return changed;
}

StatusOr<std::vector<GroupMember>> GroupChanges::SetLearned(const std::string& name,
                                                            std::span<const std::vector<std::string>> groups,
                                                            const LearnGroupsQuery& query, const StopSignal& stop) {
  std::vector<GroupMember> learned;
  const auto edit = [&](query::GroupEditor& editor) {
    editor.SetLearned(groups, member_.clock.WallMicros());
    learned.clear();
    for (const std::string& object : groups | std::views::join) {
      const std::string_view group = editor.GroupOf(object);
      if (group.starts_with(query::kLearnedPrefix)) learned.push_back({.object = object, .group = std::string(group)});
    }
    std::ranges::stable_sort(learned, {}, &GroupMember::group);
    return OkStatus();
  };
  if (query.dry_run) {
    PAST_RETURN_IF_ERROR(RetryOnGraph(member_, name, stop, [&](const GraphEpoch& graph) -> Status {
      PAST_ASSIGN_OR_RETURN(const GroupFile file, GroupFile::Open(assets_, graph, stop));
      PAST_ASSIGN_OR_RETURN(query::GroupEditor editor, file.Edit());
      return edit(editor);
    }));
    return learned;
  }
  const auto rows = static_cast<size_t>(std::ranges::distance(groups | std::views::join));
  PAST_RETURN_IF_ERROR(Apply(name, /*replaces=*/false, rows, edit, stop).status());
  if (!query.no_wait) PAST_RETURN_IF_ERROR(AwaitPlacement(name, stop).status());
  return learned;
}

StatusOr<std::vector<std::string>> GroupChanges::ExpiredMembers(const GraphEpochPtr& graph, const GroupFile& file,
                                                                const StopSignal& stop) {
  std::vector<std::string> expired;
  const Micros horizon = graph->state.removals.horizon;
  if (horizon == kFirstTime) return expired;
  query::QueryContext context(stop, shards_.query_bytes());
  std::vector<std::string> old;
  const auto add_unseen = [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(std::vector<std::string> unseen,
                          WithoutEdges(std::exchange(old, {}), *shards_.Whole(graph), context));
    std::ranges::move(unseen, std::back_inserter(expired));
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(
      file.ForEach({}, [&](std::string_view /*group*/, std::span<const GroupFile::Member> members) -> Status {
        for (const GroupFile::Member& member : members) {
          if (member.written < horizon) old.emplace_back(member.key);
          if (old.size() == kMembersAtOnce) PAST_RETURN_IF_ERROR(add_unseen());
        }
        return OkStatus();
      }));
  if (!old.empty()) PAST_RETURN_IF_ERROR(add_unseen());
  return expired;
}

Status GroupChanges::Update(const std::string& name, const StopSignal& stop) {
  const MutexLock lock(mutex_, stop);
  if (!lock) return stop.Check();
  PAST_RETURN_IF_ERROR(member_.read_fence.Pass(stop));
  const Status status = member_.epochs.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const GraphEpochPtr graph, FindGraph(member_, name, stop));
    if (!graph->state.groups.exists() || graph->state.restoring != 0) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const GroupFile file, GroupFile::Open(assets_, *graph, stop));
    PAST_ASSIGN_OR_RETURN(const std::vector<std::string> expired, ExpiredMembers(graph, file, stop));
    if (expired.empty() && graph->state.groups_erased == file.erased()) return OkStatus();
    PAST_ASSIGN_OR_RETURN(query::GroupEditor editor, file.Edit());
    for (const std::string& object : expired) editor.Set(object, {}, 0);
    return InstallGroups(assets_, *graph, editor, file.erased(), stop).status();
  });
  return Annotate(
      status, fmt::format("cannot take what was erased or has expired out of the groups of graph {}", Quoted(name)));
}

Status GroupChanges::Purge(const std::string& name, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(Update(name, stop));
  return assets_.RemoveOldVersions(name, Asset::kGroups, stop);
}

Duration GroupChanges::UpdateWhatIsDue() {
  Duration pause = kUpdatePeriod;
  const EpochPtr epoch = member_.epochs.latest();
  if (!epoch || !assets_.asset_store().HasAny(Asset::kGroups)) return pause;
  const StopSignal& stop = member_.stopping();
  const Micros now = member_.clock.WallMicros();
  const std::set<WorkerId> live = epoch->state->Live();
  // One worker does it for all, since each would overtake the others.
  const bool is_first = !live.empty() && *live.begin() == epoch->me;
  std::erase_if(expired_, [&](const auto& known) { return epoch->state->GraphWithId(known.first) == nullptr; });
  for (const auto& [name, graph] : epoch->graphs) {
    const GraphState& state = graph->state;
    const std::span waiting = state.removals.After(state.groups_erased);
    Status status;
    if (!state.groups.exists()) {
      // A first change that crashed has left a file, and no update will follow to make it obsolete.
      status = assets_.AbandonUninstalled(*graph, Asset::kGroups, now - kPurgeAfter, stop);
    } else if (Micros& expired = expired_.try_emplace(state.id, kFirstTime).first->second;
               is_first && ((!waiting.empty() && now - waiting[0].made >= kUpdateAfter) ||
                            state.removals.horizon - expired > state.settings.retention / kStepsInRetention)) {
      status = Update(name, stop);
      if (status.ok()) expired = state.removals.horizon;
    }
    if (status.ok() || !stop.Check().ok()) continue;
    spdlog::warn("{}; it will be tried again", MessageOf(status));
    pause = kUpdateRetry;
  }
  return pause;
}

}  // namespace past::worker
