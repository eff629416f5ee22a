// Greedy, from PowerGraph: an edge goes to the least loaded partition that has both its ends, or else one of them.
#include <algorithm>

#include "partition/streaming/methods.h"
#include "partition/streaming/partition_sets.h"

namespace past::partition {
namespace {

class Greedy final : public EdgePartitioner {
 public:
  explicit Greedy(const StreamOptions& options) : EdgePartitioner(options), replicas_(options.k) {}

  void Assign(std::span<const StreamEdge> edges, std::span<PartitionId> partitions) override {
    for (size_t i = 0; i < edges.size(); ++i) {
      const StreamEdge edge = edges[i];
      replicas_.Cover(std::max(edge.from, edge.to));
      partitions[i] = mutable_loads().Add(replicas_.LeastLoadedShared(edge.from, edge.to, loads()));
      replicas_.AddEnds(edge, partitions[i]);
    }
  }

  size_t state_bytes() const override { return loads().bytes() + replicas_.bytes(); }

 private:
  PartitionSets replicas_;
};

}  // namespace

std::unique_ptr<EdgePartitioner> MakeGreedy(const StreamOptions& options) { return std::make_unique<Greedy>(options); }

}  // namespace past::partition
