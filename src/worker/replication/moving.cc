#include "worker/replication/moving.h"

#include "base/fault_points.h"
#include "worker/changes/journal_upkeep.h"
#include "worker/replication/replicator.h"

namespace past::worker {
namespace {

constexpr double kWorthTrimming = 1.02;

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

// The same as AddressesThatMove, for maps of the key layout with groups. Any range of hashes has members of most
// groups, so this lists the members whose owners change.
AddressSet HashesThatMove(const LayoutMap& from, const LayoutMap& to) {
  constexpr size_t kWorthListing = 65'536;
  std::vector<AddressRange> ranges;
  const auto add_if_moving = [&](AddressRange range, size_t from_partition, size_t to_partition) {
    const auto has_it = [&](WorkerId owner) { return Has(from.replicas(from_partition), owner); };
    if (!std::ranges::all_of(to.replicas(to_partition), has_it)) ranges.push_back(range);
  };
  for (Address first = 0, last = 0; first <= kLastKeyAddress; first = last + 1) {
    last = std::min(from.spans[from.PartitionAt(first)].range.last, to.spans[to.PartitionAt(first)].range.last);
    add_if_moving({.first = first, .last = last}, from.PartitionAt(first), to.PartitionAt(first));
  }
  for (const LayoutMap* map : {&from, &to}) {
    for (const GroupDirectory::Entry member : map->groups.entries()) {
      add_if_moving({.first = member.hash, .last = member.hash}, from.PartitionOf(member.hash),
                    to.PartitionOf(member.hash));
      if (ranges.size() > kWorthListing) return AddressSet::All();
    }
  }
  return AddressSet(std::move(ranges));
}

// The addresses of the sources at which the move may bring an edge to a new owner, found from the segments'
// directories. So a move reads the blocks of the partitions that move, and not the worker's whole share.
StatusOr<AddressSet> AddressesThatMove(const GraphState& graph, Layout layout, const graphstore::Sources& sources) {
  // Whether an edge needs a spare copy, or lacks an owner that is gone, depends on its partition in the other layout.
  bool has_spares = false;
  graph.target.maps.key.ForEachReplicaSet(AddressSet::All(),
                                          [&](const ReplicaSet& owners) { has_spares |= owners.size() == 1; });
  if (!graph.replacing.empty() || (layout == Layout::kKey && has_spares)) return AddressSet::All();

  const LayoutMap& from = graph.placement.maps[layout];
  const LayoutMap& to = graph.target.maps[layout];
  if (!from.groups.empty() || !to.groups.empty()) return HashesThatMove(from, to);
  const auto moves = [&](Address first, Address last) {
    const AddressSet addresses(AddressRange{.first = first, .last = last});
    std::set<WorkerId> next;
    bool any = false;
    to.ForEachReplicaSet(addresses, [&](const ReplicaSet& owners) { next.insert(owners.begin(), owners.end()); });
    from.ForEachReplicaSet(addresses, [&](const ReplicaSet& owners) {
      any = any || !std::ranges::all_of(next, [&](WorkerId owner) { return Has(owners, owner); });
    });
    return any;
  };
  std::vector<AddressRange> ranges;
  for (const auto& segment : sources.segments) {
    for (const graphstore::PageInfo& info : segment->pages()) {
      if (!moves(info.first.address, info.last.address)) continue;
      PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const graphstore::Page> page, segment->ReadPage(info));
      for (const graphstore::BlockInfo& block : *page) {
        if (!moves(block.first.address, block.last.address)) continue;
        const bool joins = &block != page->data() && !ranges.empty() && ranges.back().last == (&block)[-1].last.address;
        (joins ? ranges.back() : ranges.emplace_back(block.first.address)).last = block.last.address;
      }
    }
  }
  return AddressSet(std::move(ranges));
}

Status DropForeignObjects(Member& member, const GraphEpoch& graph) {
  // Only while the epoch is current: under a later one, objects that look foreign may be moving here.
  PAST_ASSIGN_OR_RETURN(const InFlightRounds::Permit permit, member.in_flight.BeginStoring(graph));
  const Router router(graph.state, *graph.catalogue);
  return graph.stored->objects().RemoveIf([&](std::string_view key) { return !router.IsFor(graph.me, key); });
}

}  // namespace

