// What a watcher is to be told about new edges.
#pragma once

#include "query/validation.h"

namespace past::query {

class AlertDetector {
 public:
  // It narrows `shard`, which is the whole graph. That, the catalogue and the context must outlive it.
  static StatusOr<AlertDetector> Set(const WatchQuery& query, std::span<const std::string> where, Shard& shard,
                                     const graphstore::Catalogue& catalogue, QueryContext& context);

  // The shard has the edges. Nothing if they raise more than about `max_bytes` of alerts.
  StatusOr<std::optional<std::vector<Alert>>> Examine(EdgeBatch edges, size_t max_bytes);

 private:
  AlertDetector(Shard& shard, const graphstore::Catalogue& catalogue, QueryContext& context)
      : shard_(shard), catalogue_(catalogue), context_(context) {}

  // False once there are too many.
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
