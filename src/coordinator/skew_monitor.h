// Notices when the shares of the workers have become uneven.
#pragma once

#include <map>

#include "coordinator/registry.h"

namespace past::coordinator {

// Says when a graph is worth measuring, from the counts of rows and lookups that come with heartbeats. The rows include
// copies that are not yet merged and rows that have moved away, so only the measurement decides what moves. For one
// thread.
class SkewMonitor {
 public:
  explicit SkewMonitor(const CoordinatorOptions& options) : options_(options) {}

  bool IsDue(const GraphState& graph, std::span<const partition::Candidate> workers, const Reports& reports);

  // Records a measurement. The graph is not due again until it has grown, since the result would be the same.
  void NoteMeasured(const GraphState& graph);

 private:
  struct Watched {
    std::optional<Instant> skewed_since;
    uint64_t rows = 0;
    uint64_t rows_when_measured = 0;
    std::map<WorkerId, uint64_t> lookups;  // As they were at
    Instant counted_at;                    // this time.
    uint32_t periods_of_skewed_lookups = 0;
  };

  // A graph with groups is held to half of max_skew, on both sides of the mean.
  bool IsSkewedForGroups(double least, double most, double mean) const;
  bool AreLookupsSkewed(const GraphState& graph, std::span<const partition::Candidate> workers, const Reports& reports);

  const CoordinatorOptions& options_;
  std::map<uint64_t, Watched> graphs_;
};

}  // namespace past::coordinator
