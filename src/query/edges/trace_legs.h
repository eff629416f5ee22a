// Adds the distances by road between consecutive edges to the answer of a trace.
#pragma once

#include "query/context.h"

namespace past::query {

// Wraps `answer`, so that each batch of edges is preceded by the road distances between them. `previous` is the
// position of the edge before the first, or kNoPosition. The arguments must outlive the result.
EdgeAnswer WithLegs(const EdgeAnswer& answer, bool newest_first, Position previous, const QueryContext& context);

}  // namespace past::query
