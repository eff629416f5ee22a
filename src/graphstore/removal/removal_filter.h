// Leaving out the edges that have been erased or have expired.
#pragma once

#include <array>
#include <map>
#include <memory>

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include "graphstore/catalogue/catalogue.h"
#include "graphstore/removal/edge_list.h"
#include "model/holds.h"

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

  // For the removals after those of `earlier`. It shares most of that one's index.
  RemovalFilter(const RemovalFilter& earlier, Removals removals, Lists lists);

  const Lists& lists() const { return lists_; }

  const Removals& removals() const { return removals_; }
  const HoldIndex& holds() const { return *holds_; }

  // UNAVAILABLE if a write is so old that some erasures which apply to it have been forgotten.
  Status CheckRecent(uint64_t erased) const;

  // False if no edge with a time in [first, last] can be left out.
  bool Touches(uint64_t erased, Micros first, Micros last) const;

  // Whether a later erasure names an edge list. If so, Apply needs the edges' properties, and may return an edge
  // several times.
  bool HasListsAfter(uint64_t erased) const;

  EdgeBatch Apply(EdgeBatch edges, uint64_t erased, const Catalogue& catalogue) const;

  bool TakesProperties(std::string_view object, uint64_t erased) const;

 private:
  // The numbers of some consecutive erasures, ascending, by what they apply to.
  struct Index {
    Index(const Removals& removals, uint64_t after);

    uint64_t last;
    std::vector<uint64_t> by_list;
    std::vector<uint64_t> of_any_object;
    absl::flat_hash_map<uint32_t, absl::InlinedVector<uint64_t, 1>> by_object_hash;
  };

  std::array<const Index*, 2> indexes() const { return {older_.get(), &recent_}; }
  void AddListed(std::span<const uint64_t> numbers, uint64_t erased, std::vector<const Erasure*>& out) const;
  std::vector<const Erasure*> ErasuresIn(std::vector<uint64_t> Index::* kind, uint64_t erased) const;
  std::vector<const Erasure*> ErasuresOf(std::string_view object, uint32_t hash, uint64_t erased) const;

  const Removals removals_;
  const uint64_t graph_id_;
  const Lists lists_;
  const Locations locations_;
  const std::shared_ptr<const HoldIndex> holds_ = std::make_shared<const HoldIndex>(removals_.holds);
  // Adding an erasure builds only the second again, until that has grown too large.
  const std::shared_ptr<const Index> older_;
  const Index recent_{removals_, older_->last};
};

}  // namespace past::graphstore
