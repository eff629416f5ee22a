// Getting edges and objects to their owners.
#pragma once

#include <functional>
#include <set>

#include "worker/membership/member.h"
#include "worker/replication/router.h"

namespace past::worker {

// Sends each worker its batch, in one epoch of a graph. For one thread. The member and the graph must outlive it.
class Shuffle {
 public:
  using OnStalled = std::function<void(const std::set<WorkerId>& waiting_for)>;

  Shuffle(Member& member, const GraphEpoch& graph, ReplicaBatches batches, graphstore::WriteStamp stamp);

  // All that were given a batch.
  const std::set<WorkerId>& owners() const { return owners_; }

  // Has the first message to one of the other owners carry this.
  void Enclose(WorkerId owner, peer::ConfirmRequest confirmations);

  // Sends to all at once, and again to those that are busy. OK once all have synced their batches. After ABORTED or
  // UNAVAILABLE some may have, and the next call leaves those out. It calls `on_stalled` when some owners fail or take
  // long, and whenever fewer of them are left.
  Status Run(const StopSignal& stop, const OnStalled& on_stalled = {});

  uint64_t bytes_sent() const { return bytes_sent_; }

  // This worker's own batch, as it was given.
  ReplicaBatch& own_batch() { return own_; }

 private:
  struct Outbox {
    WorkerId to = kNoWorker;
    std::vector<peer::DeliverRequest> messages;  // Those that the worker has yet to store. The last is sent first.
  };

  Status SendOneToEach(const StopSignal& stop, const std::function<void(std::set<WorkerId>)>& note_waiting);

  Member& member_;
  const GraphEpoch& graph_;
  const graphstore::WriteStamp stamp_;
  std::set<WorkerId> owners_;
  ReplicaBatch own_;
  bool stores_own_ = false;  // Until it has.
  std::vector<Outbox> outboxes_;
  uint64_t bytes_sent_ = 0;
};

// The receiving end. See Deliver in peer.proto.
Status StoreDelivery(Member& member, const GraphEpoch& graph, const peer::DeliverRequest& request,
                     peer::DeliverResponse& response);

}  // namespace past::worker
