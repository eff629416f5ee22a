// The shared queue from which workers take the shards of an oracle to build.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "base/mutex.h"
#include "base/status.h"
#include "partition/placement.h"

namespace past::worker {

// A worker takes the shards that it is to hold first, since those need not move, and then any. It takes little more
// than an equal share of all, which bounds its use of the disk. Any number of threads may share it.
class ShardQueue {
 public:
  // `holders` is by shard.
  ShardQueue(std::vector<ReplicaSet> holders, std::set<WorkerId> workers);

  // Waits until there is a shard for the worker. Nothing once all are built, or the queue has been closed.
  std::optional<uint32_t> Take(WorkerId worker);

  void Finish(WorkerId worker);

  // The worker takes no further part, and its shard goes back into the queue. Without workers, the queue closes.
  void GiveUp(WorkerId worker, uint32_t shard, const Status& why);

  // The first reason is kept.
  void Close(const Status& why);

  // Waits up to `timeout` for the end. Nothing while shards remain to be built.
  std::optional<Status> AwaitOutcome(Duration timeout);

  std::set<WorkerId> workers() const;

  // How many shards each worker has built, and how many all have.
  std::map<WorkerId, size_t> built_by() const;
  size_t built() const;

 private:
  const std::vector<ReplicaSet> holders_;
  mutable Mutex mutex_;
  CondVar changed_;
  std::set<WorkerId> workers_ ABSL_GUARDED_BY(mutex_);
  std::set<uint32_t> waiting_ ABSL_GUARDED_BY(mutex_);
  std::map<WorkerId, size_t> built_by_ ABSL_GUARDED_BY(mutex_);
  size_t built_ ABSL_GUARDED_BY(mutex_) = 0;
  std::optional<Status> outcome_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
