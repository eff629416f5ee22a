// LDG (Linear Deterministic Greedy): a partition scores the neighbours in it, times the share of it that is free.
#include "partition/streaming/methods.h"
#include "partition/streaming/placed_vertices.h"

namespace past::partition {
namespace {

class Ldg final : public VertexPartitioner {
 public:
  explicit Ldg(const StreamOptions& options) : VertexPartitioner(options), placed_(options.k) {}

  PartitionId Assign(VertexId vertex, std::span<const VertexId> neighbours) override {
    const auto capacity = static_cast<double>(loads().capacity());
    return placed_.Place(vertex, neighbours, mutable_loads(),
                         [capacity](double count, double load) { return count * (1 - load / capacity); });
  }

  size_t state_bytes() const override { return loads().bytes() + placed_.bytes(); }

 private:
  PlacedVertices placed_;
};

}  // namespace

std::unique_ptr<VertexPartitioner> MakeLdg(const StreamOptions& options) { return std::make_unique<Ldg>(options); }

}  // namespace past::partition
