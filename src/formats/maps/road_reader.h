// Reading a road network from OpenStreetMap or DIMACS files. docs/guides/roads.md says what is taken.
#pragma once

#include <string>
#include <vector>

#include "base/status.h"
#include "model/roads.h"

namespace past::formats {

struct ReadNetwork {
  RoadNetwork network;
  std::vector<std::string> notes;  // What was kept and dropped. A warning begins with "warning: ".
  std::string credit;              // The attribution that the data's licence requires.
  bool exact_vertices = true;      // See RoadSettings. A DIMACS vertex has no other name than its position.
};

// With `coordinates`, `path` is a DIMACS graph. Otherwise its first bytes say what it is. A file that is cut short or
// of another kind is INVALID_ARGUMENT.
StatusOr<ReadNetwork> ReadRoads(const std::string& path, const std::string& coordinates = {});

// The readers that ReadRoads chooses between. `format` is pbf, osm, osm.gz or osm.bz2.
StatusOr<ReadNetwork> ReadOpenStreetMap(const std::string& path, const std::string& format);
StatusOr<ReadNetwork> ReadDimacs(const std::string& path, const std::string& coordinates);

}  // namespace past::formats
