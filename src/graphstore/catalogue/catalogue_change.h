// Validates changes to a catalogue, and encodes them.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "base/status.h"
#include "graphstore/catalogue/catalogue.h"

namespace past::graphstore {

// The edges that took `site` from the catalogue in `range`.
struct SiteUse {
  SiteId site = kNoSite;
  TimeRange range;
};

struct CatalogueChange {
  std::vector<LocationRow> rows;  // What to append. Rows that would change nothing are left out.
  Receipt receipt;
};

// The indexes of the uses that some stored edge has. From the first call until the change is applied, no write may be
// under way.
using SitesInUse = std::function<StatusOr<std::vector<uint32_t>>(std::span<const SiteUse>)>;

// Rejects rows that are malformed, and those that would change the position of stored edges. The rows count as one
// statement: their order matters only where two give the same key and `since`, and then the later wins.
StatusOr<CatalogueChange> PlanCatalogueChange(const Catalogue& catalogue, std::vector<LocationRow> rows,
                                              OnBadRow on_bad_row, const SitesInUse& in_use);

// A step of the catalogue's log, as it is stored and sent.
std::string EncodeCatalogueStep(std::span<const LocationRow> rows);
Status DecodeCatalogueStep(std::string_view bytes, std::vector<LocationRow>& rows);
uint64_t DigestOfCatalogueStep(std::string_view bytes, uint64_t version);

}  // namespace past::graphstore
