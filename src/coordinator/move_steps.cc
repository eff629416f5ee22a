#include "coordinator/move_steps.h"

#include "partition/grid.h"

namespace past {
namespace {

template <typename Request, typename Response>
Status WaitUnlessOneIsLost(Fanout<Request, Response>& calls, const Ledger& ledger, const ClusterState& state) {
  const std::set<WorkerId> live = state.Live();
  return calls.Wait([&](WorkerId /*callee*/) {
    return std::ranges::any_of(live, [&](WorkerId worker) { return ledger.HasExpired(worker); });
  });
}

void AddWeights(const peer::WeighResponse::Weights& counted, std::vector<Weight>& weights) {
  for (int i = 0; i < std::min(counted.addresses_size(), counted.edges_size()); ++i) {
    weights.push_back({.address = counted.addresses(i), .edges = counted.edges(i)});
  }
}

}  // namespace

StatusOr<Proposal> WeighAndPropose(Ledger& ledger, const ClusterState& state, const GraphState& graph,
                                   const StopSignal& stop) {
  peer::WeighRequest request;
  *request.mutable_fence() = FenceFor(state, &graph);
  Fanout calls(ledger.peers(), state, &PeerStub::AsyncWeigh, stop);
  for (const WorkerId owner : graph.placement.Owners()) {
    if (state.IsLive(owner)) calls.Start(owner, request);
  }
  PAST_RETURN_IF_ERROR(WaitUnlessOneIsLost(calls, ledger, state));
  Weights weights;
  for (const auto& call : calls.calls()) {
    AddWeights(call.response.key(), weights.key);
    AddWeights(call.response.space(), weights.space);
  }
  for (const Layout layout : kLayouts) std::ranges::sort(weights[layout], {}, &Weight::address);
  return Propose(&graph.placement, graph.settings, state.Candidates(), weights);
}

Status CopyToNewcomers(Ledger& ledger, const ClusterState& state, const GraphState& graph, const StopSignal& stop,
                       v1::Movement& moved) {
  peer::CopyRequest request;
  *request.mutable_fence() = FenceFor(state, &graph);
  request.set_moving_since(graph.moving_since);
  request.set_edges_per_second(ledger.options().move_edges_per_second);
  Fanout calls(ledger.peers(), state, &PeerStub::AsyncCopy, stop);
  for (const WorkerId member : graph.replacing.empty() ? graph.placement.Owners() : graph.placement.Members()) {
    if (!graph.replacing.contains(member)) calls.Start(member, request);
  }
  Status status = WaitUnlessOneIsLost(calls, ledger, state);
  for (const auto& call : calls.calls()) {
    moved.set_edges(moved.edges() + call.response.moved().edges());
    moved.set_bytes(moved.bytes() + call.response.moved().bytes());
  }
  return status;
}

Status Trim(Ledger& ledger, const ClusterState& state, const GraphState& graph,
            const PerLayout<std::map<WorkerId, double>>& loads, const StopSignal& stop) {
  peer::TidyRequest request;
  *request.mutable_fence() = FenceFor(state, &graph);
  Fanout calls(ledger.peers(), state, &PeerStub::AsyncTidy, stop);
  for (const WorkerId worker : state.Live()) {
    double rows = 0;
    for (const Layout layout : kLayouts) rows += loads[layout].contains(worker) ? loads[layout].at(worker) : 0;
    request.set_trim_to_rows(static_cast<uint64_t>(rows));
    calls.Start(worker, request);
  }
  PAST_RETURN_IF_ERROR(WaitUnlessOneIsLost(calls, ledger, state));
  for (const auto& call : calls.calls()) ledger.Note(call.worker, call.response.report());
  return OkStatus();
}

std::string DescribeHotSpots(const Proposal& proposal, const GraphSettings& settings) {
  std::string note;
  if (const std::optional<HotSpot>& hot = proposal.hot_spots.key) {
    note = fmt::format("the key layout cannot be balanced: slot {} alone holds {:.1f} times a worker's share",
                       SlotOf(hot->address, settings.slots), hot->times_mean);
  }
  if (const std::optional<HotSpot>& hot = proposal.hot_spots.space) {
    note += fmt::format(
        "{}the space layout cannot be balanced: one location or region, at {}, alone holds {:.1f} times a worker's "
        "share",
        note.empty() ? "" : "; ", PositionKey(Grid(settings.region_width_m).CentreOf(hot->address)), hot->times_mean);
  }
  return note;
}

}  // namespace past
