// Jams as they form: from new edges straight to alerts, without a stored series.
#pragma once

#include <set>

#include "graphstore/change_log.h"
#include "query/shard/kernels.h"

namespace past::traffic {

// For one watch.
class JamDetector {
 public:
  // The query is valid.
  explicit JamDetector(const WatchQuery& query)
      : range_(query.range), rule_(query.hop_rule), threshold_(query.density_per_km) {}

  // The links that are congested in an interval which edges of those minutes touch, and have raised no alert for it
  // yet. An interval's density only grows as its hops come in, so there is no need to wait for the rest.
  StatusOr<std::vector<Alert>> Examine(const graphstore::Minutes& minutes, query::Shard& shard,
                                       query::QueryContext& context);

 private:
  const TimeRange range_;
  const HopRule rule_;
  const double threshold_;
  std::set<std::tuple<Micros, std::string, std::string>> raised_;
};

}  // namespace past::traffic
