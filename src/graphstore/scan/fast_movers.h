// Narrowing the search for clones without decoding most edges.
//
// By the triangle inequality, an object that never exceeds a speed from one edge to the next has no two edges that
// exceed it. Each block records its top speed, so for most blocks only the first and last edge of each object matter:
// they are stitched to the object's other blocks. Even that is spared where there is time to get from anywhere to
// anywhere.
#pragma once

#include <vector>

#include "base/status.h"
#include "graphstore/scan/scan.h"

namespace past::graphstore {

// For each row, no less than the speed in m/s at which its object came from the row before; 0 if that row is another
// object's, and above CloneRule::kMaxSpeedMps for two places at one time.
Column<float> HopSpeeds(const EdgeBatch& edges, const Catalogue& catalogue);

// Of the addresses in one piece of a scan of the key-temporal layout, in order, at least those where an object has two
// edges in the piece that are further apart than `speed_mps` allows.
StatusOr<std::vector<Address>> FastMovers(const Scan& scan, size_t piece, const Catalogue& catalogue, double speed_mps,
                                          Reads& reads);

}  // namespace past::graphstore
