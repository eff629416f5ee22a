// Reading the traces of pairs of objects from the key layout, to test the pairs exactly.
#pragma once

#include "query/pairs/pair_cell.h"
#include "query/planner.h"
#include "query/traces/whole_traces.h"

namespace past::query {

// The pairs of two objects with the lower hash in `low` and the higher in `high`.
struct HashPair {
  static HashPair Of(uint64_t cell) { return {pair_cell::LowHashes(cell), pair_cell::HighHashes(cell)}; }

  AddressRange low;
  AddressRange high;

  auto operator<=>(const HashPair&) const = default;
};

// The first trace has the lower key. It is called from several threads.
using PairVisitor = std::function<Status(const WholeTrace&, const WholeTrace&)>;

// Visits each pair of objects of each of `pairs`, in batches that begin small. Before a batch it stops unless
// is_wanted(the index of its first).
Status ForEachTracePair(Planner& planner, TimeRange range, std::span<const HashPair> pairs,
                        const std::function<bool(size_t)>& is_wanted, const PairVisitor& visit);

// Calls visit(i, count) for each edge of `own` that is similar to some of `other`, which it counts up to `most`.
Status CountSimilarEdges(const WholeTrace& own, const WholeTrace& other, Nearness within, uint64_t most,
                         const StopSignal& stop, const std::function<void(size_t, uint64_t)>& visit);

}  // namespace past::query
