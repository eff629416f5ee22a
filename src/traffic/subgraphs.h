// Splits the links into the subgraphs that the engine computes in parallel.
#pragma once

#include "base/stop_signal.h"
#include "traffic/link_graph.h"

namespace past::traffic {

constexpr uint32_t kMaxPartitions = 4096;

// The subgraph of each place. METIS cuts the template into partitions, and a subgraph is a connected component of one.
using Subgraphs = std::vector<uint32_t>;

// INVALID_ARGUMENT for too many partitions.
StatusOr<Subgraphs> FindSubgraphs(const LinkGraph& graph, size_t partitions, const StopSignal& stop);

}  // namespace past::traffic