Status CopyToNewOwners(Member& member, const GraphEpoch& graph, const peer::CopyRequest& request,
                       const StopSignal& stop, v1::Movement& moved) {
  if (graph.state.phase != Phase::kCopying || graph.state.moving_since != request.moving_since())
    return Error(StatusCode::kAborted, "the move has been called off");
  // Invariant 2 of coordinator/mover.h: after this wait, a round from before the move is in the snapshot or was refused
  // here, and any later one goes to the new owners too.
  PAST_RETURN_IF_ERROR(member.in_flight.AwaitStoredBefore(graph.state.settings.name, request.moving_since(), stop));
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.stored->snapshot();
  const uint64_t first_missed = FirstMissed(graph.state);
  Router router(graph.state, *snapshot->catalogue);
  const auto same_move = [&](const GraphState& now) { return now.moving_since == request.moving_since(); };
  Replicator replicator(member, graph.state, *snapshot,
                        {.edges_per_second = request.edges_per_second(), .still_wanted = same_move, .is_move = true},
                        stop, moved);
  // It sends the partitions that it reads, and its spare copies of those whose owners are all gone.
  const auto share_of = [&](Layout layout) {
    return graph.state.placement.maps[layout].ShareWhere([&](const ReplicaSet& replicas) {
      return ReaderOf(replicas, kNoWorker) == graph.me || IsWithin(replicas, graph.state.replacing);
    });
  };
  PAST_RETURN_IF_ERROR(ShareJournal(member, graph, *snapshot, share_of(Layout::kKey).addresses, first_missed, stop));
  for (const Layout layout : kLayouts) {
    const Share share = share_of(layout);
    graphstore::Sources sources = Since(snapshot->layouts[layout], first_missed);
    const graphstore::Sources tail{.tail = std::exchange(sources.tail, {})};
    const auto send = [&](const graphstore::Sources& some, const AddressSet& addresses) {
      const graphstore::Scan scan(*snapshot, some, layout, Selection(addresses, {}),
                                  {.properties = true, .keep = share.keep});
      return replicator.SendEach(scan, [&](const graphstore::SortedEdges& sorted, ReplicaBatches& batches) {
        router.RouteToNewOwners(sorted.edges, layout, batches);
      });
    };
    PAST_ASSIGN_OR_RETURN(const AddressSet moving, AddressesThatMove(graph.state, layout, sources));
    PAST_RETURN_IF_ERROR(send(sources, moving.Intersect(share.addresses)));
    if (!SkipsPrecaution("move-tail")) PAST_RETURN_IF_ERROR(send(tail, share.addresses));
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
  if (request.purge())
    PAST_RETURN_IF_ERROR(member.in_flight.AwaitStoredBefore(graph.state.settings.name, graph.epoch, stop));
  if (request.merge_properties()) return graph.stored->MergeProperties(stop);
  if (request.has_flush()) return request.purge() ? graph.stored->Purge(stop) : graph.stored->Flush();
  if (!graph.alone)
    DropForeignObjects(member, graph).IgnoreError();  // They are never read, and the next trim tries again.
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.stored->snapshot();
  const auto stored_rows = static_cast<double>(snapshot->layouts.key.rows() + snapshot->layouts.space.rows());
  const bool worth_it = request.has_compact() ||
                        (!graph.alone && stored_rows > static_cast<double>(request.trim_to_rows()) * kWorthTrimming);
  if (worth_it) PAST_RETURN_IF_ERROR(graph.stored->Compact(stop));
  if (!worth_it) PAST_RETURN_IF_ERROR(graph.stored->Regroup(stop));
  return request.purge() ? graph.stored->Purge(stop) : OkStatus();
}

}  // namespace past::worker
