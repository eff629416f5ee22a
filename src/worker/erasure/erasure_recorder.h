// Keeps the record of erasures up to date in each directory that the cluster has been backed up to or restored from.
#pragma once

#include "backup/backup_set.h"
#include "base/thread.h"
#include "worker/membership/member.h"

namespace past::worker {

// It writes on a thread of its own, so that a backup directory that hangs holds up no erasure. Every worker makes up
// for what is missing, some seconds after an erasure. Any number of threads may share it.
class ErasureRecorder {
 public:
  ErasureRecorder(Member& member, backup::BackupRoot root, bool standalone);

  // Ends its work, once the member is stopping.
  void Stop() { task_.Stop(); }

  // Enters the directory in the state of the cluster. `name` is what the client called it.
  Status Register(const backup::BackupSet& set, const std::string& name, const StopSignal& stop);

  // Records the erasures that this worker has adopted, and waits for a moment at most. Gives a note for each directory
  // that lacks them.
  std::vector<std::string> Record();

 private:
  std::string EntryFor(const backup::BackupSet& set, const std::string& name) const;
  std::optional<StatusOr<backup::BackupSet>> SetOf(const std::string& entry) const;
  std::vector<std::string> RecordEverywhere(const ClusterState& state);
  Duration RecordIfDue();

  Member& member_;
  const backup::BackupRoot root_;
  const std::string store_path_;                                   // Empty in a cluster.
  std::optional<std::vector<backup::BackupSet>> of_first_format_;  // In the root. The task looks for them once.
  std::optional<std::map<uint64_t, uint64_t>> recorded_;  // By graph, the last erasure that the task has recorded.

  Mutex mutex_;
  CondVar changed_;
  uint64_t requested_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t served_ ABSL_GUARDED_BY(mutex_) = 0;
  std::vector<std::string> notes_ ABSL_GUARDED_BY(mutex_);

  PeriodicTask task_;
};

}  // namespace past::worker
