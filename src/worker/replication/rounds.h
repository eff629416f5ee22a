// Gets each round of writes to all its owners, even if the sender dies half-way.
//
// A sender confirms a round to its owners once they all have it. An owner that gets no confirmation within three
// seconds forwards its part to the other owners itself, which is harmless if they have it. So copies end up equal
// whether or not the write was acknowledged.
#pragma once

#include <map>

#include "base/thread.h"
#include "worker/membership/member.h"
#include "worker/replication/router.h"

namespace past::worker {

// Any number of threads may share it.
class Rounds {
 public:
  explicit Rounds(Member& member);

  // Routes the parts, and returns once all their owners have synced them in the graph's epoch. `erased` is the number
  // of the last erasure before them. `round` is the same for every try with these parts; 0 expects no confirmation.
  Status Send(const GraphEpoch& graph, std::span<const graphstore::RoundPart> parts, uint64_t erased, uint64_t round,
              const StopSignal& stop);

  // Sends the confirmations that are waiting, which otherwise go out every 100 ms.
  void Confirm();

  // A confirmation also says how far this worker's store has got. Writes of objects have none, and call this instead.
  void TellPosition(const ReplicaBatches& sent);

  // Forwards the rounds whose confirmation is overdue, as it also does twice a second.
  void ForwardOverdue();

  // Ends its work in the background, once the member is stopping.
  void Stop() {
    forwarder_.Stop();
    confirmer_.Stop();
  }

 private:
  Status Forward(graphstore::Graph& stored, const graphstore::UnconfirmedRounds::Round& round);

  Member& member_;
  Mutex mutex_;
  std::map<WorkerId, std::vector<uint64_t>> to_confirm_ ABSL_GUARDED_BY(mutex_);
  Mutex confirm_mutex_;  // Guards no data. Makes Confirm wait for confirmations that are being sent.
  PeriodicTask confirmer_;
  PeriodicTask forwarder_;
};

// UNAVAILABLE if a write would reach only one worker because others are down. With none down, one copy is all that
// there can be: the cluster has one worker, or its second has just joined.
Status CheckCopies(bool left_one_copy, const ClusterState& state);

// The receiving end of Rounds::Confirm.
void TakeConfirmations(const graphstore::GraphStore& store, std::span<const uint64_t> rounds);

}  // namespace past::worker
