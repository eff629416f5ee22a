// Finds the alerts that new edges raise for a watch.
#pragma once

#include "query/validation.h"

namespace past::query {

class AlertDetector {
 public:
  // Validates the query, and narrows `shard`, which is the whole graph. The shard, the catalogue and the context must
  // outlive the detector.
  static StatusOr<AlertDetector> Create(const WatchQuery& query, std::span<const std::string> where, Shard& shard,
                                        const graphstore::Catalogue& catalogue, QueryContext& context);

  // The alerts for `edges`, which the shard must already hold. Nothing if they would take more than about `max_bytes`.
  StatusOr<std::optional<std::vector<Alert>>> Examine(EdgeBatch edges, size_t max_bytes);

 private:
  AlertDetector(Shard& shard, const graphstore::Catalogue& catalogue, QueryContext& context)
      : shard_(shard), catalogue_(catalogue), context_(context) {}

  // Adds an alert. False once the alerts exceed their memory.
  bool Raise(Alert alert);

  void FindSightings(const EdgeBatch& edges);
  Status FindClones(const EdgeBatch& edges);
  Status FindPartners(EdgeRequest trace, const EdgeBatch& fresh);

  Shard& shard_;
  const graphstore::Catalogue& catalogue_;
  QueryContext& context_;
  TimeRange range_;
  Conditions where_;
  KeySet objects_;
  KeySet locations_;
  std::optional<CloneRule> rule_;
  KeySet ignored_;
  std::vector<Alert> alerts_;
  ptrdiff_t room_ = 0;
};

}  // namespace past::query
