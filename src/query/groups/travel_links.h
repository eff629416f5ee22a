// Finds the pairs of objects that travel together.
#pragma once

#include <functional>
#include <vector>

#include "model/groups.h"
#include "query/shard/shard.h"

namespace past::query {

// Two objects meet at each edge of one that is similar to an edge of the other which comes before it, in the order of
// answers. Their first meeting counts as a place, and so does each that is further than `within.distance_m` from the
// last that counted.
struct TravelLink {
  uint32_t low = 0;  // The objects' numbers.
  uint32_t high = 0;
  uint32_t places = 0;

  auto operator<=>(const TravelLink&) const = default;
};

struct TravelLinks {
  StringTable objects;
  std::vector<TravelLink> links;  // Ascending.
};

// The pairs with at least `query.min_places`, among the objects for which `is_free` holds. The query has been
// validated. It reads the edges in order of time, once for each part of the pairs that fits into the query's memory.
StatusOr<TravelLinks> FindTravelLinks(Shard& shard, const LearnGroupsQuery& query,
                                      const std::function<bool(std::string_view object)>& is_free,
                                      QueryContext& context);

}  // namespace past::query
