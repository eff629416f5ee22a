// Hash: a vertex goes where it hashes to.
#include "partition/streaming/methods.h"

namespace past::partition {
namespace {

class VertexHash final : public VertexPartitioner {
 public:
  explicit VertexHash(const StreamOptions& options) : VertexPartitioner(options) {}

  PartitionId Assign(VertexId vertex, std::span<const VertexId> /*neighbours*/) override {
    return mutable_loads().Add(loads().OrLeastLoaded(HashToPartition(vertex, loads().k())));
  }

  size_t state_bytes() const override { return loads().bytes(); }
};

}  // namespace

std::unique_ptr<VertexPartitioner> MakeVertexHash(const StreamOptions& options) {
  return std::make_unique<VertexHash>(options);
}

}  // namespace past::partition
