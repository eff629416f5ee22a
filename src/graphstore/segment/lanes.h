// Lanes keep the edges of a group together on disk, without changing any address.
//
// A segment of the key layout may consist of several lanes. Each has pages of its own, in the layout's order, and all
// of an object's edges in the segment lie in one. A segment lists the hashes in each lane, so it stays readable however
// the groups change.
#pragma once

#include <cstdint>
#include <vector>

#include "partition/group_directory.h"

namespace past::graphstore {

// For groups, beside the first lane, which has the other objects. A scan of everything reads a block of each lane twice
// for each of its pieces, so more would make that slow.
constexpr size_t kMaxGroupLanes = 32;

struct Lane {
  size_t first_page = 0;
  size_t page_count = 0;
  std::vector<uint32_t> hashes;  // Ascending. The first lane lists none, and may have any that the others lack.
};

// Says which lane new segments give to each object.
struct LanePlan {
  GroupDirectory directory;
  std::vector<uint32_t> ranks;  // By group. The groups of this worker come first, so that they share lanes evenly.
  size_t own_groups = 0;

  size_t LaneOf(Address hash, size_t group_lanes) const {
    const uint32_t group = directory.GroupOf(hash);
    return group == 0 ? 0 : 1 + (ranks[group] % group_lanes);
  }
};

}  // namespace past::graphstore
