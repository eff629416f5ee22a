#include "partition/streaming/constrained.h"

#include <algorithm>
#include <utility>

namespace past::partition {
namespace {

class Constrained final : public EdgePartitioner {
 public:
  Constrained(const StreamOptions& options, PartitionSets sets) : EdgePartitioner(options), sets_(std::move(sets)) {}

  void Assign(std::span<const StreamEdge> edges, std::span<PartitionId> partitions) override {
    for (size_t i = 0; i < edges.size(); ++i) {
      const PartitionId from_set = HashToPartition(edges[i].from, loads().k());
      const PartitionId to_set = HashToPartition(edges[i].to, loads().k());
      partitions[i] = mutable_loads().Add(sets_.LeastLoadedShared(from_set, to_set, loads()));
    }
  }

  size_t state_bytes() const override { return loads().bytes() + sets_.bytes(); }

 private:
  PartitionSets sets_;
};

}  // namespace

std::unique_ptr<EdgePartitioner> MakeConstrained(const StreamOptions& options, PartitionSets sets) {
  return std::make_unique<Constrained>(options, std::move(sets));
}

Status UnfitPartitionCount(std::string_view rule, uint32_t k, std::span<const uint32_t> allowed) {
  const auto above = std::ranges::upper_bound(allowed, k);
  if (above == allowed.begin()) return Invalid("{}, not {}; the nearest is {}", rule, k, allowed.front());
  if (above == allowed.end()) return Invalid("{}, not {}; the nearest is {}, the largest", rule, k, allowed.back());
  return Invalid("{}, not {}; the nearest are {} and {}", rule, k, *(above - 1), *above);
}

}  // namespace past::partition
