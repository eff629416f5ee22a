#pragma once

#include <cstddef>

namespace past {

struct ScanOptions {
  bool properties = false;
  size_t piece_rows = 65'536;  // So that a piece is sorted within a core's own cache.
};

}  // namespace past
