// HDRF (High Degree Replicated First): like Greedy, but where an end must be replicated, it is that of higher degree.
#include <algorithm>
#include <functional>

#include "partition/streaming/methods.h"
#include "partition/streaming/partial_degrees.h"
#include "partition/streaming/partition_sets.h"

namespace past::partition {
namespace {

class Hdrf final : public EdgePartitioner {
 public:
  explicit Hdrf(const StreamOptions& options) : EdgePartitioner(options), replicas_(options.k) {}

  void Assign(std::span<const StreamEdge> edges, std::span<PartitionId> partitions) override {
    for (size_t i = 0; i < edges.size(); ++i) {
      const StreamEdge edge = edges[i];
      replicas_.Cover(std::max(edge.from, edge.to));
      degrees_.Add(edge);
      partitions[i] = mutable_loads().Add(Choose(edge));
      replicas_.AddEnds(edge, partitions[i]);
    }
  }

  size_t state_bytes() const override { return loads().bytes() + replicas_.bytes() + degrees_.bytes(); }

 private:
  static constexpr double kLambda = 1;  // The weight of balance.
  static constexpr double kEpsilon = 1;

  PartitionId Choose(StreamEdge edge) const {
    // With this lambda, balance scores less than 1 and a replica more than 1. So a partition with both ends beats any
    // with one, and that beats any with none.
    static_assert(kLambda <= 1);
    BestPartition best(loads());
    replicas_.ForEach(edge.from, edge.to, std::bit_and(), [&best](PartitionId partition) { best.Offer(partition); });
    if (best.found()) return best.get();

    const double from_degree = degrees_[edge.from];
    const double from_share = from_degree / (from_degree + degrees_[edge.to]);
    const double spread = kEpsilon + static_cast<double>(loads().max() - loads().min());
    replicas_.ForEach(edge.from, edge.to, std::bit_xor(), [&](PartitionId partition) {
      const double replica = replicas_.Contains(edge.from, partition) ? 2 - from_share : 1 + from_share;
      best.Offer(partition, replica + kLambda * static_cast<double>(loads().max() - loads()[partition]) / spread);
    });
    return best.get();
  }

  PartitionSets replicas_;
  PartialDegrees degrees_;
};

}  // namespace

std::unique_ptr<EdgePartitioner> MakeHdrf(const StreamOptions& options) { return std::make_unique<Hdrf>(options); }

}  // namespace past::partition
