// The degrees of vertices in the part of a stream that has passed.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "partition/streaming/stream.h"

namespace past::partition {

class PartialDegrees {
 public:
  void Add(StreamEdge edge) {
    const size_t highest = std::max(edge.from, edge.to);
    if (highest >= degrees_.size()) degrees_.resize(highest + 1);
    for (const VertexId end : {edge.from, edge.to}) {
      if (degrees_[end] < std::numeric_limits<uint32_t>::max()) ++degrees_[end];
    }
  }

  // For an end of an edge that was added.
  uint32_t operator[](VertexId vertex) const { return degrees_[vertex]; }

  size_t bytes() const { return degrees_.size() * sizeof(uint32_t); }

 private:
  std::vector<uint32_t> degrees_;
};

}  // namespace past::partition
