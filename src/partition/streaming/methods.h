// The makers behind MakePartitioner, each from the file of its method. Only those that return a status check k.
#pragma once

#include <memory>

#include "partition/streaming/partitioner.h"

namespace past::partition {

// INVALID_ARGUMENT unless k is from 1 to `limit`.
Status CheckPartitionCount(uint32_t k, uint32_t limit);

std::unique_ptr<EdgePartitioner> MakeEdgeHash(const StreamOptions& options);
std::unique_ptr<EdgePartitioner> MakeGreedy(const StreamOptions& options);
std::unique_ptr<EdgePartitioner> MakeHdrf(const StreamOptions& options);
std::unique_ptr<EdgePartitioner> MakeDbh(const StreamOptions& options);
StatusOr<std::unique_ptr<EdgePartitioner>> MakeGrid(const StreamOptions& options);
StatusOr<std::unique_ptr<EdgePartitioner>> MakePds(const StreamOptions& options);

std::unique_ptr<VertexPartitioner> MakeVertexHash(const StreamOptions& options);
std::unique_ptr<VertexPartitioner> MakeLdg(const StreamOptions& options);
std::unique_ptr<VertexPartitioner> MakeFennel(const StreamOptions& options);

}  // namespace past::partition
