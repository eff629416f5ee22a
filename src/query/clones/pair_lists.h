// The pairs behind a count, listed as the traces stream past.
#pragma once

#include "query/similar/companions.h"

namespace past::query {

// Up to `limit` of each, if that is not 0.
Status ListMeetings(Shard& shard, const Encounters& encounters, const std::string& other, uint64_t limit,
                    QueryContext& context, const Sink<std::vector<Meeting>>& sink);
Status ListEvidence(Shard& shard, const EdgeRequest& trace, const CloneRule& rule, uint64_t limit,
                    QueryContext& context, const Sink<std::vector<ImpossiblePair>>& sink);

}  // namespace past::query
