// Hash: an edge goes where the pair of its ends hashes to.
#include <algorithm>

#include "partition/streaming/methods.h"

namespace past::partition {
namespace {

class EdgeHash final : public EdgePartitioner {
 public:
  explicit EdgeHash(const StreamOptions& options) : EdgePartitioner(options) {}

  void Assign(std::span<const StreamEdge> edges, std::span<PartitionId> partitions) override {
    for (size_t i = 0; i < edges.size(); ++i) {
      const auto [low, high] = std::minmax(edges[i].from, edges[i].to);
      const PartitionId hashed = HashToPartition(uint64_t{low} << 32 | high, loads().k());
      partitions[i] = mutable_loads().Add(loads().OrLeastLoaded(hashed));
    }
  }

  size_t state_bytes() const override { return loads().bytes(); }
};

}  // namespace

std::unique_ptr<EdgePartitioner> MakeEdgeHash(const StreamOptions& options) {
  return std::make_unique<EdgeHash>(options);
}

}  // namespace past::partition
