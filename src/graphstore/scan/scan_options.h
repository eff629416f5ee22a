// The options of a Scan.
#pragma once

#include <cstddef>
#include <functional>

#include "partition/address.h"

namespace past::graphstore {

struct ScanOptions {
  bool properties = false;
  size_t piece_rows = 65'536;  // So that a piece is sorted within a core's own cache.
  size_t slack_rows = 0;  // A piece may have so many more rows, if it can then end between two buckets of the tail.
  std::function<bool(Address)> keep;  // If given, it narrows the selection.
  bool merge_properties = false;      // See CopyRule::kMergeProperties.
};

}  // namespace past::graphstore
