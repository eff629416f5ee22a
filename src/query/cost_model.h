// What each plan would cost, from the summaries of segments alone. See docs/guides/queries.md.
#pragma once

#include <vector>

#include "query/shard/kernels.h"

namespace past::query {

// The summaries of all workers as that of one large one: a lookup sees as many segments as the fullest worker has, and
// a scan as many rows as there are without the copies. Workers on one host share its cores.
ShardSummary CombineSummaries(std::span<const ShardSummary> workers, size_t copies, size_t hosts);

class CostModel {
 public:
  CostModel(ShardSummary summary, double region_width_m, size_t page_rows)
      : summary_(std::move(summary)), region_width_m_(region_width_m), page_rows_(static_cast<double>(page_rows)) {}

  // One estimate for each plan that the query has.
  std::vector<PlanEstimate> Candidates(const TraceQuery& query) const;
  std::vector<PlanEstimate> Candidates(const SimilarityQuery& query) const;
  std::vector<PlanEstimate> Candidates(const SimilarQuery& query) const;
  std::vector<PlanEstimate> Candidates(const ClonesQuery& query) const;

 private:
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
  Work Matches(Layout layout, TimeRange range, Nearness within) const;

  ShardSummary summary_;
  double region_width_m_;
  double page_rows_;
};

}  // namespace past::query
