#include "coordinator/move_steps.h"

#include "partition/grid.h"

namespace past::coordinator {
namespace {

// Gives up on all calls once any live worker is gone.
wire::FanoutBase::GiveUp IfAnyIsGone(const Registry& registry, const ClusterState& state) {
  return [&registry, live = state.Live(), checked_at = Instant(), any = false](WorkerId /*callee*/) mutable {
    // It is asked about each callee in turn, and one look serves them all.
    if (any || SystemClock().Now() - checked_at < wire::Transport::kPollInterval / 2) return any;
    checked_at = SystemClock().Now();
    return any = std::ranges::any_of(live, [&](WorkerId worker) { return registry.IsGone(worker); });
  };
}

void AddWeights(const peer::MeasureLoadResponse::Weights& counted, std::vector<partition::Weight>& weights) {
  for (int i = 0; i < std::min(counted.addresses_size(), counted.edges_size()); ++i) {
    weights.push_back({.address = counted.addresses(i), .edges = counted.edges(i)});
  }
}

}  // namespace

StatusOr<partition::Proposal> MeasureAndPropose(Registry& registry, const ClusterState& state, const GraphState& graph,
                                                bool keep_space, const StopSignal& stop) {
  peer::MeasureLoadRequest request;
  wire::Fanout<peer::MeasureLoadResponse> calls(registry.transport(), state, &graph, stop,
                                                IfAnyIsGone(registry, state));
  for (const WorkerId owner : graph.placement.Owners()) {
    if (state.IsLive(owner)) calls.Start(owner, request);
  }
  PAST_RETURN_IF_ERROR(calls.Wait());
  partition::Weights weights;
  partition::Weights lookups;
  for (const auto& call : calls.calls()) {
    AddWeights(call.response.key(), weights.key);
    AddWeights(call.response.space(), weights.space);
    AddWeights(call.response.key_lookups(), lookups.key);
    AddWeights(call.response.space_lookups(), lookups.space);
  }
  for (const Layout layout : kLayouts) std::ranges::sort(weights[layout], {}, &partition::Weight::address);
  partition::Proposal proposal =
      partition::Propose(&graph.placement, graph.settings, state.Candidates(), weights, lookups, graph.directory);
  if (!keep_space) return proposal;
  const LayoutMap& space = proposal.placement.maps.space = graph.placement.maps.space;
  proposal.loads.space.clear();
  for (const auto [region, edges] : weights.space) {
    for (const WorkerId owner : space.ReplicasOf(region)) proposal.loads.space[owner] += static_cast<double>(edges);
  }
  return proposal;
}

Status CopyToNewOwners(Registry& registry, const ClusterState& state, const GraphState& graph, const StopSignal& stop,
                       v1::Movement& moved) {
  peer::CopyRequest request;
  request.set_moving_since(graph.moving_since);
  request.set_edges_per_second(registry.options().move_edges_per_second);
  wire::Fanout<peer::CopyResponse> calls(registry.transport(), state, &graph, stop, IfAnyIsGone(registry, state));
  for (const WorkerId member : graph.replacing.empty() ? graph.placement.Owners() : graph.placement.Members()) {
    if (!graph.replacing.contains(member)) calls.Start(member, request);
  }
  Status status = calls.Wait();
  for (const auto& call : calls.calls()) {
    moved.set_edges(moved.edges() + call.response.moved().edges());
    moved.set_bytes(moved.bytes() + call.response.moved().bytes());
  }
  return status;
}

Status Trim(Registry& registry, const ClusterState& state, const GraphState& graph,
            const PerLayout<std::map<WorkerId, double>>& loads, const StopSignal& stop) {
  peer::MaintainRequest request;
  wire::Fanout<peer::MaintainResponse> calls(registry.transport(), state, &graph, stop, IfAnyIsGone(registry, state));
  for (const WorkerId worker : state.Live()) {
    double rows = 0;
    for (const Layout layout : kLayouts) rows += loads[layout].contains(worker) ? loads[layout].at(worker) : 0;
    request.set_trim_to_rows(static_cast<uint64_t>(rows));
    calls.Start(worker, request);
  }
  PAST_RETURN_IF_ERROR(calls.Wait());
  for (const auto& call : calls.calls()) registry.Note(call.worker, call.response.report());
  return OkStatus();
}

std::string DescribeHotSpots(const partition::Proposal& proposal, const GraphSettings& settings) {
  std::string note;
  if (const std::optional<partition::HotSpot>& hot = proposal.hot_spots.key) {
    note = fmt::format("the key layout cannot be balanced: slot {} alone holds {:.1f} times a worker's share",
                       SlotOf(hot->address, settings.slots), hot->times_mean);
  }
  if (const std::optional<partition::HotSpot>& hot = proposal.hot_spots.space) {
    note += fmt::format(
        "{}the space layout cannot be balanced: one location or region, at {}, alone holds {:.1f} times a worker's "
        "share",
        note.empty() ? "" : "; ", PositionKey(Grid(settings.region_width_m).CentreOf(hot->address)), hot->times_mean);
  }
  return note;
}

}  // namespace past::coordinator
