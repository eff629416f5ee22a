// The items of a graph stream.
#pragma once

#include <cstdint>

namespace past::partition {

// The caller numbers the vertices from 0, in any order. State grows with the highest number, so leave no large gaps.
using VertexId = uint32_t;

// In [0, k).
using PartitionId = uint32_t;

// Undirected. Loops and repeated edges are allowed.
struct StreamEdge {
  VertexId from = 0;
  VertexId to = 0;

  bool operator==(const StreamEdge&) const = default;
};

// One step of SplitMix64.
constexpr uint64_t Mix(uint64_t value) {
  value += 0x9E3779B97F4A7C15;
  value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
  value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
  return value ^ (value >> 31);
}

constexpr PartitionId HashToPartition(uint64_t value, uint32_t k) {
  return static_cast<PartitionId>(((Mix(value) >> 32) * k) >> 32);
}

// In [0, 1), and independent for each vertex and index.
constexpr float HashToFraction(VertexId vertex, uint32_t index) {
  return static_cast<float>(Mix(uint64_t{index + 1} << 32 | vertex) >> 40) * 0x1p-24F;
}

}  // namespace past::partition
