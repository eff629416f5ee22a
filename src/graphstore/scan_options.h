#pragma once

#include <cstddef>
#include <functional>

#include "partition/address.h"

namespace past {

struct ScanOptions {
  bool properties = false;
  size_t piece_rows = 65'536;         // So that a piece is sorted within a core's own cache.
  std::function<bool(Address)> keep;  // If given, it narrows the selection.
};

}  // namespace past
