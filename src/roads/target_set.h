// Exact distances from one vertex to many, by the bucket method (Knopp, Sanders, Schultes, Schulz and Wagner, 2007).
#pragma once

#include <absl/container/flat_hash_map.h>

#include "base/pool.h"
#include "base/stop_signal.h"
#include "roads/hierarchy.h"

namespace past::roads {

// The backward labels of some targets, listed by rank. Any number of threads may share it.
class TargetSet {
 public:
  // A target that is kNoVertex is never reached. On all cores; RESOURCE_EXHAUSTED beyond `max_bytes`.
  static StatusOr<TargetSet> Of(std::span<const Vertex> targets, Pool<Searcher>& searchers, size_t max_bytes,
                                const StopSignal& stop);

  struct Hit {
    Millimetres distance = 0;
    uint32_t target = 0;  // Its index.

    auto operator<=>(const Hit&) const = default;
  };

  // From the vertex that has this forward label: the distance to each target, or kNoRoute.
  void FillRow(const Label& source, std::span<Millimetres> row) const;

  // The first `most` of the targets within a distance, nearest first and ties by index.
  std::vector<Hit> Nearest(const Label& source, size_t most, Millimetres within) const;

 private:
  std::span<const Hit> BucketOf(Vertex rank) const;

  absl::flat_hash_map<Vertex, std::vector<Hit>> buckets_;  // Each is sorted.
};

}  // namespace past::roads
