// Keeping the positions of erased and expired edges out of a series.
#pragma once

#include <span>

#include "graphstore/catalogue.h"
#include "query/shard.h"

namespace past {

// Gives each place the catalogue's latest position, or else that of an edge that the graph still has. A place with
// neither gets kNoPosition. A place whose key spells out its position is left as it is.
Status RefreshPositions(std::span<Place> places, const Catalogue& catalogue, Shard& shard, QueryContext& context);

}  // namespace past
