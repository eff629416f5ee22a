#pragma once

#include "query/context.h"

namespace past::query {

// An answer that passes on a trace, and before each part the roads between its edges. `previous` is where
// the edge before the first was, or kNoPosition. The arguments must outlive it.
EdgeAnswer WithLegs(const EdgeAnswer& answer, bool newest_first, Position previous, const QueryContext& context);

}  // namespace past::query
