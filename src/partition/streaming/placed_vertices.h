// What LDG and Fennel share: the partition of each vertex so far, and the choice of one by a vertex's neighbours.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "partition/streaming/loads.h"
#include "partition/streaming/stream.h"

namespace past::partition {

class PlacedVertices {
 public:
  explicit PlacedVertices(uint32_t k) : counts_(k) {}

  // Puts the vertex into the partition with the highest score(neighbours there, load), and adds it to `loads`. Without
  // neighbours, the score must not rise with the load. The time depends on the neighbours, and not on k.
  template <typename Score>
  PartitionId Place(VertexId vertex, std::span<const VertexId> neighbours, Loads& loads, Score score) {
    candidates_.assign(1, loads.least_loaded());
    for (const VertexId neighbour : neighbours) {
      if (neighbour >= partitions_.size() || partitions_[neighbour] == kUnplaced) continue;
      if (counts_[partitions_[neighbour]]++ == 0) candidates_.push_back(partitions_[neighbour]);
      ++edges_;
    }
    BestPartition best(loads);
    for (const PartitionId partition : candidates_)
      best.Offer(partition, score(static_cast<double>(counts_[partition]), static_cast<double>(loads[partition])));
    for (const PartitionId partition : candidates_) counts_[partition] = 0;

    if (vertex >= partitions_.size()) partitions_.resize(size_t{vertex} + 1, kUnplaced);
    partitions_[vertex] = best.get();
    return loads.Add(best.get());
  }

  // Between the placed vertices.
  uint64_t edges() const { return edges_; }

  size_t bytes() const { return partitions_.size() * sizeof(PartitionId) + counts_.size() * sizeof(uint64_t); }

 private:
  static constexpr PartitionId kUnplaced = std::numeric_limits<PartitionId>::max();

  std::vector<PartitionId> partitions_;
  std::vector<uint64_t> counts_;  // All zero between calls.
  std::vector<PartitionId> candidates_;
  uint64_t edges_ = 0;
};

}  // namespace past::partition
