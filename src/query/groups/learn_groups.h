// `group learn`: makes groups of the objects that travel together.
#pragma once

#include "query/groups/travel_links.h"

namespace past::query {

// Objects that are linked, directly or through others, are one group. If that would have more than `max_size`, Fennel
// cuts it into groups of about that size, with few strong links between them. The groups are in order of their first
// keys, and each is in order too. An object without a link is in none.
StatusOr<std::vector<std::vector<std::string>>> CutIntoGroups(const TravelLinks& found, uint32_t max_size);

// Validates the query, finds the links and cuts them.
StatusOr<std::vector<std::vector<std::string>>> LearnGroups(Shard& shard, LearnGroupsQuery query,
                                                            const std::function<bool(std::string_view object)>& is_free,
                                                            QueryContext& context);

}  // namespace past::query
