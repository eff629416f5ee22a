#include "traffic/range_splitter.h"

#include <numeric>

namespace past::traffic {

RangeSplitter::RangeSplitter(const query::ShardSummary& summary, TimeRange range, Micros unit, size_t most_edges)
    : sources_(summary.sources.key), unit_(unit), most_edges_(static_cast<double>(most_edges)) {
  if (!range.empty()) left_.push_back(range);
}

double RangeSplitter::EdgesIn(TimeRange stretch) const {
  double edges = 0;
  for (const query::SourceSummary& source : sources_) {
    const TimeRange shared = stretch.Intersect({.begin = source.min_time, .end = source.max_time + 1});
    if (shared.empty()) continue;
    edges += static_cast<double>(source.rows) * static_cast<double>(shared.end - shared.begin) /
             static_cast<double>(source.max_time + 1 - source.min_time);
  }
  return edges;
}

bool RangeSplitter::Cut(TimeRange stretch, double parts, Micros unit) {
  int64_t first = FloorDiv(stretch.begin, unit) + 1;
  int64_t last = FloorDiv(stretch.end - 1, unit);
  if (first > last) return false;
  const double share = EdgesIn(stretch) / parts;
  while (share > 0 && first < last) {
    const int64_t middle = std::midpoint(first, last);
    if (EdgesIn({.begin = stretch.begin, .end = middle * unit}) < share) {
      first = middle + 1;
    } else {
      last = middle;
    }
  }
  const Micros cut = std::midpoint(first, last) * unit;
  left_.insert(left_.end(), {{.begin = cut, .end = stretch.end}, {.begin = stretch.begin, .end = cut}});
  return true;
}

std::optional<TimeRange> RangeSplitter::Next() {
  while (!left_.empty()) {
    const TimeRange stretch = left_.back();
    left_.pop_back();
    const double parts = std::ceil(EdgesIn(stretch) / most_edges_);
    if (parts < 2 || !Cut(stretch, parts, unit_)) return stretch;
  }
  return std::nullopt;
}

}  // namespace past::traffic
