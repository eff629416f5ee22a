#include "worker/replication/moving.h"

#include "base/fault_points.h"
#include "base/parallel.h"
#include "worker/replication/replicator.h"

namespace past::worker {
namespace {

constexpr double kWorthTrimming = 1.02;

StatusOr<std::vector<partition::Weight>> MeasureLayout(const query::View& view, Layout layout, const StopSignal& stop) {
  const graphstore::Scan scan = view.ScanOf(layout, TimeRange(), {});
  const uint32_t slots = view.snapshot->settings.slots;
  const auto add = [](std::vector<partition::Weight>& weights, partition::Weight weight) {
    if (weights.empty() || weights.back().address != weight.address) weights.push_back({.address = weight.address});
    weights.back().edges += weight.edges;
  };
  std::vector<std::vector<partition::Weight>> pieces(scan.pieces());
  PAST_RETURN_IF_ERROR(ParallelFor(pieces.size(), [&](size_t piece) -> Status {
    PAST_RETURN_IF_ERROR(stop.Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(const graphstore::SortedEdges sorted, scan.Read(piece, reads));
    for (const Address address : sorted.addresses)
      add(pieces[piece], {.address = layout == Layout::kKey ? SlotOf(address, slots) : address, .edges = 1});
    return OkStatus();
  }));
  std::vector<partition::Weight> weights;
  for (const std::vector<partition::Weight>& piece : pieces) {
    for (const partition::Weight weight : piece) add(weights, weight);
  }
  for (partition::Weight& weight : weights) {
    if (layout == Layout::kKey) weight.address = SlotRange(static_cast<uint32_t>(weight.address), slots).first;
  }
  return weights;
}

// The first epoch of which the new owners may lack something: 0, unless this is a catch-up. See partition/absence.h.
uint64_t FirstMissed(const GraphState& graph) {
  if (graph.returning.empty()) return 0;
  uint64_t first = ~uint64_t{0};
  if (SkipsPrecaution("catch-up")) return first;
  for (const auto& [worker, epoch] : graph.away) {
    if (graph.returning.contains(worker)) first = std::min(first, epoch);
  }
  return first;
}

graphstore::Sources Since(graphstore::Sources sources, uint64_t epoch) {
  std::erase_if(sources.segments, [&](const auto& segment) { return segment->contents().origin.epoch < epoch; });
  std::erase_if(sources.tail, [&](const auto& run) { return run->origin().epoch < epoch; });
  return sources;
}

Status DropForeignObjects(Member& member, const GraphEpoch& graph) {
  // Only while the epoch is current: under a later one, objects that look foreign may be moving here.
  PAST_ASSIGN_OR_RETURN(const InFlightRounds::Permit permit, member.in_flight.BeginStoring(graph.cluster->epoch));
  const Router router(graph.state, *graph.catalogue);
  return graph.stored->objects().RemoveIf([&](std::string_view key) { return !router.IsFor(graph.me, key); });
}

}  // namespace

Status MeasureLoad(const GraphEpoch& graph, const StopSignal& stop, peer::MeasureLoadResponse& response) {
  const query::View view{.snapshot = graph.stored->snapshot(), .shares = graph.SharesFor(kNoWorker)};
  for (const Layout layout : kLayouts) {
    PAST_ASSIGN_OR_RETURN(const std::vector<partition::Weight> weights, MeasureLayout(view, layout, stop));
    peer::MeasureLoadResponse::Weights& out =
        layout == Layout::kKey ? *response.mutable_key() : *response.mutable_space();
    for (const partition::Weight weight : weights) {
      out.add_addresses(weight.address);
      out.add_edges(weight.edges);
    }
  }
  return OkStatus();
}

Status CopyToNewOwners(Member& member, const GraphEpoch& graph, const peer::CopyRequest& request,
                       const StopSignal& stop, v1::Movement& moved) {
  if (graph.state.phase != Phase::kCopying || graph.state.moving_since != request.moving_since())
    return Error(StatusCode::kAborted, "the move has been called off");
  // Invariant 2 of coordinator/mover.h: after this wait, a round from before the move is in the snapshot or was refused
  // here, and any later one goes to the new owners too.
  PAST_RETURN_IF_ERROR(member.in_flight.AwaitStoredBefore(request.moving_since(), stop));
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.stored->snapshot();
  const uint64_t first_missed = FirstMissed(graph.state);
  Router router(graph.state, *snapshot->catalogue);
  const auto same_move = [&](const GraphState& now) { return now.moving_since == request.moving_since(); };
  Replicator replicator(member, graph.state, *snapshot,
                        {.edges_per_second = request.edges_per_second(), .still_wanted = same_move}, stop, moved);
  // It sends the partitions that it reads, and its spare copies of those whose owners are all gone.
  const auto share_of = [&](Layout layout) {
    return graph.state.placement.maps[layout].ShareWhere([&](const ReplicaSet& replicas) {
      return ReaderOf(replicas, kNoWorker) == graph.me || IsWithin(replicas, graph.state.replacing);
    });
  };
  for (const Layout layout : kLayouts) {
    const Share share = share_of(layout);
    const graphstore::Sources sources = Since(snapshot->layouts[layout], first_missed);
    const graphstore::Scan scan(*snapshot, sources, layout, Selection(share.addresses, {}),
                                {.properties = true, .keep = share.keep});
    PAST_RETURN_IF_ERROR(replicator.SendEach(scan, [&](const graphstore::SortedEdges& sorted, ReplicaBatches& batches) {
      router.RouteToNewOwners(sorted.edges, layout, batches);
    }));
  }
  return replicator.SendEach(
      graph.stored->objects(),
      [&, share = share_of(Layout::kKey)](const graphstore::StampedObject& object, ReplicaBatches& batches) {
        if (object.epoch >= first_missed && share.Contains(KeyHash(object.key)))
          router.RouteToNewOwners(object, batches);
      });
}

Status Maintain(Member& member, const GraphEpoch& graph, const peer::MaintainRequest& request, const StopSignal& stop) {
  // A round from before an erasure could otherwise reach the log after it has been emptied.
  if (request.purge()) PAST_RETURN_IF_ERROR(member.in_flight.AwaitStoredBefore(graph.cluster->epoch, stop));
  if (request.merge_properties()) return graph.stored->MergeProperties(stop);
  if (request.has_flush()) return request.purge() ? graph.stored->Purge(stop) : graph.stored->Flush();
  if (!graph.alone)
    DropForeignObjects(member, graph).IgnoreError();  // They are never read, and the next trim tries again.
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.stored->snapshot();
  const auto stored_rows = static_cast<double>(snapshot->layouts.key.rows() + snapshot->layouts.space.rows());
  const bool worth_it = request.has_compact() ||
                        (!graph.alone && stored_rows > static_cast<double>(request.trim_to_rows()) * kWorthTrimming);
  if (worth_it) PAST_RETURN_IF_ERROR(graph.stored->Compact(stop));
  return request.purge() ? graph.stored->Purge(stop) : OkStatus();
}

}  // namespace past::worker
