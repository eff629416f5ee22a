// What each plan would cost, from the summaries of segments alone. See docs/guides/queries.md.
#pragma once

#include <vector>

#include "query/shard/kernels.h"

namespace past::query {

// The summaries of all workers as that of one large one: a lookup sees as many segments as the fullest worker has, and
// a scan as many rows as there are without the copies. Workers on one host share its cores.
ShardSummary CombineSummaries(std::span<const ShardSummary> workers, size_t copies, size_t hosts);

// The cheaper layout for reading all traces within a range. A block of the key layout spans much time, so a query that
// takes a long range in many short stretches would read it once for each of them.
Layout LayoutForTraces(const ShardSummary& summary, TimeRange range);

class CostModel {
 public:
  CostModel(ShardSummary summary, double region_width_m)
      : summary_(std::move(summary)), region_width_m_(region_width_m) {}

  // One estimate for each plan that the query has.
  std::vector<PlanEstimate> Candidates(const TraceQuery& query) const;
  std::vector<PlanEstimate> Candidates(const SimilarityQuery& query) const;
  std::vector<PlanEstimate> Candidates(const SimilarQuery& query) const;
  std::vector<PlanEstimate> Candidates(const ClonesQuery& query) const;

 private:
  friend Layout LayoutForTraces(const ShardSummary& summary, TimeRange range);

  struct Work {
    double blocks = 0;
    double bytes = 0;
    double edges = 0;
    double ms = 0;

    Work operator+(const Work& other) const {
      return {blocks + other.blocks, bytes + other.bytes, edges + other.edges, ms + other.ms};
    }
    Work operator*(double times) const { return {blocks * times, bytes * times, edges * times, ms * times}; }
  };

  static PlanEstimate Estimate(Plan plan, const Work& work);
  double Network(double rows_sent) const;
  Work Priced(Work work, double ns_per_edge, double rows_sent = 0) const;

  Work Everything(Layout layout, TimeRange range) const;
  Work OneObject(TimeRange range) const;
  Work Trace(Layout layout, TimeRange range) const;
  Work Regrouped(TimeRange range) const;
  Work Matches(Layout layout, TimeRange range, Nearness within) const;

  ShardSummary summary_;
  double region_width_m_;
};

}  // namespace past::query
