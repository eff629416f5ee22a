#pragma once

#include <memory>

#include "graphstore/catalogue.h"
#include "graphstore/segment.h"
#include "graphstore/tail_run.h"
#include "model/graph.h"

namespace past {

// Where the edges of one layout lie, oldest first. An edge may lie in several.
struct Sources {
  Segments segments;
  TailRuns tail;
};

// A graph at one moment. It never changes, and keeps its files and memory for as long as it is held.
struct Snapshot {
  GraphSettings settings;
  std::shared_ptr<const Catalogue> catalogue;
  PerLayout<Sources> layouts;
};

}  // namespace past
