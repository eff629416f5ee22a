// Aggregation over time: the edges and objects of each interval, by location or by a property.
#pragma once

#include "graphstore/catalogue/catalogue.h"
#include "query/shard/kernels.h"

namespace past::traffic {

// Each worker counts its own slots, and the counts are merged. Intervals of whole days follow the zone of the context.
// A malformed query is INVALID_ARGUMENT.
Status CountOverTime(query::Shard& shard, const graphstore::Catalogue& catalogue, const CountsQuery& query,
                     query::QueryContext& context, const Sink<std::vector<CountRow>>& sink);

}  // namespace past::traffic
