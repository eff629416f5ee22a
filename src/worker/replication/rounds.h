// Seeing rounds through to all their owners, even if the sender dies half-way.
//
// A sender tells the owners of a round once they all have it. An owner that hears nothing passes its part on to the
// others itself, which is harmless if they have it.
#pragma once

#include <map>
#include <mutex>
#include <thread>

#include "worker/membership/membership.h"
#include "worker/replication/router.h"

namespace past::worker {

// Any number of threads may share it.
class Rounds {
 public:
  explicit Rounds(Membership& member);

  // Routes the parts, and returns once all their owners have synced them in the graph's epoch. `round` is the same for
  // every try; if it is 0, the owners expect no confirmation.
  Status Send(const GraphEpoch& graph, std::span<const graphstore::RoundPart> parts, uint64_t erased, uint64_t round,
              const StopSignal& stop);

  // Sends the confirmations that are waiting, which otherwise go together in a moment.
  void Confirm();

  // A confirmation also says how far this worker's store has got. Writes of objects have none, and call this instead.
  void TellPosition(const ReplicaBatches& sent);

 private:
  Status PassOn(graphstore::Graph& stored, const graphstore::UnconfirmedRounds::Round& round);
  void PassOnOverdue();

  Membership& member_;
  std::mutex mutex_;
  std::map<WorkerId, std::vector<uint64_t>> to_confirm_;
  std::mutex confirm_mutex_;  // Held while some are sent.
  std::jthread confirmer_;
  std::jthread passer_;
};

// With no worker down, one copy is all that there can be: the cluster has one worker, or its second has just joined.
Status CheckCopies(bool left_one_copy, const ClusterState& state);

// The receiving end of Rounds::Confirm.
void TakeConfirmations(const graphstore::GraphStore& store, std::span<const uint64_t> rounds);

}  // namespace past::worker
