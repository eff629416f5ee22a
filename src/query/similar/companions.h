// similarity and similar: read one object's trace, and have the shard match it, a page at a time.
#pragma once

#include <string>
#include <vector>

#include "query/shard/kernels.h"

namespace past::query {

// What the two queries have in common.
struct Encounters {
  Layout trace_layout = Layout::kKey;
  Layout match_layout = Layout::kSpace;
  std::string object;
  TimeRange range;
  Nearness within;

  EdgeRequest trace() const { return {.layout = trace_layout, .range = range, .object = object}; }
};

StatusOr<uint64_t> CountSimilarPairs(Shard& shard, const Encounters& encounters, const std::string& other,
                                     QueryContext& context);

// The thresholds and the limit of `query` are applied to complete counts.
Status RankCompanions(Shard& shard, const Encounters& encounters, const SimilarQuery& query, QueryContext& context,
                      const Sink<std::vector<Companion>>& sink);

}  // namespace past::query
