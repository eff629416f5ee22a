// The answer of an export of changes, once it is known which parts of the graph have changed.
#pragma once

#include "graphstore/changes/change_set.h"
#include "model/changes.h"
#include "query/planner.h"

namespace past::query {

// Gives a removal for each entry of the set, and then the edges in `range` that the set covers, with all properties.
Status ExportChanges(Planner& planner, const graphstore::ChangeSet& changes, TimeRange range,
                     const ChangesAnswer& answer);

}  // namespace past::query
