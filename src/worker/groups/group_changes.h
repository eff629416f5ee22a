// Changing the groups of a graph, and keeping erased and expired objects out of them.
//
// A change reads the current file, writes the next, and has the coordinator name that in place of the one that it read.
// If another change came first, it begins again. Queries see it from then on. The edges follow later, by a move.
#pragma once

#include "base/thread.h"
#include "worker/graph_admin.h"
#include "worker/groups/group_file.h"
#include "worker/reads/cluster_shard.h"

namespace past::worker {

// Any number of threads may share it. After a failure, a change may have taken effect.
class GroupChanges {
 public:
  GroupChanges(Member& member, ClusterShards& shards, AssetReplicator& assets, GraphAdmin& admin);

  // Ends its work in the background, once the member is stopping.
  void Stop() { task_.Stop(); }

  // It creates the graph if need be. The keys and the names have been validated, and there are equally many.
  StatusOr<ChangedGroups> Set(const std::string& name, const GroupChange& change, const StopSignal& stop);

  // See GroupEditor::SetLearned. It gives the members of the learned groups, by group and key.
  StatusOr<std::vector<GroupMember>> SetLearned(const std::string& name,
                                                std::span<const std::vector<std::string>> groups,
                                                const LearnGroupsQuery& query, const StopSignal& stop);

  // After OK, the graph's file has no object that was erased or had expired before the call. An object expires as its
  // properties do: once it has no edge, and was put into its group before the horizon.
  Status Update(const std::string& name, const StopSignal& stop);

  // Update, after which no worker that is up has an earlier file.
  Status Purge(const std::string& name, const StopSignal& stop);

 private:
  using Edit = std::function<Status(query::GroupEditor&)>;

  // With `replaces`, it does without a file whose copies are all damaged. `more_rows` are those that `edit` may add.
  StatusOr<ChangedGroups> Apply(const std::string& name, bool replaces, size_t more_rows, const Edit& edit,
                                const StopSignal& stop);

  // Waits until the edges lie as the groups say. Gives a note if that has to wait for a worker.
  StatusOr<std::vector<std::string>> AwaitPlacement(const std::string& name, const StopSignal& stop);

  StatusOr<std::vector<std::string>> ExpiredMembers(const GraphEpochPtr& graph, const GroupFile& file,
                                                    const StopSignal& stop);
  Duration UpdateWhatIsDue();

  Member& member_;
  ClusterShards& shards_;
  AssetReplicator& assets_;
  GraphAdmin& admin_;
  Mutex mutex_;                         // Guards no data. Changes run one at a time, and so need memory only once.
  std::map<uint64_t, Micros> expired_;  // By graph, the horizon of the last update. Only the task uses it.
  PeriodicTask task_;
};

}  // namespace past::worker
