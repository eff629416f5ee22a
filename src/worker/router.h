// Which workers get which edges.
#pragma once

#include <array>
#include <map>
#include <vector>

#include "graphstore/object_table.h"
#include "graphstore/round.h"
#include "partition/cluster_state.h"

namespace past {

// What one worker is sent.
struct Parcel {
  std::vector<RoundPart> parts;
  std::vector<StampedObject> objects;
};

using Parcels = std::map<WorkerId, Parcel>;

// For one thread. What it is given must outlive it.
class Router {
 public:
  Router(const GraphState& graph, const Catalogue& catalogue) : graph_(graph), catalogue_(catalogue) {}

  // To the owners in both layouts, under the placement and during a move under its target too. A worker gets an edge
  // once, for however many layouts.
  void RouteWrites(const EdgeBatch& edges, Parcels& parcels);
  void RouteWrites(std::span<const StampedObject> objects, Parcels& parcels);

  // Whether something that RouteWrites was given goes to one worker only.
  bool left_one_copy() const { return left_one_copy_; }

  // During a move: to those who will hold these edges of `layout`, or spares of them, and do not yet. Also for
  // the other layout, if its owners are being replaced.
  void RouteToNewcomers(const EdgeBatch& edges, Layout layout, Parcels& parcels);
  void RouteToNewcomers(const StampedObject& object, Parcels& parcels) const;

  // What RouteWrites would give this worker, or would have before it was dropped.
  Column<uint32_t> RowsFor(WorkerId worker, const EdgeBatch& edges, Layout layout) const;
  bool IsFor(WorkerId worker, std::string_view object) const;

 private:
  class Destinations;

  PerLayout<Column<Address>> AddressesOf(const EdgeBatch& edges) const;
  Destinations ForWrites(Address hash, Address region) const;
  Destinations ForObject(std::string_view key) const;
  void Note(uint32_t row, const Destinations& destinations);
  void Pack(const EdgeBatch& edges, Parcels& parcels);

  const GraphState& graph_;
  const Catalogue& catalogue_;
  std::vector<std::array<Column<uint32_t>, 4>> rows_;  // By worker, and by a bit for each layout.
  bool left_one_copy_ = false;
};

}  // namespace past
