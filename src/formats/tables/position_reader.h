// Reading the files of positions that the road commands take, in any format that edges may have.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "formats/tables/load_options.h"
#include "model/roads.h"

namespace past::formats {

struct NamedPositions {
  std::vector<Position> positions;
  std::vector<std::string> names;  // The location keys, or else the numbers of the rows, from 1.
};

// lat and lon, and optionally location. Without a header, lat,lon or location,lat,lon. The first bad row is an error.
StatusOr<NamedPositions> ReadPositions(const std::string& path, const LoadObserver& observer);

// from_lat, from_lon, to_lat and to_lon, which without a header come in that order. The sink gets them in order.
Status ReadPositionPairs(const std::string& path, const LoadObserver& observer,
                         const std::function<Status(std::vector<RoadPair>)>& sink);

}  // namespace past::formats
