// Getting edges and objects to their owners.
#pragma once

#include "worker/membership/membership.h"
#include "worker/replication/router.h"

namespace past::worker {

// Sends each worker its replica batch, all at once and in random order, and comes back to those that are busy. OK once
// all have synced theirs in the graph's epoch; after ABORTED or UNAVAILABLE some may have. It gives the bytes that it
// sent.
StatusOr<uint64_t> Shuffle(Membership& member, const GraphEpoch& graph, const ReplicaBatches& batches,
                           graphstore::WriteStamp mark, const StopSignal& stop);

// The receiving end, also for a worker's own replica batch. False if the tails stayed full for a moment, and nothing
// was stored.
StatusOr<bool> StoreReplicaBatch(Membership& member, const GraphEpoch& graph, const ReplicaBatch& batch,
                                 graphstore::WriteStamp mark);

StatusOr<ReplicaBatch> FromWire(const peer::DeliverRequest& request);

}  // namespace past::worker
