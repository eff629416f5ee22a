// DBH (Degree-Based Hashing): an edge goes where its end of lower degree hashes to.
#include <utility>

#include "partition/streaming/methods.h"
#include "partition/streaming/partial_degrees.h"

namespace past::partition {
namespace {

class Dbh final : public EdgePartitioner {
 public:
  explicit Dbh(const StreamOptions& options) : EdgePartitioner(options) {}

  void Assign(std::span<const StreamEdge> edges, std::span<PartitionId> partitions) override {
    for (size_t i = 0; i < edges.size(); ++i) {
      degrees_.Add(edges[i]);
      auto [high, low] = edges[i];
      if (degrees_[high] < degrees_[low]) std::swap(high, low);
      PartitionId partition = HashToPartition(low, loads().k());
      if (!loads().HasRoom(partition)) partition = loads().OrLeastLoaded(HashToPartition(high, loads().k()));
      partitions[i] = mutable_loads().Add(partition);
    }
  }

  size_t state_bytes() const override { return loads().bytes() + degrees_.bytes(); }

 private:
  PartialDegrees degrees_;
};

}  // namespace

std::unique_ptr<EdgePartitioner> MakeDbh(const StreamOptions& options) { return std::make_unique<Dbh>(options); }

}  // namespace past::partition
