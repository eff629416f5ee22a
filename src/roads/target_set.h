// Exact distances from one anchor to many, by the bucket method (Knopp, Sanders, Schultes, Schulz and Wagner, 2007).
#pragma once

#include <absl/container/flat_hash_map.h>

#include "base/stop_signal.h"
#include "roads/profile.h"

namespace past::roads {

// The backward labels of some targets, listed by rank. Any number of threads may share it.
class TargetSet {
 public:
  // On all cores; RESOURCE_EXHAUSTED beyond `max_bytes`. The profile and the targets must outlive it.
  static StatusOr<TargetSet> Of(const Profile& profile, std::span<const Anchor> targets, size_t max_bytes,
                                const StopSignal& stop);

  struct Hit {
    Millimetres distance = 0;
    uint32_t target = 0;  // Its index.

    auto operator<=>(const Hit&) const = default;
  };

  // The distance to each target, or kNoRoute.
  void FillRow(const Anchor& source, std::span<Millimetres> row) const;

  // The first `most` of the targets within a distance, nearest first and ties by index.
  std::vector<Hit> Nearest(const Anchor& source, size_t most, Millimetres within) const;

 private:
  TargetSet(const Profile& profile, std::span<const Anchor> targets) : profile_(profile), targets_(targets) {}

  Label LabelOf(const Anchor& source) const;
  std::span<const Hit> BucketOf(Vertex rank) const;

  // The targets on the source's own segment, with their distances within it.
  std::vector<Hit> DirectHits(const Anchor& source) const;

  const Profile& profile_;
  std::span<const Anchor> targets_;
  absl::flat_hash_map<std::pair<Vertex, Vertex>, std::vector<uint32_t>> by_segment_;
  absl::flat_hash_map<Vertex, std::vector<Hit>> buckets_;  // Each is sorted.
};

}  // namespace past::roads
