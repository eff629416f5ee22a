// The impossible pairs that new edges make.
#pragma once

#include "rules/new_edges.h"

namespace past::rules {

// Pairs each new edge with the nearest impossible edge before it, and with the nearest after it. The shard has the
// whole graph, narrowed to the rule's conditions and to the locations that it does not ignore. A rule by road needs the
// context's roads.
Status FindCloneAlerts(const CompiledRule& rule, const NewTimes& fresh, query::Shard& shard,
                       query::QueryContext& context, const AlertSink& sink);

// The same, where all edges in these minutes count as new.
Status FindCloneAlerts(const CompiledRule& rule, const graphstore::Minutes& fresh, query::Shard& shard,
                       query::QueryContext& context, const AlertSink& sink);

}  // namespace past::rules
