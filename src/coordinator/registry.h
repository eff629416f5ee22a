// The state of the cluster and the leases of its workers, for one term of leading.
//
// A lease lets a worker answer reads from its own copy without asking anyone. The invariants:
//
// 1. A worker's lease ends before HasExpired says so. The worker counts from before it sent the heartbeat, and the
//    registry from after it arrived, plus 5% for clock drift. A new term cannot know what the last one granted, so it
//    counts every worker's lease from its own start.
// 2. A worker is marked down only after HasExpired, and no lease is granted between that check and the stored state.
//    Both happen under commit_mutex_. So once writes leave a worker out, it answers no read.
// 3. A lease comes together with the current state, which the worker adopts first. So one lease after a change, no
//    worker serves under the state before it. Publish waits for that, or for every worker to confirm sooner.
// 4. A state is used only once it is stored. If storing fails, the outcome is unknown, and the term ends.
//
// worker/membership/epoch_tracker.h has the worker's side.
#pragma once

#include <functional>
#include <map>
#include <memory>

#include "base/mutex.h"
#include "coordinator/directory_check.h"
#include "coordinator/meta_store.h"
#include "coordinator/options.h"
#include "past/cluster/v1/coordinator.pb.h"
#include "wire/fanout.h"

namespace past::coordinator {

// Any number of threads may share it. Once its term is over, whatever would change something is UNAVAILABLE.
class Registry {
 public:
  using State = std::shared_ptr<const ClusterState>;

  // Loads the state, or founds a cluster.
  static StatusOr<std::unique_ptr<Registry>> Open(MetaStore& store, uint64_t term, wire::Transport& transport,
                                                  const CoordinatorOptions& options);

  const CoordinatorOptions& options() const { return options_; }
  wire::Transport& transport() const { return transport_; }
  State state() const;
  Status CheckLeading() const;

  // Calls `change` on a copy of the state that already has the next epoch. Stores the copy, unless `change` fails or
  // changes nothing. Commits and heartbeats run one at a time.
  StatusOr<State> Commit(const std::function<Status(ClusterState&)>& change);

  // Returns once no worker can serve under an earlier state than the present one.
  Status Publish(const StopSignal& stop);

  // Asks the workers for their reports now, and waits for a moment at most. True if all that are up have answered.
  bool RefreshReports();

  Status Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response);

  // Whether all workers that were heard from have fallen silent, in which case another coordinator may reach them
  // better.
  bool IsCutOff() const;

  // Whether each worker that is up has reported in this term, or has lost its lease. Until then the state may be an
  // older copy, which some worker is about to correct, and nothing should be built on it.
  bool HasHeardFromAll() const { return HasHeardFromAllSince(began_); }

  // Whether the worker's lease has certainly expired, even if an earlier leader granted it.
  bool HasExpired(WorkerId worker) const;

  // The last report of each worker in this term.
  std::map<WorkerId, peer::Report> reports() const;
  void Note(WorkerId worker, const peer::Report& report);
  // The workers that get no lease until it is known whether their directories are current.
  std::set<WorkerId> unexamined() const;

 private:
  Registry(MetaStore& store, uint64_t term, wire::Transport& transport, const CoordinatorOptions& options,
           ClusterState state);
  StatusOr<State> CommitLocked(const std::function<Status(ClusterState&)>& change)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  Instant Now() const { return options_.clock->Now(); }
  bool HasLeaseElapsedSince(Instant since) const;

  bool HasHeardFromAllSince(Instant since) const;
  Status Recover(const peer::ClusterState& sent, bool by_admin);
  Status CheckReachable(const peer::HeartbeatRequest& request);

  // What a worker's directory has been found to be.
  enum class Verdict : uint8_t { kCurrent, kNotYetKnown, kOlderCopy };

  Verdict Examine(const peer::HeartbeatRequest& request, WorkerId worker) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  Status Refuse(const peer::HeartbeatRequest& request, WorkerId worker, peer::HeartbeatResponse& response)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  StatusOr<WorkerId> Admit(const peer::HeartbeatRequest& request, bool is_older_copy)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  bool IsStuck(WorkerId worker, uint64_t adopted_epoch) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  bool IsSuspended(WorkerId worker, const std::string& disk_error) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  Status ExpireHolds() ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);

  // Tells the workers to adopt the state, and returns those that have.
  std::set<WorkerId> Sync(const ClusterState& state, const std::set<WorkerId>& workers, const StopSignal& stop,
                          const std::function<bool(WorkerId)>& give_up);

  MetaStore& store_;
  const uint64_t term_;
  wire::Transport& transport_;
  const CoordinatorOptions options_;
  const Instant began_ = Now();

  Mutex commit_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);  // Held for a whole change or heartbeat.
  uint64_t branch_ ABSL_GUARDED_BY(commit_mutex_);   // Of the lineage, for the states that this term stores.
  DirectoryCheck directories_ ABSL_GUARDED_BY(commit_mutex_);
  std::map<uint64_t, Instant> holds_ ABSL_GUARDED_BY(commit_mutex_);  // When each was first seen, by its epoch.
  // The old epoch that a worker is in, and since when.
  std::map<WorkerId, std::pair<uint64_t, Instant>> behind_ ABSL_GUARDED_BY(commit_mutex_);

  // The worker that gets no lease because its disk fails or is full.
  WorkerId suspended_ ABSL_GUARDED_BY(commit_mutex_) = kNoWorker;

  mutable Mutex mutex_;  // Never held for long.
  State state_ ABSL_GUARDED_BY(mutex_);
  Instant changed_at_ ABSL_GUARDED_BY(mutex_) = began_;
  uint64_t published_ ABSL_GUARDED_BY(mutex_) = 0;
  // When each worker was last granted a lease, or told to wait for one.
  std::map<WorkerId, Instant> renewed_ ABSL_GUARDED_BY(mutex_);
  // For workers that are not in renewed_, the lease counts from this.
  Instant awaited_since_ ABSL_GUARDED_BY(mutex_) = began_;
  std::set<WorkerId> unexamined_ ABSL_GUARDED_BY(mutex_);
  std::map<WorkerId, Instant> reported_ ABSL_GUARDED_BY(mutex_);  // When each last sent a heartbeat.
  std::map<WorkerId, Instant> reached_ ABSL_GUARDED_BY(mutex_);   // When each last answered a call of ours.
  std::map<WorkerId, peer::Report> reports_ ABSL_GUARDED_BY(mutex_);
  std::pair<Instant, double> skew_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::coordinator
