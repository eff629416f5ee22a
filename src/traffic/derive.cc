#include "traffic/derive.h"

#include <atomic>
#include <numeric>

#include "base/parallel.h"
#include "query/cost_model.h"
#include "traffic/range_splitter.h"

namespace past::traffic {
namespace {

// Every pass reads all blocks of the key layout, and a larger one pays more for fresh memory than that saves.
constexpr size_t kMostHopsInAPass = size_t{64} << 20;
constexpr size_t kBytesPerHop = 32;
constexpr Address kFewestSourceHashes = Address{1} << 20;  // Each part takes a scan, so there are at most 4,096.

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

// Answers a request for one interval that is too large, by halving the locations that its hops leave. Only the first
// page comes with the spans.
Status TakeBySource(query::Shard& shard, query::HopRequest request, query::QueryContext& context, const HopSink& take) {
  std::span<const TimeRange> spans = request.spans;
  std::vector<AddressRange> left = {{.first = 0, .last = kLastKeyAddress}};
  while (!left.empty()) {
    const auto [first, last] = request.sources = left.back();
    left.pop_back();
    StatusOr<query::HopPage> page = shard.Run(request, context);
    if (absl::IsResourceExhausted(page.status()) && last - first >= kFewestSourceHashes) {
      const Address middle = std::midpoint(first, last);
      left.insert(left.end(), {{.first = middle + 1, .last = last}, {.first = first, .last = middle}});
      continue;
    }
    PAST_RETURN_IF_ERROR(page.status());
    PAST_RETURN_IF_ERROR(take(std::exchange(spans, {}), *std::move(page)));
  }
  return OkStatus();
}

// With `in_parts`, an interval may come in several pages.
Status AskForHops(query::Shard& shard, std::span<const TimeRange> spans, const HopRule& rule, bool in_parts,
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
    if (request.spans.empty()) return query::HopPage();
    StatusOr<query::HopPage> page = shard.Run(request, context);
    if (!in_parts || !absl::IsResourceExhausted(page.status()) || stretch.end - stretch.begin > rule.interval)
      return page;
    PAST_RETURN_IF_ERROR(TakeBySource(shard, request, context, take));
    request.spans.clear();
    return query::HopPage();
  };
  const size_t most_hops = std::min(kMostHopsInAPass, context.memory_bytes() / kBytesPerHop);
  RangeSplitter splitter(summary, {.begin = spans.front().begin, .end = spans.back().end},
                         kWindowIntervals * rule.interval, most_hops);
  splitter.AllowPartsOf(rule.interval);
  return splitter.Run(ask, [&, first = true](query::HopPage page) mutable {
    // The first pass shows how many edges it takes to make a hop.
    if (std::exchange(first, false) && !splitter.done())
      splitter.Scale(std::clamp(static_cast<double>(most_hops) / static_cast<double>(HopsIn(page) + 1), 1.0, 8.0));
    return take(request.spans, std::move(page));
  });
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
  return AskForHops(shard, spans, rule, /*in_parts=*/false, context, take);
}

StatusOr<BuiltTraffic> Derive(query::Shard& shard, std::span<const TimeRange> spans, SeriesEditor& editor,
                              query::QueryContext& context) {
  BuiltTraffic built;
  std::optional<int64_t> last;
  const auto apply = [&](std::span<const TimeRange> done, query::HopPage page) {
    for (const auto& [interval, sums] : page.intervals)
      built.intervals += std::exchange(last, interval) != interval ? 1U : 0U;
    built.hops += HopsIn(page);
    return editor.Apply(done, std::move(page));
  };
  PAST_RETURN_IF_ERROR(AskForHops(shard, spans, editor.rule(), /*in_parts=*/true, context, apply));
  return built;
}

}  // namespace past::traffic
