#include "graphstore/segment/late_edges.h"

#include <algorithm>

namespace past::graphstore {
namespace {

constexpr size_t kMostLateParts = 8;

// Edges before this time are far from the bulk, which is the shortest span that has half of the edges.
Micros LateBefore(const TailRuns& runs) {
  constexpr size_t kSamples = 256;
  const size_t stride = (Sources{.tail = runs}.rows() / kSamples) + 1;
  std::vector<Micros> times;
  size_t row = 0;
  for (const std::shared_ptr<const TailRun>& run : runs) {
    for (; row < run->size(); row += stride)
      times.push_back(run->edges().Rows({.begin = row, .end = row + 1}).times[0]);
    row -= run->size();
  }
  std::ranges::sort(times);
  const size_t half = times.size() / 2;
  const auto width = [&](size_t first) { return times[first + half] - times[first]; };
  size_t shortest = 0;
  for (size_t first = 1; first + half < times.size(); ++first) {
    if (width(first) <= width(shortest)) shortest = first;
  }
  return times[shortest] - std::max(8 * width(shortest), kHour);
}

TailRuns RunsBefore(Micros time, const TailRuns& runs, Layout layout, const Catalogue& catalogue) {
  TailRuns early;
  for (const std::shared_ptr<const TailRun>& run : runs) {
    if (run->first_time() >= time) continue;
    const EdgeBatch edges = Filter(run->edges().Rows({.end = run->size()}),
                                   [&](const EdgeBatch& batch, size_t row) { return batch.times[row] < time; });
    early.push_back(std::make_shared<const TailRun>(TailSource(edges, run->origin()), layout, catalogue));
  }
  return early;
}

}  // namespace

std::vector<FlushPart> SplitByTier(TailRuns runs, const Snapshot& snapshot, Layout layout, uint64_t tier_rows) {
  const Micros late = LateBefore(runs);
  std::vector<Micros> ends;
  for (const std::shared_ptr<const Segment>& segment : snapshot.layouts[layout].segments) {
    if (segment->rows() >= tier_rows && segment->min_time() < late)
      ends.push_back(std::min(segment->max_time() + 1, late));
  }
  const TailRuns late_runs = ends.empty() ? TailRuns() : RunsBefore(late, runs, layout, *snapshot.catalogue);
  if (late_runs.empty()) return {{.runs = std::move(runs)}};

  ends.push_back(late);
  std::ranges::sort(ends);
  ends.erase(std::ranges::unique(ends).begin(), ends.end());
  std::vector<FlushPart> parts;
  Micros begin = kFirstTime;
  for (const Micros end : std::span(ends).last(std::min(ends.size(), kMostLateParts)))
    parts.push_back({.runs = late_runs, .range = {.begin = std::exchange(begin, end), .end = end}});
  parts.push_back({.runs = std::move(runs), .range = {.begin = late}});
  return parts;
}

}  // namespace past::graphstore
