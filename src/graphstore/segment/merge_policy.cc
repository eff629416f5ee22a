#include "graphstore/segment/merge_policy.h"

#include <algorithm>

namespace past::graphstore {
namespace {

constexpr size_t kFanIn = 8;
constexpr uint64_t kMaxRows = uint64_t{1} << 31;  // Bounds the spare disk that a merge needs.
constexpr uint64_t kQuickRows = uint64_t{1} << 20;

}  // namespace

std::optional<codec::RowRange> ChooseMerge(std::span<const uint64_t> rows, Pace pace) {
  const uint64_t most = pace == Pace::kClosing ? kQuickRows : kMaxRows;
  for (size_t end = rows.size(); end > 1; --end) {
    size_t begin = end - 1;
    uint64_t total = rows[begin];
    uint64_t largest = total;
    while (begin > 0 && total + rows[begin - 1] <= most &&
           rows[begin - 1] <= 2 * (pace == Pace::kBusy ? largest : total)) {
      total += rows[--begin];
      largest = std::max(largest, rows[begin]);
    }
    if (end - begin >= (pace == Pace::kBusy ? kFanIn : 2)) return codec::RowRange{.begin = begin, .end = end};
  }
  return std::nullopt;
}

}  // namespace past::graphstore
