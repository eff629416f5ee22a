// What every part of a worker shares: its store, its view of the cluster, and its ways to the other servers.
#pragma once

#include <string>
#include <vector>

#include "wire/fanout.h"
#include "worker/membership/coordinator_client.h"
#include "worker/membership/epoch_tracker.h"
#include "worker/membership/in_flight_rounds.h"
#include "worker/membership/lookup_log.h"
#include "worker/membership/peer_links.h"
#include "worker/membership/position_tracker.h"
#include "worker/membership/read_fence.h"
#include "worker/membership/reporter.h"

namespace past::worker {

// Any number of threads may share it. The references must outlive it. A Heartbeat keeps it up to date.
struct Member {
  Member(graphstore::GraphStore& with_store, const Identity& with_identity,
         const std::vector<std::string>& coordinators, wire::Transport& with_transport, const Clock& with_clock)
      : store(with_store),
        clock(with_clock),
        identity(with_identity.id),
        coordinator(coordinators, with_transport),
        links(with_transport, epochs),
        positions(store, with_identity) {}

  // For work that no caller can cancel. It fails once the worker is stopping.
  const StopSignal& stopping() const { return epochs.stopping(); }

  graphstore::GraphStore& store;
  const Clock& clock;
  const std::string identity;
  CoordinatorClient coordinator;
  EpochTracker epochs{clock};
  PeerLinks links;
  wire::Transport& transport = links;  // To other workers.
  ReadFence read_fence{epochs, transport};
  InFlightRounds in_flight{epochs};
  PositionTracker positions;
  LookupLog lookups{clock};
  Reporter reporter{*this};
};

// If the status says that this worker's disk is full or fails, and the others can do without it, it will soon be
// dropped. The result is then UNAVAILABLE, so that the caller waits for that, or turns to another worker.
Status UnavailableIfDiskFault(const Member& member, const Status& status);

// A Fanout that gives up on a worker once it has been dropped, or this one has lost its lease.
template <typename Response>
class PeerCalls : public wire::Fanout<Response> {
 public:
  PeerCalls(const Member& member, const ClusterState& state, const GraphState* graph, const StopSignal& stop)
      : wire::Fanout<Response>(member.transport, state, graph, stop,
                               [&member](WorkerId worker) { return member.epochs.ShouldGiveUpOn(worker); }) {}
  PeerCalls(const Member& member, const GraphEpoch& graph, const StopSignal& stop)
      : PeerCalls(member, *graph.cluster, &graph.state, stop) {}
};

}  // namespace past::worker
