// Gets each round of writes to all its owners, even if the sender dies half-way.
//
// A sender confirms a round to its owners once they all have it. An owner that gets no confirmation within three
// seconds forwards its part to the other owners itself, which store only what they lack. So copies end up equal whether
// or not the write was acknowledged.
#pragma once

#include <map>

#include "base/thread.h"
#include "worker/membership/member.h"
#include "worker/replication/shuffle.h"

namespace past::worker {

// Any number of threads may share it.
class Rounds {
 public:
  explicit Rounds(Member& member);

  // Routes the parts to their owners in the graph's epoch. The stamp's round is the same for every try with these
  // parts. The confirmations that are waiting for those owners travel with them.
  StatusOr<std::unique_ptr<Shuffle>> Route(const GraphEpoch& graph, std::span<const graphstore::RoundPart> parts,
                                           graphstore::WriteStamp stamp);

  // Call it once the shuffle of a round has succeeded. With the round 0, which writes of objects have, the owners are
  // only told how far this worker's store has got.
  void NoteStored(const GraphEpoch& graph, const std::set<WorkerId>& owners, uint64_t round);

  // Sends all the confirmations that are waiting. Those that no round takes along otherwise go out within 100 ms, or
  // within 2 ms for each worker of a large cluster.
  void Confirm() { ConfirmThoseBefore(Instant::max()); }

  // Forwards the rounds whose confirmation is overdue, as it also does twice a second.
  void ForwardOverdue();

  // Ends its work in the background, once the member is stopping.
  void Stop() {
    forwarder_.Stop();
    confirmer_.Stop();
  }

 private:
  struct Waiting {
    Instant since = SystemClock().Now();
    std::map<uint64_t, std::vector<uint64_t>> rounds;  // By graph.
  };

  peer::ConfirmRequest RequestFor(const Waiting& waiting, const Epoch& epoch) const;
  void ConfirmThoseBefore(Instant cutoff);
  Duration ConfirmWhatIsDue();
  Status Forward(graphstore::Graph& stored, const graphstore::UnconfirmedRounds::Round& round);

  Member& member_;
  Mutex mutex_;
  std::map<WorkerId, Waiting> to_confirm_ ABSL_GUARDED_BY(mutex_);
  Mutex confirm_mutex_;  // Guards no data. Makes Confirm wait for confirmations that are being sent.
  Mutex forward_mutex_;
  graphstore::GraphQueue to_forward_ ABSL_GUARDED_BY(forward_mutex_){member_.store};
  PeriodicTask confirmer_;
  PeriodicTask forwarder_;
};

// UNAVAILABLE if a write would reach only one worker because others are down. With none down, one copy is all that
// there can be: the cluster has one worker, or its second has just joined.
Status CheckCopies(bool left_one_copy, const ClusterState& state);

// The receiving end of Rounds::Confirm.
void TakeConfirmations(Member& member, const peer::ConfirmRequest& request);

}  // namespace past::worker
