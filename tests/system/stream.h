// A plain stream of edges for tests of clusters.
#pragma once

#include "support/edges.h"

namespace past {

constexpr std::chrono::seconds kShortLease{2};

// Edge i of a stream over 500 objects and 400 places, some kilometres apart.
inline Edge Nth(size_t i) {
  const size_t place = (i * 7) % 400;
  const size_t row = place / 20;
  return {std::to_string(i % 500), kNewYear + (static_cast<Micros>(i) * kMinute), std::to_string(place),
          At(0.02 * static_cast<double>(row), 0.02 * static_cast<double>(place % 20))};
}

inline std::vector<Edge> Stream(size_t first, size_t count) {
  std::vector<Edge> edges(count);
  for (size_t i = 0; i < count; ++i) edges[i] = Nth(first + i);
  return edges;
}

}  // namespace past
