#include "traffic/editing/positions.h"

#include <absl/container/flat_hash_map.h>

#include "traffic/known_place.h"

namespace past::traffic {
namespace {

// Looking up one location costs about as much as scanning so many edges.
constexpr size_t kEdgesPerLookup = 10'000;
constexpr size_t kFewLookups = 32;

using PlacesByKey = absl::flat_hash_map<std::string_view, Place*>;

// Scans edges, and takes the places that they name out of `missing`. Busy locations turn up at once, so it stops when
// looking up the rest costs no more than the scan has. It leaves none if it has seen every edge.
Status FindByScan(PlacesByKey& missing, query::Shard& shard, query::QueryContext& context) {
  query::EdgeRequest request{.order = query::Order::kByObject, .max_rows = context.page_rows()};
  for (size_t scanned = 0; missing.size() > kFewLookups + (scanned / kEdgesPerLookup);) {
    PAST_ASSIGN_OR_RETURN(const query::EdgePage page, shard.Run(request, context));
    for (size_t row = 0; row < page.edges.size(); ++row) {
      if (const auto found = missing.extract(page.edges.LocationKey(row)))
        found.mapped()->position = page.edges.position(row);
    }
    if (page.end == kEndMark) missing.clear();
    scanned += page.edges.size();
    request.begin = page.end;
  }
  return OkStatus();
}

}  // namespace

Status RefreshPositions(std::span<Place> places, const graphstore::Catalogue& catalogue, query::Shard& shard,
                        query::QueryContext& context) {
  PlacesByKey missing;
  for (Place& place : places) {
    if (place.location.empty()) continue;
    if (const std::vector<graphstore::Catalogue::Stay> stays = catalogue.StaysOf(place.location); !stays.empty()) {
      place.position = catalogue.position(stays.back().site);
    } else if (ParsePositionKey(place.location) != place.position) {
      place.position = kNoPosition;
      missing[place.location] = &place;
    }
  }
  PAST_RETURN_IF_ERROR(FindByScan(missing, shard, context));
  for (const auto& [key, place] : missing) {
    const StatusOr<Position> position = PositionOfLocation(place->location, catalogue, shard, context);
    if (!absl::IsNotFound(position.status())) PAST_RETURN_IF_ERROR(position.status());
    place->position = position.value_or(kNoPosition);
  }
  return OkStatus();
}

}  // namespace past::traffic
