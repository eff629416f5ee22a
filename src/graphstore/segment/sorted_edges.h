// Sorts edges into a layout's order, and removes duplicates.
#pragma once

#include "graphstore/catalogue/catalogue.h"
#include "model/edge_batch.h"
#include "model/graph.h"
#include "partition/address.h"

namespace past::graphstore {

// Distinct edges, by address and then time. Rows that agree in both are in no particular order.
struct SortedEdges {
  EdgeBatch edges;
  Column<Address> addresses;

  size_t size() const { return addresses.size(); }
  Mark mark(size_t row) const { return {.address = addresses[row], .time = edges.times[row]}; }

  // `rows` ascend.
  void KeepRows(std::span<const uint32_t> rows);
};

Column<Address> AddressesOf(const EdgeBatch& batch, Layout layout, const Catalogue& catalogue);

// What becomes of rows that have the same object, time, location and position.
enum class CopyRule : uint8_t {
  kDropSubsets,      // Each is an edge of its own, unless its properties are a subset of another's.
  kMergeProperties,  // They are one edge, with the greater value of each property. Only for migrating from format 1.
};

// Copies of an edge become one row. It is fastest if each address's rows come by time.
SortedEdges SortEdges(EdgeBatch batch, Layout layout, const Catalogue& catalogue,
                      CopyRule rule = CopyRule::kDropSubsets);

// False if no two rows have the same object, time and position, so that no row can be a copy of another.
bool MayHaveCopies(const EdgeBatch& batch, const Catalogue& catalogue);

}  // namespace past::graphstore
