#include "traffic/derive.h"

#include <atomic>

#include "base/parallel.h"
#include "query/cost_model.h"
#include "traffic/range_splitter.h"

namespace past::traffic {
namespace {

// Every pass reads all blocks of the key layout, and a larger one pays more for fresh memory than that saves.
constexpr size_t kMostHopsInAPass = size_t{64} << 20;
constexpr size_t kBytesPerHop = 32;

uint64_t HopsIn(const query::HopPage& page) {
  std::vector<std::span<const query::HopSum>> intervals;
  intervals.reserve(page.intervals.size());
  for (const auto& [interval, sums] : page.intervals) intervals.emplace_back(sums);
  std::atomic<uint64_t> hops = 0;
  ParallelFor(intervals.size(), [&](size_t i) {
    uint64_t own = 0;
    for (const query::HopSum& sum : intervals[i]) own += sum.hops;
    hops += own;
    return OkStatus();
  }).IgnoreError();
  return hops;
}

}  // namespace

std::vector<TimeRange> SpansTouchedBy(const graphstore::Minutes& minutes, const HopRule& rule) {
  std::vector<TimeRange> spans;
  for (const AddressRange range : minutes.ranges()) {
    const TimeRange times = graphstore::TimesOf(range);
    const TimeRange span{.begin = FloorDiv(times.begin - rule.max_gap, rule.interval) * rule.interval,
                         .end = (FloorDiv(times.end - 1, rule.interval) + 1) * rule.interval};
    if (spans.empty() || span.begin > spans.back().end) spans.push_back(span);
    spans.back().end = span.end;
  }
  return spans;
}

Status ForEachHopPage(query::Shard& shard, std::span<const TimeRange> spans, const HopRule& rule,
                      query::QueryContext& context, const HopSink& take) {
  if (spans.empty()) return OkStatus();
  query::HopRequest request{.rule = rule, .by_road = context.roads() != nullptr};
  const query::ShardSummary summary = shard.Summary();
  const auto ask = [&](TimeRange stretch) -> StatusOr<query::HopPage> {
    request.layout = query::LayoutForTraces(summary, {.begin = stretch.begin, .end = stretch.end + rule.max_gap});
    request.spans.clear();
    for (const TimeRange span : spans) {
      if (!span.Intersect(stretch).Intersect({}).empty()) request.spans.push_back(span.Intersect(stretch));
    }
    return request.spans.empty() ? query::HopPage() : shard.Run(request, context);
  };
  const size_t most_hops = std::min(kMostHopsInAPass, context.memory_bytes() / kBytesPerHop);
  RangeSplitter splitter(summary, {.begin = spans.front().begin, .end = spans.back().end},
                         kWindowIntervals * rule.interval, most_hops);
  splitter.AllowPartsOf(rule.interval);
  return splitter.Run(ask, [&, first = true](query::HopPage page) mutable {
    // The first pass shows how many edges it takes to make a hop.
    if (std::exchange(first, false))
      splitter.Scale(std::clamp(static_cast<double>(most_hops) / static_cast<double>(HopsIn(page) + 1), 1.0, 8.0));
    return take(request.spans, std::move(page));
  });
}

StatusOr<BuiltTraffic> Derive(query::Shard& shard, std::span<const TimeRange> spans, SeriesEditor& editor,
                              query::QueryContext& context) {
  BuiltTraffic built;
  PAST_RETURN_IF_ERROR(
      ForEachHopPage(shard, spans, editor.rule(), context, [&](std::span<const TimeRange> done, query::HopPage page) {
        built.intervals += page.intervals.size();
        built.hops += HopsIn(page);
        return editor.Apply(done, std::move(page));
      }));
  return built;
}

}  // namespace past::traffic
