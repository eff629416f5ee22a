// Finding what has changed in a graph since a cursor, from the journals of its workers.
//
// A cursor is an epoch that the coordinator begins for it. No change is skipped, for these reasons:
//
// 1. A write is acknowledged once all its owners have stored it in one epoch, and each journals it under that epoch or
//    a later one. A write that is cut short is completed in the same way by whoever has a part of it; see rounds.h.
// 2. Every worker journals an erasure before it applies it, and under an epoch that is not before the erasure's.
// 3. An export reads only after every worker has ended the writes of earlier epochs. So it sees all changes from before
//    its cursor, and all others have entries from that cursor on.
// 4. A move gives the new owners of a partition the journal of an old one. So every owner in the key layout has the
//    entries of its partitions, and the moved edges need none.
#pragma once

#include "graphstore/changes/change_set.h"
#include "model/changes.h"
#include "worker/membership/member.h"

namespace past::worker {

struct FoundChanges {
  uint64_t graph_id = 0;
  graphstore::ChangeSet changes;
  std::string cursor;  // It holds for edges that are read from now on.
};

// `where` are the query's conditions. FAILED_PRECONDITION if the cursor does not hold for the graph any more.
StatusOr<FoundChanges> FindChanges(Member& member, const std::string& graph, const ChangesQuery& query,
                                   std::span<const std::string> where, const StopSignal& stop);

// The receiving end of that.
Status ReadJournal(Member& member, const GraphEpoch& graph, const peer::ReadJournalRequest& request,
                   const StopSignal& stop, peer::ReadJournalResponse& response);

}  // namespace past::worker
