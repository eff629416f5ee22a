// Lists the pairs of edges that `similarity` and `clones` only count.
#pragma once

#include "query/similar/companions.h"

namespace past::query {

// Both send at most `limit` rows, or all if it is 0.
Status ListMeetings(Shard& shard, const Encounters& encounters, const std::string& other, uint64_t limit,
                    QueryContext& context, const Sink<std::vector<Meeting>>& sink);
Status ListEvidence(Shard& shard, const EdgeRequest& trace, const CloneRule& rule, uint64_t limit,
                    QueryContext& context, const Sink<std::vector<ImpossiblePair>>& sink);

}  // namespace past::query
