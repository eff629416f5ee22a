// Lists the pairs of edges that `similarity` and `clones` only count.
#pragma once

#include "query/similar/companions.h"

namespace past::query {

// Both send at most `limit` rows, or all if it is 0.
Status ListMeetings(Shard& shard, const Encounters& encounters, const std::string& other, uint64_t limit,
                    QueryContext& context, const Sink<std::vector<Meeting>>& sink);
// Of the names of the earlier edge's properties in a pair, and of the later one's.
constexpr std::array<std::string_view, 2> kEvidencePrefixes = {"from_", "to_"};

// `read_trace` gives its sink one object's edges, oldest first.
Status ListEvidence(const std::function<Status(const EdgeSink&)>& read_trace, const CloneRule& rule, uint64_t limit,
                    QueryContext& context, const Sink<std::vector<ImpossiblePair>>& sink);

}  // namespace past::query
