// Getting edges and objects to their owners.
#pragma once

#include "worker/membership.h"
#include "worker/router.h"

namespace past {

// Sends each worker its parcel, all at once and in random order, and comes back to those that are busy. OK once all
// have synced theirs in the graph's epoch; after ABORTED or UNAVAILABLE some may have. It gives the bytes that it sent.
StatusOr<uint64_t> Shuffle(Membership& member, const GraphEpoch& graph, const Parcels& parcels, Postmark mark,
                           const StopSignal& stop);

// The receiving end, also for a worker's own parcel. False if the tails stayed full for a moment, and nothing was
// stored.
StatusOr<bool> StoreParcel(Membership& member, const GraphEpoch& graph, const Parcel& parcel, Postmark mark);

StatusOr<Parcel> FromWire(const peer::DeliverRequest& request);

}  // namespace past
