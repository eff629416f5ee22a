// The options of a Scan.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string_view>

#include "partition/address.h"

namespace past::graphstore {

struct ScanOptions {
  bool properties = false;
  size_t piece_rows = 65'536;  // So that a piece is sorted within a core's own cache.
  size_t slack_rows = 0;  // A piece may have so many more rows, if it can then end between two buckets of the tail.
  std::function<bool(Address)> keep;  // If given, it narrows the selection.
  // If given, blocks are passed over unless it holds for their PropertySummaries. So it must hold if any row is wanted.
  std::function<bool(std::string_view)> may_match;
  std::optional<double> faster_than_mps;  // If given, blocks with a lower top speed are passed over.
  std::optional<double> rests_within_m;   // If given, traces may be thinned by a RestSieve. Only for the key layout.
  bool merge_properties = false;          // See CopyRule::kMergeProperties.
};

}  // namespace past::graphstore
