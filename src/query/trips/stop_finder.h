// Finding the stops of one trace.
#pragma once

#include "model/trips.h"
#include "query/traces/whole_traces.h"

namespace past::query {

StatusOr<StopRule> ValidStopRule(StopRule rule);

// The edges of each stop, in order.
StatusOr<std::vector<codec::RowRange>> StopsOf(const WholeTrace& trace, const StopRule& rule, const StopSignal& stop);

}  // namespace past::query
