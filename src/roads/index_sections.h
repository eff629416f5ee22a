// Storing a hierarchy and its hub labels in the sections of a file.
#pragma once

#include "roads/hub_labels.h"
#include "roads/road_file.h"

namespace past::roads {

// Each takes the sections from `first` on.
Status WriteHierarchy(const Hierarchy& hierarchy, Section first, RoadFileWriter& out);
Status WriteLabels(const HubLabels& labels, Section first, RoadFileWriter& out);

struct RouteIndex {
  Hierarchy hierarchy;
  HubLabels labels;         // Empty if there are none.
  Millimetres longest = 0;  // No two nodes are further apart.
};

// Verifies all but the labels' hubs. Any fault is DATA_LOSS.
StatusOr<RouteIndex> ReadIndex(const RoadFile& file, Section hierarchy, Section labels);

}  // namespace past::roads
