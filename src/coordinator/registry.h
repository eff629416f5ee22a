// The state of the cluster and the leases of its workers, for one term of leading.
//
// A lease lets a worker answer reads from its own copy without asking anyone. The invariants:
//
// 1. A worker's lease ends before HasExpired says so. The worker counts from before it sent the heartbeat, and the
//    registry from after it arrived, plus 5% for clock drift. A new term cannot know what the last one granted, so it
//    counts every worker's lease from its own start.
// 2. A worker is marked down only once MayDrop says so, and no lease is granted between that check and the stored
// state.
//    Both happen under commit_mutex_. By then its lease has expired, or else its *read lease* has, which is the first
//    tenth, and it is the only worker that is down with a lease. Without a read lease a worker reads only after all the
//    others have said that they have a lease and no later state. So once writes leave a worker out, it answers no read.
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
#include "coordinator/reports.h"
#include "coordinator/state_log.h"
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

  // For a graph that has been published as held. Returns once no worker that can serve has a round under way on it.
  // True if every worker has then said that the other owners have all of its rounds.
  StatusOr<bool> AwaitIdle(const std::string& graph, const StopSignal& stop);

  // The epoch of the last change by an admin that a request which arrives late must not undo. It is not stored, so a
  // term begins with its first epoch. For the functions that Commit calls.
  uint64_t& admin_epoch() { return admin_epoch_; }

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

  // Calls the live workers whose heartbeats are late, and waits for a quarter of a lease at most. One that refuses the
  // connection, or does not answer, has *failed* until it gets its next lease. So has one that is refused a lease.
  void ProbeSilentWorkers();
  bool HasFailed(WorkerId worker) const;

  // Whether a live worker of `state` may be marked down now; see invariant 2.
  bool MayDrop(WorkerId worker, const ClusterState& state) const;

  // Whether the worker is down or may be dropped, so that there is no need to wait for it.
  bool IsGone(WorkerId worker) const;

  // Rises whenever a report says something new about a graph.
  uint64_t report_changes() const { return report_changes_; }

  // The last report of each worker in this term.
  Reports reports() const;
  void Note(WorkerId worker, const peer::Report& report);
  // The workers that get no lease until it is known whether their directories are current.
  std::set<WorkerId> unexamined() const;

 private:
  Registry(MetaStore& store, uint64_t term, wire::Transport& transport, const CoordinatorOptions& options,
           ClusterState state);
  StatusOr<State> CommitLocked(const std::function<Status(ClusterState&)>& change)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  Instant Now() const { return options_.clock->Now(); }
  bool HasElapsedSince(Duration lease, Instant since) const;
  bool HasLeaseElapsedSince(Instant since) const { return HasElapsedSince(options_.lease, since); }
  Instant RenewedAt(WorkerId worker) const;
  void NoteLocked(WorkerId worker, const peer::Report& report) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Status SyncAll(const peer::SyncRequest& request, const ClusterState& state, const StopSignal& stop,
                 const std::function<bool(WorkerId)>& give_up);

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
  bool IsSuspended(WorkerId worker, const peer::Report& report) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  bool IsIsolated(WorkerId worker, const ClusterState& state) const;
  void NoteHeartbeat(WorkerId worker, const peer::HeartbeatRequest& request, Instant now)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);
  Status ExpireHolds(const peer::Report& report) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_);

  // Tells the workers to adopt the state, and returns those that have.
  std::set<WorkerId> Sync(const peer::SyncRequest& request, const ClusterState& state,
                          const std::set<WorkerId>& workers, const StopSignal& stop,
                          const std::function<bool(WorkerId)>& give_up);

  MetaStore& store_;
  const uint64_t term_;
  wire::Transport& transport_;
  const CoordinatorOptions options_;
  const Instant began_ = Now();

  Mutex commit_mutex_ ABSL_ACQUIRED_BEFORE(mutex_);  // Held for a whole change or heartbeat.
  uint64_t branch_ ABSL_GUARDED_BY(commit_mutex_);   // Of the lineage, for the states that this term stores.
  uint64_t admin_epoch_;
  DirectoryCheck directories_ ABSL_GUARDED_BY(commit_mutex_);
  StateLog log_ ABSL_GUARDED_BY(commit_mutex_){store_, term_};
  std::map<std::string, Instant> holds_ ABSL_GUARDED_BY(commit_mutex_);  // When each was last wanted, by its graph.
  // The old epoch that a worker is in, and since when.
  std::map<WorkerId, std::pair<uint64_t, Instant>> behind_ ABSL_GUARDED_BY(commit_mutex_);

  // The worker that gets no lease because its disk fails or is full, or because it is cut off from other workers.
  WorkerId suspended_ ABSL_GUARDED_BY(commit_mutex_) = kNoWorker;

  mutable Mutex mutex_;  // Never held for long.
  State state_ ABSL_GUARDED_BY(mutex_);
  uint64_t with_peers_since_ ABSL_GUARDED_BY(mutex_);  // From this epoch on, every state has two live workers.
  Instant changed_at_ ABSL_GUARDED_BY(mutex_) = began_;
  uint64_t published_ ABSL_GUARDED_BY(mutex_) = 0;
  // When each worker was last granted a lease, or told to wait for one.
  std::map<WorkerId, Instant> renewed_ ABSL_GUARDED_BY(mutex_);
  // For workers that are not in renewed_, the lease counts from this.
  Instant awaited_since_ ABSL_GUARDED_BY(mutex_) = began_;
  std::set<WorkerId> unexamined_ ABSL_GUARDED_BY(mutex_);
  std::map<WorkerId, Instant> reported_ ABSL_GUARDED_BY(mutex_);  // When each last sent a heartbeat.
  std::map<WorkerId, Instant> reached_ ABSL_GUARDED_BY(mutex_);   // When each last answered a call of ours.
  Reports reports_ ABSL_GUARDED_BY(mutex_);
  std::map<WorkerId, Instant> failed_
      ABSL_GUARDED_BY(mutex_);  // When each was found to have failed, without a read lease.
  std::atomic<uint64_t> report_changes_ = 0;
  std::pair<Instant, double> skew_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::coordinator
