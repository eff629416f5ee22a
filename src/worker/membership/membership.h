// A worker's place in its cluster: its heartbeat, its lease, and the epoch that it is in.
#pragma once

#include <condition_variable>
#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <thread>

#include "worker/membership/adoption.h"
#include "worker/membership/coordinator_link.h"

namespace past::worker {

// Any number of threads may share it.
class Membership {
 public:
  // Ends what it stands for when it is let go.
  using Permit = std::shared_ptr<void>;

  Membership(graphstore::GraphStore& store, Identity identity, const std::vector<std::string>& coordinators,
             const wire::Dialer& dialer, const Clock& clock, Formats formats);
  ~Membership();

  // Joins, or fails if no coordinator answers within `timeout`. `address` is where others reach this worker.
  Status Start(std::string address, std::string zone, Duration timeout);

  // Ends all waiting, and all calls that were made with stopping().
  void Stop();
  void Join();
  const StopSignal& stopping() const { return stopping_; }

  // Has a coordinator that has lost its state get it back from the workers.
  Status Recover(const StopSignal& stop);

  // OK until the coordinator has turned this worker away for good; NOT_FOUND if that is because it has left the
  // cluster, and then there is a eviction.
  Status eviction_status() const;
  std::optional<peer::Eviction> eviction() const;

  // UNAVAILABLE until the coordinator has found this run's directory to be the current one. Until then the worker must
  // neither store nor pass on anything.
  Status CheckAdmitted(const Epoch& epoch) const;

  // How far this worker's store has got in a graph, to tell others; and what others have told it of theirs.
  peer::StorePosition Position(const Epoch& epoch, const graphstore::Graph* graph = nullptr) const;
  void NotePosition(const peer::StorePosition& position);

  const std::string& identity() const { return id_; }
  graphstore::GraphStore& store() const { return store_; }
  wire::Peers& peers() { return peers_; }
  CoordinatorLink& link() { return link_; }
  const Clock& clock() const { return clock_; }

  // Null before the first. It may be out of date.
  std::shared_ptr<const Epoch> latest() const;
  peer::Report Report() const;

  // That of latest(), or else the one on disk.
  StatusOr<std::shared_ptr<const ClusterState>> LastKnown() const;

  // As the coordinator last gave it.
  double skew() const { return skew_; }

  // The epoch, under a lease. It waits a moment for one, and then is UNAVAILABLE.
  StatusOr<std::shared_ptr<const Epoch>> Current(const StopSignal& stop);

  // An epoch no older than `number`.
  StatusOr<std::shared_ptr<const Epoch>> AtLeast(uint64_t number, const StopSignal& stop);

  // OK if a snapshot taken before this call has all that was acknowledged before it: the epoch is still the worker's,
  // and its lease has not run out. Otherwise ABORTED or UNAVAILABLE.
  Status CheckStillIn(uint64_t epoch) const;

  // For storing a round of that epoch; ABORTED if it has passed.
  StatusOr<Permit> BeginStoring(uint64_t epoch);

  // For sending a round. It waits while the graph is held.
  StatusOr<Permit> BeginSending(const std::string& graph, const StopSignal& stop);

  // Waits until no round of an epoch before `number` is being stored; `for_holds`, also until none is being sent on a
  // graph that is held.
  Status Drain(uint64_t number, bool for_holds, const StopSignal& stop);

  // Calls `attempt` until it gives something other than ABORTED or UNAVAILABLE, or for longer than a failover takes.
  Status Retry(const StopSignal& stop, const std::function<Status()>& attempt);

  // Whether to stop waiting for a worker's answer: it has been dropped, or this one has lost its lease.
  bool ShouldGiveUpOn(WorkerId worker) const;

 private:
  void Beat(const std::stop_token& stop);
  peer::HeartbeatRequest Introduction() const;
  Status BeatOnce();
  Status OfferState(bool by_admin, const StopSignal& stop);
  void SaveNewPositions();
  bool HasLease() const { return epoch_ && eviction_status_.ok() && clock_.Now() < lease_end_; }
  bool IsHeld(std::string_view graph) const;

  template <typename Condition>
  Status Await(std::unique_lock<std::mutex>& lock, const StopSignal& stop, Duration timeout, Condition condition);

  graphstore::GraphStore& store_;
  const Clock& clock_;
  wire::Peers peers_;
  CoordinatorLink link_;
  StopSignal stopping_;
  const Formats formats_;
  std::atomic<double> skew_ = 1;
  const std::string id_;
  const uint64_t run_;
  wire::StorePositions positions_;
  std::atomic<bool> positions_unsaved_ = false;
  Identity identity_;  // These three belong to the heartbeat's thread.
  std::string address_;
  std::string zone_;

  mutable std::mutex mutex_;  // For all that follows.
  std::condition_variable_any changed_;
  std::shared_ptr<const Epoch> epoch_;
  Instant lease_end_;
  Duration lease_{0};
  bool beat_now_ = false;
  bool contacted_ = false;
  Status last_beat_;
  Status eviction_status_;
  std::optional<peer::Eviction> eviction_;
  std::multiset<uint64_t> storing_;
  std::multiset<std::string> sending_;
  std::jthread heartbeat_thread_;
};

}  // namespace past::worker
