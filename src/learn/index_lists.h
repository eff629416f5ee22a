// A list of indices for each row of a matrix, such as the neighbours of each vertex.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace past::learn {

// In someone else's memory.
struct IndexLists {
  std::span<const size_t> offsets;  // Into `indices`: one for each row, and the end.
  std::span<const uint32_t> indices;

  std::span<const uint32_t> Of(size_t row) const {
    return indices.subspan(offsets[row], offsets[row + 1] - offsets[row]);
  }
};

}  // namespace past::learn
