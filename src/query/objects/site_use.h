#pragma once

#include "graphstore/catalogue/catalogue_change.h"
#include "query/shard/kernels.h"

namespace past::query {

// Whether `shard` has an edge that took this site from the catalogue.
inline StatusOr<bool> IsInUse(const graphstore::SiteUse& use, const graphstore::Catalogue& catalogue, Shard& shard,
                              QueryContext& context) {
  const EdgeRequest request{.layout = Layout::kSpace,
                            .range = use.range,
                            .near = Circle(catalogue.position(use.site), 0),
                            .site = use.site,
                            .max_rows = 1};
  PAST_ASSIGN_OR_RETURN(const EdgePage page, shard.Run(request, context));
  return !page.edges.empty();
}

}  // namespace past::query
