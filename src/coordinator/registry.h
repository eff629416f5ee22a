// The state of the cluster and the leases of its workers, for one term of leading.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "coordinator/directory_check.h"
#include "coordinator/meta_store.h"
#include "coordinator/options.h"
#include "past/cluster/v1/coordinator.pb.h"
#include "wire/peers.h"

namespace past::coordinator {

// Any number of threads may share it. Once its term is over, whatever would change something is UNAVAILABLE.
class Registry {
 public:
  using State = std::shared_ptr<const ClusterState>;

  // Loads the state, or founds a cluster.
  static StatusOr<std::unique_ptr<Registry>> Open(MetaStore& store, uint64_t term, wire::Peers& peers,
                                                  const CoordinatorOptions& options);

  const CoordinatorOptions& options() const { return options_; }
  wire::Peers& peers() const { return peers_; }
  State state() const;
  Status CheckLeading() const;

  // Changes a copy of the state, which has its new epoch already, and stores it unless nothing else changed or `change`
  // failed. Changes take turns with each other and with heartbeats.
  StatusOr<State> Commit(const std::function<Status(ClusterState&)>& change);

  // Returns once no worker can serve under an earlier state than the present one.
  Status Publish(const StopSignal& stop);

  // Asks the workers for their reports now, and waits for a moment at most. True if all that are up have answered.
  bool RefreshReports();

  Status Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response);

  // Whether workers that it has heard from have all fallen silent, so that another coordinator may do better.
  bool IsCutOff() const;

  // Whether each worker that is up has reported in this term, or has lost its lease. Until then the state may be an
  // older copy, which some worker is about to correct, and nothing should be built on it.
  bool HasHeardFromAll() const { return HasHeardFromAllSince(began_); }

  // Whether its lease has surely run out, whoever granted it.
  bool HasExpired(WorkerId worker) const;

  // The last that each worker gave in this term.
  std::map<WorkerId, peer::Report> reports() const;
  void Note(WorkerId worker, const peer::Report& report);
  // Those that get no lease until it is known whether their directories are current.
  std::set<WorkerId> unexamined() const;

 private:
  Registry(MetaStore& store, uint64_t term, wire::Peers& peers, const CoordinatorOptions& options, ClusterState state);
  StatusOr<State> CommitInTurn(const std::function<Status(ClusterState&)>& change);
  bool HasOutlasted(Instant since) const;

  bool HasHeardFromAllSince(Instant since) const;
  Status Recover(const peer::ClusterState& sent, bool by_admin);
  Status CheckReachable(const peer::HeartbeatRequest& request);

  // What a worker's directory has been found to be.
  enum class Verdict : uint8_t { kCurrent, kNotYetKnown, kOlderCopy };

  // These six are called in turn, from a heartbeat.
  Verdict Examine(const peer::HeartbeatRequest& request, WorkerId worker);
  Status Refuse(const peer::HeartbeatRequest& request, WorkerId worker, peer::HeartbeatResponse& response);
  StatusOr<WorkerId> Admit(const peer::HeartbeatRequest& request, bool is_older_copy);
  bool IsStuck(WorkerId worker, uint64_t adopted_epoch);
  bool IsBenched(WorkerId worker, const std::string& ailment);
  Status LapseHolds();

  // Gives the workers that answered.
  std::set<WorkerId> Sync(const ClusterState& state, const std::set<WorkerId>& workers, const StopSignal& stop,
                          const std::function<bool(WorkerId)>& give_up);

  MetaStore& store_;
  const uint64_t term_;
  wire::Peers& peers_;
  const CoordinatorOptions options_;
  const Instant began_;

  std::mutex turn_mutex_;
  uint64_t branch_;  // Of the lineage, for the states that this term stores.
  DirectoryCheck directories_;
  std::map<uint64_t, Instant> holds_;                        // When each was first seen, by its epoch.
  std::map<WorkerId, std::pair<uint64_t, Instant>> behind_;  // The old epoch that a worker is in, and since when.

  WorkerId benched_ = kNoWorker;  // It gets no lease, because its disk fails or is full.

  mutable std::mutex mutex_;  // For all that follows; never held for long.
  State state_;
  Instant changed_at_;
  uint64_t published_ = 0;
  std::map<WorkerId, Instant> heard_;  // When each was last granted a lease, or told to wait for one.
  Instant awaited_since_;              // The others are given a lease's time from this.
  std::set<WorkerId> unexamined_;
  std::map<WorkerId, Instant> reported_;  // When each last sent a heartbeat.
  std::map<WorkerId, Instant> reached_;   // When each last answered a call of ours.
  std::map<WorkerId, peer::Report> reports_;
  std::pair<Instant, double> skew_;
};

}  // namespace past::coordinator
