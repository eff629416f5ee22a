// Building a contraction hierarchy.
#pragma once

#include <functional>

#include "roads/hierarchy.h"

namespace past::roads {

// A progress callback, called often and by one thread at a time with the share that is done. A failure ends the job.
using ProgressCallback = std::function<Status(double done)>;

struct HierarchyArrays {
  struct Side {
    std::vector<uint32_t> firsts = {0};
    std::vector<Climb> climbs;
  };

  std::vector<Vertex> ranks;
  std::vector<Vertex> vertices;
  std::array<Side, 2> sides;

  Hierarchy View() const {
    return {ranks, vertices, {{{sides[0].firsts, sides[0].climbs}, {sides[1].firsts, sides[1].climbs}}}};
  }
};

// Contracts a normalized network on all cores. The result does not depend on the number of cores. RESOURCE_EXHAUSTED if
// the network needs far more shortcuts than real roads do.
StatusOr<HierarchyArrays> Contract(const RoadNetwork& network, const ProgressCallback& on_progress);

}  // namespace past::roads
