// The neighbours of each vertex of a list of edges.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "partition/streaming/stream.h"

namespace past::partition {

// One more than the highest vertex, or 0.
size_t VertexCount(std::span<const StreamEdge> edges);

// Each edge is listed at both its ends, in the order of the edges. A loop is therefore listed twice.
struct Adjacency {
  Adjacency() = default;
  explicit Adjacency(std::span<const StreamEdge> edges);

  size_t vertices() const { return offsets.size() - 1; }
  std::span<const VertexId> Of(size_t vertex) const {
    return std::span(neighbours).subspan(offsets[vertex], offsets[vertex + 1] - offsets[vertex]);
  }

  std::vector<size_t> offsets = {0};
  std::vector<VertexId> neighbours;
};

}  // namespace past::partition
