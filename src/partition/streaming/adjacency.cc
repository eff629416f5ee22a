#include "partition/streaming/adjacency.h"

#include <algorithm>
#include <numeric>
#include <ranges>

namespace past::partition {

size_t VertexCount(std::span<const StreamEdge> edges) {
  size_t count = 0;
  for (const StreamEdge edge : edges) count = std::max(count, size_t{std::max(edge.from, edge.to)} + 1);
  return count;
}

Adjacency::Adjacency(std::span<const StreamEdge> edges)
    : offsets(VertexCount(edges) + 1), neighbours(2 * edges.size()) {
  for (const StreamEdge edge : edges) {
    ++offsets[edge.from];
    ++offsets[edge.to];
  }
  // Each offset starts at the end of its list, and reaches the beginning as the list is filled backwards.
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  for (const StreamEdge edge : std::views::reverse(edges)) {
    neighbours[--offsets[edge.to]] = edge.from;
    neighbours[--offsets[edge.from]] = edge.to;
  }
}

}  // namespace past::partition
