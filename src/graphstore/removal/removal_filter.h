// Leaving out the edges that have been erased or have expired.
#pragma once

#include <map>

#include <absl/container/flat_hash_map.h>

#include "graphstore/catalogue/catalogue.h"
#include "graphstore/removal/edge_list.h"
#include "model/removals.h"

namespace past::graphstore {

// It never changes, so any number of threads may share it. `erased` is always that of an Origin.
class RemovalFilter {
 public:
  using Lists = std::map<uint64_t, EdgeList>;  // By digest.

  // How the erasures name their locations.
  enum class Locations : uint8_t { kByKey, kConcealed };
  static std::string Conceal(std::string_view location, uint64_t graph_id);

  // `lists` has all that the erasures name.
  RemovalFilter(Removals removals, uint64_t graph_id, Lists lists = {}, Locations locations = Locations::kByKey);

  const Lists& lists() const { return lists_; }

  const Removals& removals() const { return removals_; }

  // UNAVAILABLE if a write is so old that some erasures which apply to it have been forgotten.
  Status CheckRecent(uint64_t erased) const;

  // False if no edge with a time in [first, last] can be left out.
  bool Touches(uint64_t erased, Micros first, Micros last) const;

  // Whether a later erasure names an edge list. If so, Apply needs the edges' properties, and may return an edge
  // several times.
  bool HasListsAfter(uint64_t erased) const { return !by_list_.empty() && NumberOf(*by_list_.back()) > erased; }

  EdgeBatch Apply(EdgeBatch edges, uint64_t erased, const Catalogue& catalogue) const;

  bool TakesProperties(std::string_view object, uint64_t erased) const;

 private:
  uint64_t NumberOf(const Erasure& erasure) const {
    return removals_.forgotten + 1 + static_cast<uint64_t>(&erasure - removals_.erasures.data());
  }
  std::vector<const Erasure*> ErasuresOf(std::string_view object, uint32_t hash, uint64_t erased) const;

  const Removals removals_;
  const uint64_t graph_id_;
  const Lists lists_;
  const Locations locations_;
  std::vector<const Erasure*> by_list_;
  absl::flat_hash_map<uint32_t, std::vector<const Erasure*>> by_object_hash_;
  std::vector<const Erasure*> of_any_object_;
};

}  // namespace past::graphstore
