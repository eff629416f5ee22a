// Cutting the locations of a template into parts that few links join, with METIS.
#pragma once

#include <span>
#include <vector>

#include "base/stop_signal.h"
#include "query/shard/kernels.h"

namespace past::traffic {

// For each of so many places its part, from 0 to below `parts`. The parts come from halving again and again, so those
// with neighbouring numbers lie together too. The same input gives the same parts. Loops are ignored.
StatusOr<std::vector<uint32_t>> PartitionPlaces(size_t places, std::span<const query::LinkEnds> links, size_t parts,
                                                const StopSignal& stop);

// For each place a rank of its own, so that neighbours have near ones.
StatusOr<std::vector<uint32_t>> RankPlaces(size_t places, std::span<const query::LinkEnds> links,
                                           const StopSignal& stop);

}  // namespace past::traffic
