// Finding out whether stored edges have some sites, before their locations are moved.
#pragma once

#include "graphstore/catalogue/catalogue_change.h"
#include "query/shard/shard.h"

namespace past::query {

// The indexes of the uses that some edge has, ascending. It reads each block once, however many uses there are.
StatusOr<std::vector<uint32_t>> FindSiteUses(Shard& shard, const graphstore::Catalogue& catalogue,
                                             std::span<const graphstore::SiteUse> uses, QueryContext& context);

}  // namespace past::query
