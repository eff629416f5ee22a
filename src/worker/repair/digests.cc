#include "worker/repair/digests.h"

#include "base/parallel.h"
#include "base/text.h"
#include "codec/checksum.h"
#include "model/property_table.h"
#include "worker/replication/replicator.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kLongestPin{30};

struct Sum {
  uint64_t edges = 0;
  uint64_t digest = 0;
};

// By the numbers of the two partitions.
using Sums = absl::flat_hash_map<std::pair<size_t, size_t>, Sum>;

Column<std::pair<size_t, size_t>> PartitionsOf(const EdgeBatch& edges, const Placement& placement,
                                               const graphstore::Catalogue& catalogue) {
  const Column<Address> hashes = graphstore::AddressesOf(edges, Layout::kKey, catalogue);
  const Column<Address> regions = graphstore::AddressesOf(edges, Layout::kSpace, catalogue);
  Column<std::pair<size_t, size_t>> partitions(edges.size());
  for (size_t row = 0; row < edges.size(); ++row)
    partitions[row] = {placement.maps.key.PartitionOf(hashes[row]), placement.maps.space.PartitionOf(regions[row])};
  return partitions;
}

ReplicaSetPair ReplicaSetsOf(std::pair<size_t, size_t> partitions, const Placement& placement) {
  return {placement.maps.key.replicas(partitions.first), placement.maps.space.replicas(partitions.second)};
}

// The same for every copy of an edge, whatever table its strings are in. It has no site.
uint64_t HashOf(const EdgeBatch& edges, size_t row) {
  const auto key = [&](KeyCode code) {
    return IsLong(code) ? codec::Checksum(edges.strings()[LongIndex(code)]) : Bits(code);
  };
  std::string properties;
  if (edges.property_set(row) != 0) edges.properties().Encode(edges.property_sets[row], properties);
  const std::array fields = {key(edges.objects[row]), static_cast<uint64_t>(edges.times[row]), key(edges.location(row)),
                             std::bit_cast<uint64_t>(edges.positions[row]), codec::Checksum(properties)};
  return codec::Checksum({reinterpret_cast<const char*>(fields.data()), sizeof fields});
}

StatusOr<std::map<ReplicaSetPair, Sum>> SumLayout(const graphstore::Snapshot& snapshot, Layout layout,
                                                  const Placement& placement, const StopSignal& stop) {
  const graphstore::Scan scan(snapshot, layout, Selection(AddressSet::All(), {}), {.properties = true});
  Mutex mutex;  // Guards `all`.
  std::map<ReplicaSetPair, Sum> all;
  PAST_RETURN_IF_ERROR(ParallelFor(scan.pieces(), [&](size_t piece) -> Status {
    PAST_RETURN_IF_ERROR(stop.Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(graphstore::SortedEdges sorted, scan.Read(piece, reads));
    const auto partitions = PartitionsOf(sorted.edges, placement, *snapshot.catalogue);
    snapshot.catalogue->Expand(sorted.edges);
    Sums sums;
    for (size_t row = 0; row < sorted.size(); ++row) {
      Sum& sum = sums[partitions[row]];
      sum = {.edges = sum.edges + 1, .digest = sum.digest + HashOf(sorted.edges, row)};
    }
    const MutexLock lock(mutex);
    for (const auto& [where, part] : sums) {
      Sum& sum = all[ReplicaSetsOf(where, placement)];
      sum = {.edges = sum.edges + part.edges, .digest = sum.digest + part.digest};
    }
    return OkStatus();
  }));
  return all;
}

}  // namespace

std::vector<std::pair<WorkerId, Layout>> HoldersOf(const ReplicaSetPair& cell, const Placement& placement) {
  std::vector<std::pair<WorkerId, Layout>> holders;
  for (const WorkerId owner : cell.first) holders.emplace_back(owner, Layout::kKey);
  for (const WorkerId owner : cell.second) holders.emplace_back(owner, Layout::kSpace);
  const WorkerId spare = placement.SpareHolder(cell.first, cell.second);
  if (spare != kNoWorker && !placement.unspared.contains(cell.first[0])) holders.emplace_back(spare, Layout::kKey);
  return holders;
}

void ToWire(const ReplicaSetPair& cell, peer::Cell& out) {
  for (const WorkerId owner : cell.first) out.add_key_replicas(static_cast<uint32_t>(owner));
  for (const WorkerId owner : cell.second) out.add_space_replicas(static_cast<uint32_t>(owner));
}

