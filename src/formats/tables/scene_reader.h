// Reading the scenes that `past scenes` takes.
#pragma once

#include <string>
#include <vector>

#include "formats/tables/load_options.h"
#include "model/scene.h"

namespace past::formats {

// A table in any format with the columns lat,lon,radius_m,from,to or location,from,to; or GeoJSON polygons with the
// properties `from` and `to`. One time may be empty. Times without a zone are in `zone`, which is as for --tz.
StatusOr<std::vector<Scene>> ReadScenes(const std::string& path, const std::string& zone, const LoadObserver& observer);

// One such row, separated by commas, or such GeoJSON. Times are as for --from.
StatusOr<std::vector<Scene>> ParseScenes(std::string_view text, const std::string& zone);

}  // namespace past::formats
