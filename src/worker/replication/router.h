// Decides which workers get which edges and objects, under the placement of a graph.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "graphstore/log/round.h"
#include "graphstore/object_table.h"
#include "partition/cluster_state.h"

namespace past::worker {

// What one worker is sent.
struct ReplicaBatch {
  std::vector<graphstore::RoundPart> parts;
  std::vector<graphstore::StampedObject> objects;
};

using ReplicaBatches = std::map<WorkerId, ReplicaBatch>;

// For one thread. What it is given must outlive it.
class Router {
 public:
  Router(const GraphState& graph, const graphstore::Catalogue& catalogue) : graph_(graph), catalogue_(catalogue) {}

  // To the owners in both layouts, under the placement and during a move under its target too. A worker gets an edge
  // once, for however many layouts.
  void RouteWrites(const EdgeBatch& edges, ReplicaBatches& batches);
  void RouteWrites(std::span<const graphstore::StampedObject> objects, ReplicaBatches& batches);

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
  void Pack(const EdgeBatch& edges, ReplicaBatches& batches);

  const GraphState& graph_;
  const graphstore::Catalogue& catalogue_;
  std::vector<std::array<Column<uint32_t>, 4>> rows_;  // By worker, and by a bit for each layout.
  bool left_one_copy_ = false;
};

}  // namespace past::worker
