// The objects that new edges show to enter an area, to leave it, or to dwell in it.
#pragma once

#include "rules/new_edges.h"

namespace past::rules {

// Finds the events at each new edge and at the edge after it, and the dwelling that they take part in. So an edge that
// arrives late gives the alerts that its neighbours could not. The shard has the whole graph, narrowed to the rule's
// conditions.
Status FindAreaAlerts(const CompiledRule& rule, const NewTimes& fresh, query::Shard& shard,
                      query::QueryContext& context, const AlertSink& sink);

// The same, where all edges in these minutes count as new.
Status FindAreaAlerts(const CompiledRule& rule, const graphstore::Minutes& fresh, query::Shard& shard,
                      query::QueryContext& context, const AlertSink& sink);

}  // namespace past::rules
