// Meme tracking over similar edges: a search outwards from some objects that only ever goes forward in time.
#pragma once

#include "query/shard/kernels.h"

namespace past::traffic {

// Each round is one more hop. It reads by key the traces of those who have just been reached, or reached earlier than
// was known, and by space what follows closely on their edges. A malformed query is INVALID_ARGUMENT.
Status Spread(query::Shard& shard, const SpreadQuery& query, query::QueryContext& context,
              const Sink<std::vector<Exposure>>& sink);

}  // namespace past::traffic
