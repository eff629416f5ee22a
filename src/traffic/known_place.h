// Finding the position of a location.
#pragma once

#include "base/text.h"
#include "graphstore/catalogue/catalogue.h"
#include "query/shard/kernels.h"

namespace past::traffic {

// The catalogue's latest position for a location, or else that of its first edge. NOT_FOUND if it has neither.
inline StatusOr<Position> PositionOfLocation(const std::string& location, const graphstore::Catalogue& catalogue,
                                             query::Shard& shard, query::QueryContext& context) {
  if (const std::vector<graphstore::Catalogue::Stay> stays = catalogue.StaysOf(location); !stays.empty())
    return catalogue.position(stays.back().site);
  const query::EdgeRequest first_edge{.layout = Layout::kSpace, .location = location, .max_rows = 1};
  PAST_ASSIGN_OR_RETURN(const query::EdgePage page, shard.Run(first_edge, context));
  if (!page.edges.empty()) return page.edges.positions[0];
  return Error(StatusCode::kNotFound, "the location {} is not in the catalogue, and no edge names it",
               Quoted(location));
}

}  // namespace past::traffic
