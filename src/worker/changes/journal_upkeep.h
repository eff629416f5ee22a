// Keeps a worker's journal of changes in step with the cluster's state, with writes of objects, and with moves. The
// invariants are in change_feed.h.
#pragma once

#include "worker/membership/member.h"

namespace past::worker {

// Call it while adopting a state, before the graph's new removals are set.
Status UpdateJournal(const Member& member, const Epoch& epoch, const GraphState& graph, graphstore::Graph& stored);

// An edge is exported with the properties of its object, so all edges of these change. Call it before storing them.
Status JournalObjects(const GraphEpoch& graph, std::span<const graphstore::StampedObject> objects);

// For the source of a move. It sends the entries from `first_epoch` on, and those of the snapshot's tail, to all who
// will own the hashes of the key layout that it has sent.
Status ShareJournal(Member& member, const GraphEpoch& graph, const graphstore::Snapshot& snapshot,
                    const AddressSet& hashes, uint64_t first_epoch, const StopSignal& stop);

// The receiving end of that.
Status MergeJournal(const GraphEpoch& graph, const peer::MergeJournalRequest& request);

}  // namespace past::worker
