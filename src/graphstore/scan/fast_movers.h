// Narrowing the search for clones without decoding most edges.
//
// By the triangle inequality, an object that never exceeds a speed from one edge to the next has no two edges that
// exceed it. Each block records its top speed, so for most blocks only the first and last edge of each object matter:
// they are compared with the object's edges in other blocks. Even that is skipped where the time between them is enough
// to travel between any two positions.
#pragma once

#include <vector>

#include "base/status.h"
#include "graphstore/scan/scan.h"

namespace past::graphstore {

// For each row, no less than the speed in m/s at which its object came from the row before; 0 if that row is another
// object's, and above CloneRule::kMaxSpeedMps for two places at one time.
Column<float> HopSpeeds(const EdgeBatch& edges, const Catalogue& catalogue);

// For one piece of a scan of the key-temporal layout, returns in order every address where an object has two edges that
// are further apart than `speed_mps` allows. It may also return other addresses.
StatusOr<std::vector<Address>> FastMovers(const Scan& scan, size_t piece, const Catalogue& catalogue, double speed_mps,
                                          Reads& reads);

}  // namespace past::graphstore
