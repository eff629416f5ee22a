// Getting edges and objects to their owners.
#pragma once

#include "worker/membership/member.h"
#include "worker/replication/router.h"

namespace past::worker {

// Sends each worker its batch, all at once and in random order, and sends again to those that are busy. OK once all
// have synced theirs in the graph's epoch; after ABORTED or UNAVAILABLE some may have. Returns the bytes that it sent.
StatusOr<uint64_t> Shuffle(Member& member, const GraphEpoch& graph, const ReplicaBatches& batches,
                           graphstore::WriteStamp stamp, const StopSignal& stop);

// The receiving end. See Deliver in peer.proto.
Status StoreDelivery(Member& member, const GraphEpoch& graph, const peer::DeliverRequest& request,
                     peer::DeliverResponse& response);

}  // namespace past::worker
