// Decides which workers get which edges and objects, under the placement of a graph.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "graphstore/log/round.h"
#include "graphstore/object_table.h"
#include "partition/cluster_state.h"

namespace past::worker {

// What one worker is sent.
struct ReplicaBatch {
  struct PackedPart {
    std::string edges;
    PerLayout<bool> layouts;
  };

  std::vector<graphstore::RoundPart> parts;
  std::vector<PackedPart> packed_parts;  // Only for another worker.
  std::vector<graphstore::StampedObject> objects;
};

using ReplicaBatches = std::map<WorkerId, ReplicaBatch>;

// For one thread. What it is given must outlive it.
class Router {
 public:
  Router(const GraphState& graph, const graphstore::Catalogue& catalogue) : graph_(graph), catalogue_(catalogue) {}

  // From now on, the parts of all workers but this one are packed at once. That takes a third of the memory, and is
  // quicker while their rows are in the processor's cache.
  void PackForAllBut(WorkerId worker) { unpacked_for_ = worker; }

  // To the owners in both layouts, under the placement and during a move under its target too. A worker gets one part
  // for each layout, with the rows in their order, so that rows which came in order of time need no sorting by it.
  void RouteWrites(const EdgeBatch& edges, ReplicaBatches& batches);
  void RouteWrites(std::span<const graphstore::StampedObject> objects, ReplicaBatches& batches);

  // Whether RouteWrites would give any of these rows to any of the workers.
  bool HasWritesFor(const std::set<WorkerId>& workers, const EdgeBatch& edges, codec::RowRange rows) const;

  // Whether something that RouteWrites was given goes to one worker only.
  bool left_one_copy() const { return left_one_copy_; }

  // During a move: to those who will hold these edges of `layout`, or spares of them, and do not yet. Also for
  // the other layout, if its owners are being replaced.
  void RouteToNewOwners(const EdgeBatch& edges, Layout layout, ReplicaBatches& batches);
  void RouteToNewOwners(const graphstore::StampedObject& object, ReplicaBatches& batches) const;

  // What a worker has to keep: what RouteWrites would give it, or would have before it was dropped.
  Column<uint32_t> RowsFor(WorkerId worker, const EdgeBatch& edges, Layout layout) const;
  bool IsFor(WorkerId worker, std::string_view object) const;

 private:
  class Destinations;

  PerLayout<Column<Address>> AddressesOf(const EdgeBatch& edges) const;
  Destinations ForWrites(Address hash, Address region) const;
  Destinations ForObject(std::string_view key) const;
  void Note(uint32_t row, const Destinations& destinations);
  void NoteOwners(Layout layout, std::span<const Address> addresses);
  void Pack(const EdgeBatch& edges, ReplicaBatches& batches);

  const GraphState& graph_;
  const graphstore::Catalogue& catalogue_;
  std::vector<PerLayout<Column<uint32_t>>> rows_;  // By worker.
  std::optional<WorkerId> unpacked_for_;
  bool left_one_copy_ = false;
};

}  // namespace past::worker
