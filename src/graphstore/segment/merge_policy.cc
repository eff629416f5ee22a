#include "graphstore/segment/merge_policy.h"

#include <algorithm>

namespace past::graphstore {
namespace {

constexpr uint64_t kMaxRows = uint64_t{1} << 31;  // Bounds the spare disk that a merge needs.
constexpr uint64_t kQuickRows = uint64_t{1} << 20;
constexpr uint64_t kLeastLullRows = uint64_t{1} << 22;
constexpr uint64_t kMostLullRows = uint64_t{1} << 27;

// A trace reads every key segment of its time, but a search near an edge reads only the one space segment that has the
// edge's time. So large space segments gain little from merging.
constexpr uint64_t kLargeSpaceRows = uint64_t{1} << 26;
size_t FanIn(Layout layout, uint64_t rows) { return layout == Layout::kSpace && rows > kLargeSpaceRows ? 32 : 8; }

// Some neighbours.
struct MergeRun {
  void Add(const SegmentShape& segment) {
    ++count;
    rows += segment.rows;
    most_rows = std::max(most_rows, segment.rows);
    min_time = std::min(min_time, segment.min_time);
    max_time = std::max(max_time, segment.max_time);
    longest_span = std::max(longest_span, segment.max_time - segment.min_time);
  }

  bool IsDue(Layout layout, Pace pace) const {
    const bool is_even = 3 * most_rows <= 2 * rows;
    if (pace == Pace::kIdle || pace == Pace::kClosing) return is_even;
    if (count >= FanIn(layout, rows) && 6 * most_rows <= rows) return true;
    return pace == Pace::kLull && layout == Layout::kKey && is_even && rows >= kLeastLullRows && rows <= kMostLullRows;
  }

  // Segments that overlap anyway may be merged, since that widens nothing.
  bool IsTooWide(Micros retention) const {
    return retention > 0 && rows > kQuickRows && max_time - min_time > std::max(retention / 4, longest_span / 4 * 5);
  }

  size_t count = 0;
  uint64_t rows = 0;
  uint64_t most_rows = 0;
  Micros min_time = kEndOfTime;
  Micros max_time = kFirstTime;
  Micros longest_span = 0;
};

}  // namespace

std::optional<codec::RowRange> ChooseMerge(std::span<const SegmentShape> segments, Layout layout, Pace pace,
                                           Micros retention) {
  std::optional<codec::RowRange> chosen;
  MergeRun best;
  for (size_t begin = 0; begin < segments.size(); ++begin) {
    MergeRun run;
    for (size_t last = begin; last < segments.size(); ++last) {
      run.Add(segments[last]);
      if (run.rows > (pace == Pace::kClosing ? kQuickRows : kMaxRows)) break;
      const bool is_better = run.count != best.count ? run.count > best.count : run.rows < best.rows;
      if (!is_better || !run.IsDue(layout, pace) || run.IsTooWide(retention)) continue;
      best = run;
      chosen = {.begin = begin, .end = last + 1};
    }
  }
  return chosen;
}

bool IsBacklog(std::span<const SegmentShape> segments, Layout layout) {
  const auto may_grow = [](const SegmentShape& segment) { return segment.rows < kMaxRows / 8; };
  return std::ranges::count_if(segments, may_grow) >= (layout == Layout::kKey ? 32 : 64);
}

}  // namespace past::graphstore
