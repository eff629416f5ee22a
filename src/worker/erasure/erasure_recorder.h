// Keeps the record of erasures up to date in each directory that the cluster has been backed up to or restored from.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "backup/backup_set.h"
#include "worker/membership/membership.h"

namespace past::worker {

// It writes on a thread of its own, so that a backup directory that hangs holds up no erasure. Every worker makes up
// for what is missing, some seconds after an erasure. Any number of threads may share it.
class ErasureRecorder {
 public:
  ErasureRecorder(Membership& member, backup::BackupRoot root, bool standalone);

  // Ends its work, after the membership has been stopped.
  void Join() { thread_ = {}; }

  // Enters the directory in the state of the cluster. `name` is what the client called it.
  Status Register(const backup::BackupSet& set, const std::string& name, const StopSignal& stop);

  // Records the erasures that this worker has adopted, and waits for a moment at most. Gives a note for each directory
  // that lacks them.
  std::vector<std::string> Record();

 private:
  std::string EntryFor(const backup::BackupSet& set, const std::string& name) const;
  std::optional<StatusOr<backup::BackupSet>> SetOf(const std::string& entry) const;
  std::vector<std::string> RecordEverywhere(const ClusterState& state);
  void Run(const std::stop_token& stop);

  Membership& member_;
  const backup::BackupRoot root_;
  const std::string store_path_;                                   // Empty in a cluster.
  std::optional<std::vector<backup::BackupSet>> of_first_format_;  // In the root. Its thread looks for them once.

  std::mutex mutex_;  // For the three that follow.
  std::condition_variable_any changed_;
  uint64_t requested_ = 0;
  uint64_t served_ = 0;
  std::vector<std::string> notes_;

  std::jthread thread_;
};

}  // namespace past::worker
