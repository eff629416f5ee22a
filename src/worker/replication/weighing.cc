#include "worker/replication/weighing.h"

#include <absl/container/btree_map.h>

#include "partition/group_mapping.h"

namespace past::worker {
namespace {

// With fewer, a partition may have only a few blocks, and the directory says too little about it.
constexpr uint64_t kBlocksToEstimateFrom = 2048;

// Adds up edges by region, or by the first placement address of their slot.
class Scale {
 public:
  Scale(Layout layout, uint32_t slots, const Share& share, const GroupDirectory& groups)
      : layout_(layout), slots_(slots), share_(share), groups_(groups) {}

  void Add(Address address, uint64_t edges) {
    if (share_.Contains(address))
      edges_[layout_ == Layout::kKey ? partition::WeighedAt(groups_.PlacementAddress(address), slots_) : address] +=
          edges;
  }

  Status AddRows(const graphstore::Scan& scan, const StopSignal& stop) {
    for (size_t piece = 0; piece < scan.pieces(); ++piece) {
      PAST_RETURN_IF_ERROR(stop.Check());
      Reads reads;
      PAST_ASSIGN_OR_RETURN(const graphstore::SortedEdges sorted, scan.Read(piece, reads));
      for (auto next = sorted.addresses.begin(); next != sorted.addresses.end();) {
        const auto first = std::exchange(next, std::upper_bound(next, sorted.addresses.end(), *next));
        Add(*first, static_cast<uint64_t>(next - first));
      }
    }
    return OkStatus();
  }

  // Hashes are spread evenly between the ends of a block. Of regions, only the two at the ends are known to have edges.
  Status AddBlocks(const graphstore::Segment& segment, const StopSignal& stop) {
    for (const graphstore::PageInfo& info : segment.pages()) {
      PAST_RETURN_IF_ERROR(stop.Check());
      PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const graphstore::Page> page, segment.ReadPage(info));
      for (const graphstore::BlockInfo& block : *page) {
        const Address first = block.first.address;
        const Address last = block.last.address;
        const uint64_t steps =
            1 + (layout_ == Layout::kKey ? std::min(SlotOf(last, slots_) - SlotOf(first, slots_), 15U) : 0);
        for (uint64_t step = 0; step <= steps; ++step)
          Add(first + ((last - first) * step / steps), (block.rows + step) / (steps + 1));
      }
    }
    return OkStatus();
  }

  std::vector<partition::Weight> weights() const {
    std::vector<partition::Weight> all;
    for (const auto& [address, edges] : edges_) {
      if (edges > 0) all.push_back({.address = address, .edges = edges});
    }
    return all;
  }

 private:
  const Layout layout_;
  const uint32_t slots_;
  const Share& share_;
  const GroupDirectory& groups_;
  absl::btree_map<Address, uint64_t> edges_;
};

StatusOr<std::vector<partition::Weight>> MeasureLayout(const graphstore::Snapshot& snapshot, Layout layout,
                                                       const Share& share, const GraphState& graph,
                                                       const StopSignal& stop) {
  Scale scale(layout, snapshot.settings.slots, share, graph.directory);
  graphstore::Sources counted = snapshot.layouts[layout];
  uint64_t blocks = 0;
  for (const auto& segment : counted.segments) blocks += segment->block_count();
  // The directories of segments do not say which groups a block's edges are of.
  const bool has_groups =
      layout == Layout::kKey && !(graph.directory.empty() && graph.placement.maps.key.groups.empty());
  if (blocks >= kBlocksToEstimateFrom && !has_groups) {
    for (const auto& segment : std::exchange(counted.segments, {}))
      PAST_RETURN_IF_ERROR(scale.AddBlocks(*segment, stop));
  }
  PAST_RETURN_IF_ERROR(
      scale.AddRows({snapshot, counted, layout, Selection(share.addresses, {}), {.keep = share.keep}}, stop));
  return scale.weights();
}

void WeightsToWire(std::span<const partition::Weight> weights, peer::MeasureLoadResponse::Weights& out) {
  for (const partition::Weight weight : weights) {
    out.add_addresses(weight.address);
    out.add_edges(weight.edges);
  }
}

}  // namespace

Status MeasureLoad(const Member& member, const GraphEpoch& graph, const StopSignal& stop,
                   peer::MeasureLoadResponse& response) {
  const std::shared_ptr<const graphstore::Snapshot> snapshot = graph.stored->snapshot();
  const std::shared_ptr<const query::Shares> shares = graph.SharesFor(kNoWorker);
  partition::Weights lookups = member.lookups.Recent(graph.stored->id());
  for (partition::Weight& lookup : lookups.key) lookup.address = graph.state.directory.PlacementAddress(lookup.address);
  for (const Layout layout : kLayouts) {
    const bool is_key = layout == Layout::kKey;
    PAST_ASSIGN_OR_RETURN(const auto weights,
                          MeasureLayout(*snapshot, layout, shares->layouts[layout], graph.state, stop));
    WeightsToWire(weights, is_key ? *response.mutable_key() : *response.mutable_space());
    WeightsToWire(lookups[layout], is_key ? *response.mutable_key_lookups() : *response.mutable_space_lookups());
  }
  return OkStatus();
}

}  // namespace past::worker
