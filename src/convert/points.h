// The points of a GPX or KML file as JSON Lines, each with its name, time, lat, lon and other fields.
#pragma once

#include <string_view>

#include "formats/output/output.h"

namespace past::convert {

// GDAL reads a coordinate that is missing or no number as 0. So a 0 is written as null, unless `exact_positions` is
// set.
struct PointOptions {
  bool exact_positions = false;
};

// The points of the tracks, under their tracks' names. If there are none, the waypoints.
Status WriteGpxPoints(std::string_view file, PointOptions options, const formats::Output& out);

// The placemarks that are points or have a time, and the points of each gx:Track.
Status WriteKmlPoints(std::string_view file, PointOptions options, const formats::Output& out);

}  // namespace past::convert
