#pragma once

#include <map>
#include <set>

#include "support/edges.h"

namespace past {

// Ten days of number-plate cameras at 144 junctions, with all that misleads a detector: clocks that differ by seconds
// and one that drifts by minutes, misread plates, rush hours on one avenue, and taxis. docs/guides/findings.md has the
// numbers.
struct City {
  explicit City(uint64_t seed);

  std::vector<LocationRow> cameras;
  EdgeBatch edges;  // With a `confidence`, which is low for most misreads and for some good ones.

  std::string drifting_camera;
  std::set<std::string> clones;
  std::map<std::string, std::set<std::string>> companions;  // Of some cars, half of which have none.
};

}  // namespace past
