// Asking the workers which edges have changed since a series was derived.
#pragma once

#include "traffic/storage/series_index.h"
#include "worker/membership/member.h"

namespace past::worker {

struct EdgeChanges {
  graphstore::Minutes minutes;
  bool is_complete = false;   // Otherwise any minute may have changed.
  traffic::Provenance after;  // What a series is made from that reads the edges from now on.
};

StatusOr<EdgeChanges> AskForChanges(Member& member, const GraphEpoch& graph, const traffic::Provenance& before,
                                    const StopSignal& stop);

// Whether any worker that is up has some. It writes nothing.
StatusOr<bool> PeekAtChanges(Member& member, const GraphEpoch& graph, const traffic::Provenance& before,
                             const StopSignal& stop);

// See peer.proto.
Status ReportChanges(const GraphEpoch& graph, const peer::ChangesRequest& request, peer::ChangesResponse& response);

}  // namespace past::worker
