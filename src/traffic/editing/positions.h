// Keeping the positions of erased and expired edges out of a series.
#pragma once

#include <span>

#include "graphstore/catalogue/catalogue.h"
#include "query/shard/kernels.h"

namespace past::traffic {

// Gives each place the catalogue's latest position, or else that of an edge that the graph still has. A place with
// neither gets kNoPosition. A place whose key spells out its position is left as it is.
Status RefreshPositions(std::span<Place> places, const graphstore::Catalogue& catalogue, query::Shard& shard,
                        query::QueryContext& context);

}  // namespace past::traffic
