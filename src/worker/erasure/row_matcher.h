// Compares the rows of a request with stored edges. See FindEdgesRequest in service.proto.
#pragma once

#include <utility>
#include <vector>

#include "graphstore/catalogue/catalogue.h"
#include "model/edge_batch.h"
#include "model/removals.h"

namespace past::worker {

// For one thread.
class RowMatcher {
 public:
  // `faults` are the rows that are already known to be bad. The catalogue must outlive it.
  RowMatcher(EdgeBatch rows, std::vector<Rejection> faults, const graphstore::Catalogue& catalogue);

  // Whether a write would reject every row.
  bool empty() const { return rows_.empty(); }

  // It matches all edges that the rows can find. Only if it is not empty.
  EraseQuery Scope() const;

  // Gives those of the stored edges that a row finds. They must have their properties, and none may be given twice.
  EdgeBatch Match(const EdgeBatch& stored);

  // By all edges that Match has been given.
  FoundEdges Found() const;

 private:
  using Moment = std::pair<uint32_t, Micros>;  // An object's hash, and a time.

  bool HaveSameObjectAndPlace(uint32_t row, const EdgeBatch& stored, size_t edge) const;

  const graphstore::Catalogue& catalogue_;
  EdgeBatch rows_;                                      // Without the bad ones.
  std::vector<uint32_t> as_sent_;                       // Their indexes in the request.
  std::vector<std::pair<Moment, uint32_t>> by_moment_;  // Sorted.
  std::vector<bool> is_new_;
  std::vector<uint32_t> found_rows_;
};

}  // namespace past::worker