ReplicaSetPair FromWire(const peer::Cell& cell) {
  ReplicaSetPair replica_sets;
  for (const uint32_t owner : cell.key_replicas()) replica_sets.first.push_back(WorkerId{owner});
  for (const uint32_t owner : cell.space_replicas()) replica_sets.second.push_back(WorkerId{owner});
  return replica_sets;
}

void AddFindings(Layout layout, std::span<const std::string> findings, peer::Findings& out) {
  constexpr int kMost = 100;
  auto& list = layout == Layout::kKey ? *out.mutable_key() : *out.mutable_space();
  for (const std::string& finding : findings) {
    if (list.size() < kMost) *list.Add() = finding;
  }
}

Status Digests::Pin(GraphEpochPtr graph, uint64_t token) {
  std::shared_ptr<const graphstore::Snapshot> snapshot = graph->stored->snapshot();
  PAST_RETURN_IF_ERROR(member_.epochs.CheckStillIn(*graph));
  const MutexLock lock(mutex_);
  pinned_.try_emplace(token,
                      Pinned{.graph = std::move(graph), .snapshot = std::move(snapshot), .since = SystemClock().Now()});
  return OkStatus();
}

void Digests::DropStale() {
  const MutexLock lock(mutex_);
  std::erase_if(pinned_, [](const auto& pin) { return SystemClock().Now() - pin.second.since > kLongestPin; });
}

Status Digests::Digest(uint64_t token, const StopSignal& stop, peer::DigestResponse& response) {
  MutexLock lock(mutex_);
  const auto node = pinned_.extract(token);
  lock.Unlock();
  if (!node) return Error(StatusCode::kAborted, "it no longer has the snapshot");
  const auto& [graph, snapshot, since] = node.mapped();
  for (const std::string& problem : member_.store.Problems()) response.add_set_aside(Printable(problem));
  for (const Layout layout : kLayouts) {
    bool readable = true;
    for (const std::shared_ptr<const graphstore::Segment>& segment : snapshot->layouts[layout].segments) {
      PAST_ASSIGN_OR_RETURN(const graphstore::Segment::Damage damage,
                            segment->Verify([&](size_t /*bytes*/) { return stop.Check(); }));
      AddFindings(layout, damage.findings, *response.mutable_damage());
      readable = readable && damage.blocks.empty();
    }
    if (!readable) continue;
    PAST_ASSIGN_OR_RETURN(const auto sums, SumLayout(*snapshot, layout, graph->state.placement, stop));
    peer::DigestResponse::Sums& out = layout == Layout::kKey ? *response.mutable_key() : *response.mutable_space();
    for (const auto& [cell, sum] : sums) {
      peer::DigestResponse::Sum& row = *out.add_sums();
      ToWire(cell, *row.mutable_cell());
      row.set_edges(sum.edges);
      row.set_digest(sum.digest);
    }
  }
  return graph->stored->objects().ForEach([&](const graphstore::StampedObject& /*object*/) { return stop.Check(); });
}

Status Spread(Member& member, const GraphEpoch& graph, const peer::SpreadRequest& request, const StopSignal& stop) {
  std::set<ReplicaSetPair> cells;
  for (const peer::Cell& cell : request.cells()) cells.insert(FromWire(cell));
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.stored->snapshot();
  const Placement& placement = graph.state.placement;
  Router router(graph.state, *snapshot->catalogue);
  v1::Movement moved;
  Replicator replicator(member, graph.state, *snapshot, {}, stop, moved);
  for (const Layout layout : kLayouts) {
    if (cells.empty()) break;
    const graphstore::Scan scan(*snapshot, layout, Selection(AddressSet::All(), {}), {.properties = true});
    PAST_RETURN_IF_ERROR(replicator.SendEach(scan, [&](const graphstore::SortedEdges& sorted, ReplicaBatches& batches) {
      const auto partitions = PartitionsOf(sorted.edges, placement, *snapshot->catalogue);
      const auto wanted = [&](const EdgeBatch& /*edges*/, size_t row) {
        return cells.contains(ReplicaSetsOf(partitions[row], placement));
      };
      router.RouteWrites(Filter(sorted.edges, wanted), batches);
    }));
  }
  if (graph.alone) return OkStatus();
  return replicator.SendEach(graph.stored->objects(),
                             [&](const graphstore::StampedObject& object, ReplicaBatches& batches) {
                               router.RouteWrites({&object, 1}, batches);
                             });
}

}  // namespace past::worker
