// What a server does in the background, for a store that is open for one command and may not be opened again for long.
#pragma once

#include "coordinator/coordinator.h"
#include "worker/assets/series_updater.h"
#include "worker/graph_admin.h"
#include "worker/groups/group_changes.h"

namespace past::worker {

class CommandUpkeep {
 public:
  CommandUpkeep(Member& member, GraphAdmin& admin, SeriesUpdater& series, GroupChanges& groups)
      : member_(member), admin_(admin), series_(series), groups_(groups) {}

  // Before the command: brings retention up to date.
  Status Begin(coordinator::Coordinator& coordinator);

  // After it, these take what was erased or has expired out of the files: the first while the node still serves, and
  // the second once the store has been closed. A failure counts only if this command has erased something.
  Status PurgeAssets();
  Status PurgeEdges();

 private:
  Status Outcome(const GraphState& graph, const Status& status) const;

  Member& member_;
  GraphAdmin& admin_;
  SeriesUpdater& series_;
  GroupChanges& groups_;
  std::shared_ptr<const ClusterState> before_;
};

}  // namespace past::worker
