// Seeing to it that every worker has a sound copy of each graph's roads.
#pragma once

#include <thread>

#include "worker/membership.h"
#include "worker/road_shelf.h"

namespace past {

namespace v1 {
class CheckResponse;
}

// The state of the cluster names the roads, and the workers fetch the file from each other. Any number of threads may
// share it.
class RoadKeeper {
 public:
  explicit RoadKeeper(Membership& member);

  // Ends its work in the background, after the membership has been stopped.
  void Join() { watcher_ = {}; }

  RoadShelf& shelf() { return shelf_; }

  // It fetches them first if they are missing or damaged. FAILED_PRECONDITION if the graph has none.
  StatusOr<std::shared_ptr<const RoadView>> Open(const GraphEpoch& graph, const StopSignal& stop);
  Status Lend(const GraphEpoch& graph, QueryContext& context);

  // The same for the file, verified from end to end.
  StatusOr<std::unique_ptr<RoadFile>> SoundFile(const GraphEpoch& graph, const StopSignal& stop);

  // Makes the draft the roads of a graph, once every worker that is up has it. With `backup`, the graph is being
  // restored from that. After a failure the old roads stay, unless it is UNAVAILABLE, when either may.
  Status Install(const std::string& name, const RoadShelf::Draft& draft, const StopSignal& stop, uint64_t backup = 0);
  Status Drop(const std::string& name, const StopSignal& stop);

  // Before partitions move, so that a newcomer has the roads by the time that it is up, and another leaves.
  Status Share(const GraphEpoch& graph, const StopSignal& stop);

  // Adds the workers whose copies are not sound to the problems.
  Status Check(const std::string& name, bool repair, const StopSignal& stop, v1::CheckResponse& response);

  // See peer.proto.
  Status Tend(const GraphEpoch& graph, const peer::TendRoadsRequest& request, const StopSignal& stop,
              peer::TendRoadsResponse& response);
  Status Serve(const peer::FetchRoadsRequest& request, peer::FetchRoadsResponse& response);

 private:
  using Calls = Fanout<peer::TendRoadsRequest, peer::TendRoadsResponse>;

  // Has all workers that are up do that.
  Status Ask(Calls& calls, const GraphEpoch& graph, const RoadsState& roads, peer::TendRoadsRequest::Work work);

  // Unless a copy has come meanwhile that `is_good`.
  Status Fetch(const GraphEpoch& graph, const RoadsState& roads, const std::function<bool()>& is_good,
               const StopSignal& stop);
  Status Replace(const GraphEpoch& graph, const RoadsState& roads, const StopSignal& stop);
  Status Download(const GraphEpoch& graph, const RoadsState& roads, WorkerId from, const StopSignal& stop);
  Status Stage(const GraphEpoch& graph, const RoadsState& roads, const StopSignal& stop);
  Status Commit(const GraphEpoch& graph, const RoadsState& roads, const StopSignal& stop);
  void Sweep();
  void Watch(const std::stop_token& stop);

  Membership& member_;
  RoadShelf shelf_;
  std::timed_mutex fetching_;
  std::jthread watcher_;
};

}  // namespace past
