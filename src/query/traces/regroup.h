// Reading traces from the space layout, where each is spread over many regions and workers.
#pragma once

#include "query/shard/kernels.h"

namespace past::query {

// Passes on the edges of `request`, which sets neither an order nor ranks, in order of object hash and then time.
Status RegroupByObject(Shard& shard, EdgeRequest request, QueryContext& context, const EdgeSink& sink);

}  // namespace past::query
