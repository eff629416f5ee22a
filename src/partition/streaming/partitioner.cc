#include "partition/streaming/partitioner.h"

#include "partition/streaming/methods.h"

namespace past::partition {

Status CheckPartitionCount(uint32_t k, uint32_t limit) {
  if (k >= 1 && k <= limit) return OkStatus();
  return Invalid("the number of partitions must be from 1 to {}, not {}", limit, k);
}

StatusOr<std::unique_ptr<EdgePartitioner>> MakePartitioner(EdgeMethod method, const StreamOptions& options) {
  if (method == EdgeMethod::kGrid) return MakeGrid(options);
  if (method == EdgeMethod::kPds) return MakePds(options);
  PAST_RETURN_IF_ERROR(CheckPartitionCount(options.k, kMaxEdgePartitions));
  if (method == EdgeMethod::kGreedy) return MakeGreedy(options);
  if (method == EdgeMethod::kHdrf) return MakeHdrf(options);
  if (method == EdgeMethod::kDbh) return MakeDbh(options);
  return MakeEdgeHash(options);
}

StatusOr<std::unique_ptr<VertexPartitioner>> MakePartitioner(VertexMethod method, const StreamOptions& options) {
  PAST_RETURN_IF_ERROR(CheckPartitionCount(options.k, kMaxVertexPartitions));
  if (method == VertexMethod::kLdg) return MakeLdg(options);
  if (method == VertexMethod::kFennel) return MakeFennel(options);
  return MakeVertexHash(options);
}

}  // namespace past::partition
