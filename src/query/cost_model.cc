#include "query/cost_model.h"

#include <algorithm>
#include <cmath>

namespace past::query {
namespace {

// In nanoseconds on one core. docs/reference/performance.md says how each was measured.
constexpr double kPerCall = 15'000;
constexpr double kPerBlock = 3000;
constexpr double kPerByte = 0.7;
constexpr double kPerEdgeFiltered = 7;
constexpr double kPerEdgeJoined = 60;
constexpr double kPerEdgeRegrouped = 150;

// Between workers: a request and its answer, and an edge or a match that is packed, sent and merged.
constexpr double kPerRoundTrip = 285'000;
constexpr double kPerRowSent = 65;

// Work below this is one piece, and so stays on one core.
constexpr double kPieceNs = 500'000;

// An object is mostly where the others are, so the regions that it visits are fuller than the mean.
constexpr double kCrowding = 2;

double Span(const SourceSummary& source) { return static_cast<double>(source.max_time - source.min_time + 1); }

// The share of a source's rows that lie in `range`, if they are spread evenly.
double RowShare(const SourceSummary& source, TimeRange range) {
  const TimeRange common = range.Intersect({.begin = source.min_time, .end = source.max_time + 1});
  return common.empty() ? 0 : static_cast<double>(common.end - common.begin) / Span(source);
}

double RowsPerAddress(const SourceSummary& source) {
  return std::max(1.0, static_cast<double>(source.rows) / static_cast<double>(std::max<uint64_t>(1, source.addresses)));
}

}  // namespace

ShardSummary CombineSummaries(std::span<const ShardSummary> workers, size_t copies, size_t hosts) {
  ShardSummary all{.cores = 0, .workers = workers.size(), .copies = std::min(copies, workers.size())};
  for (const ShardSummary& worker : workers) all.cores += worker.cores;
  all.cores = std::max<size_t>(1, all.cores * std::min(hosts, workers.size()) / workers.size());
  for (const Layout layout : kLayouts) {
    const auto rows_of = [&](const ShardSummary& worker) {
      double rows = 0;
      for (const SourceSummary& source : worker.sources[layout]) rows += static_cast<double>(source.rows);
      return rows;
    };
    double rows = 0;
    for (const ShardSummary& worker : workers) rows += rows_of(worker) / static_cast<double>(all.copies);
    const ShardSummary& fullest = *std::ranges::max_element(workers, {}, rows_of);
    const double scale = std::max(1.0, rows / std::max(1.0, rows_of(fullest)));
    all.sources[layout] = fullest.sources[layout];
    for (SourceSummary& source : all.sources[layout]) {
      for (uint64_t* count : {&source.rows, &source.blocks, &source.bytes, &source.addresses}) {
        *count = static_cast<uint64_t>(static_cast<double>(*count) * scale);
      }
    }
  }
  return all;
}

PlanEstimate CostModel::Estimate(Plan plan, const Work& work) {
  const auto whole = [](double number) { return static_cast<uint64_t>(std::min(std::ceil(number), 1e18)); };
  return {.plan = plan,
          .cost_ms = work.ms,
          .reads = {.blocks = whole(work.blocks), .bytes = whole(work.bytes), .edges = whole(work.edges)}};
}

double CostModel::Network(double rows_sent) const {
  const double remote_share = 1 - (1 / static_cast<double>(summary_.workers));
  return remote_share * (kPerRoundTrip + (rows_sent * kPerRowSent));
}

CostModel::Work CostModel::Priced(Work work, double ns_per_edge, double rows_sent) const {
  const double ns = (work.blocks * kPerBlock) + (work.bytes * kPerByte) + (work.edges * ns_per_edge);
  work.ms =
      (kPerCall + Network(rows_sent) + (ns / std::clamp(ns / kPieceNs, 1.0, static_cast<double>(summary_.cores)))) /
      1e6;
  return work;
}

CostModel::Work CostModel::Everything(Layout layout, TimeRange range) const {
  Work work;
  for (const SourceSummary& source : summary_.sources[layout]) {
    const double rows = RowShare(source, range);
    const double blocks = rows == 0 ? 0 : std::min(1.0, rows + (static_cast<double>(source.block_span) / Span(source)));
    work = work + Work{.blocks = blocks * static_cast<double>(source.blocks),
                       .bytes = blocks * static_cast<double>(source.bytes),
                       .edges = rows * static_cast<double>(source.rows)};
  }
  // A block of regions mixes units that different owners read, so each of its copies is fetched.
  return layout == Layout::kSpace ? work * static_cast<double>(summary_.copies) : work;
}

CostModel::Work CostModel::OneObject(TimeRange range) const {
  Work work;
  for (const SourceSummary& source : summary_.sources.key) {
    const double edges = RowShare(source, range) * RowsPerAddress(source);
    work.edges += edges;
    if (edges == 0 || source.blocks == 0) continue;
    const auto all = static_cast<double>(source.blocks);
    const double blocks = std::min(all, 1 + (edges * all / static_cast<double>(source.rows)));
    work.blocks += blocks;
    work.bytes += blocks * static_cast<double>(source.bytes) / all;
  }
  return work;
}

CostModel::Work CostModel::Trace(Layout layout, TimeRange range) const {
  return Priced(layout == Layout::kKey ? OneObject(range) : Everything(layout, range), kPerEdgeFiltered,
                OneObject(range).edges);
}

CostModel::Work CostModel::Matches(Layout layout, TimeRange range, Nearness within) const {
  double all_rows = 0;
  for (const SourceSummary& source : summary_.sources[layout])
    all_rows += RowShare(source, range) * static_cast<double>(source.rows);
  const double all_probes = std::max(1.0, OneObject(range).edges);
  const double regions_across = 1 + (2 * within.distance_m / region_width_m_);

  Work work;
  for (const SourceSummary& source : summary_.sources[layout]) {
    const double rows = RowShare(source, range) * static_cast<double>(source.rows);
    if (rows == 0) continue;
    const double probes = all_probes * rows / all_rows;
    const double window = std::min(1.0, 2 * static_cast<double>(within.time + 1) / Span(source));
    const double near = layout == Layout::kKey ? static_cast<double>(source.rows)
                                               : regions_across * regions_across * kCrowding * RowsPerAddress(source);
    const double edges = std::min(rows, probes * window * near);
    work.edges += edges;
    if (source.blocks == 0) continue;
    const auto all = static_cast<double>(source.blocks);
    const double for_seeks = layout == Layout::kKey
                                 ? all * probes * static_cast<double>(source.block_span) / Span(source)
                                 : probes * regions_across;
    const double blocks = std::min(all, for_seeks + (edges * all / static_cast<double>(source.rows)));
    work.blocks += blocks;
    work.bytes += blocks * static_cast<double>(source.bytes) / all;
  }
  return Priced(work, kPerEdgeJoined, all_probes);
}

// Each worker scans the space layout for the objects of its own hashes, and sorts their edges on one core.
CostModel::Work CostModel::Regrouped(TimeRange range) const {
  const Work scan = Trace(Layout::kSpace, range);
  const double edges = scan.edges / static_cast<double>(summary_.copies);
  Work work = scan * static_cast<double>(summary_.workers);
  work.ms += ((edges * kPerEdgeRegrouped) + Network(edges)) / 1e6;
  return work;
}

Layout LayoutForTraces(const ShardSummary& summary, TimeRange range) {
  const CostModel model(summary, 0);
  const double by_key_ms = model.Priced(model.Everything(Layout::kKey, range), kPerEdgeFiltered).ms;
  return model.Regrouped(range).ms < by_key_ms ? Layout::kSpace : Layout::kKey;
}

std::vector<PlanEstimate> CostModel::Candidates(const TraceQuery& query) const {
  return {Estimate(Plan::kKey, Trace(Layout::kKey, query.range)),
          Estimate(Plan::kSpace, Trace(Layout::kSpace, query.range))};
}

std::vector<PlanEstimate> CostModel::Candidates(const SimilarityQuery& query) const {
  return {
      Estimate(Plan::kKey, Trace(Layout::kKey, query.range) * 2),
      Estimate(Plan::kSpace, Trace(Layout::kSpace, query.range) + Matches(Layout::kSpace, query.range, query.within))};
}

std::vector<PlanEstimate> CostModel::Candidates(const SimilarQuery& query) const {
  const Work by_key = Trace(Layout::kKey, query.range);
  const Work nearby = Matches(Layout::kSpace, query.range, query.within);
  // The first wins a tie, and this one is harmed least if the trace is longer than most.
  return {Estimate(Plan::kKeyAndSpace, by_key + nearby),
          Estimate(Plan::kKey, by_key + Matches(Layout::kKey, query.range, query.within)),
          Estimate(Plan::kSpace, Trace(Layout::kSpace, query.range) + nearby)};
}

std::vector<PlanEstimate> CostModel::Candidates(const ClonesQuery& query) const {
  // By key, only the fast blocks are decoded. The summaries do not say how many those are, so this assumes a sixteenth.
  // The tail has no blocks, and is read whole.
  constexpr double kFastShare = 1.0 / 16;
  Work by_key = Everything(Layout::kKey, query.range) * kFastShare;
  for (const SourceSummary& source : summary_.sources.key)
    by_key.edges += source.blocks == 0 ? RowShare(source, query.range) * static_cast<double>(source.rows) : 0;
  return {Estimate(Plan::kKey, Priced(by_key, kPerEdgeFiltered)), Estimate(Plan::kSpace, Regrouped(query.range))};
}

}  // namespace past::query
