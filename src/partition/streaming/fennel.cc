// Fennel: a partition scores the neighbours in it, less alpha * gamma * load^(gamma - 1). Here gamma is 1.5.
#include <algorithm>
#include <cmath>

#include "partition/streaming/methods.h"
#include "partition/streaming/placed_vertices.h"

namespace past::partition {
namespace {

class Fennel final : public VertexPartitioner {
 public:
  explicit Fennel(const StreamOptions& options) : VertexPartitioner(options), options_(options), placed_(options.k) {}

  PartitionId Assign(VertexId vertex, std::span<const VertexId> neighbours) override {
    // Where the size of the graph is unknown, that of the part so far stands in for it.
    const auto vertices = static_cast<double>(std::max(options_.min_vertices, loads().total() + 1));
    const auto edges = static_cast<double>(std::max(options_.min_edges, placed_.edges()));
    const double alpha = options_.fennel_alpha > 0 ? options_.fennel_alpha
                                                   : std::sqrt(options_.k) * edges / (vertices * std::sqrt(vertices));
    return placed_.Place(vertex, neighbours, mutable_loads(),
                         [alpha](double count, double load) { return count - alpha * 1.5 * std::sqrt(load); });
  }

  size_t state_bytes() const override { return loads().bytes() + placed_.bytes(); }

 private:
  StreamOptions options_;
  PlacedVertices placed_;
};

}  // namespace

std::unique_ptr<VertexPartitioner> MakeFennel(const StreamOptions& options) {
  return std::make_unique<Fennel>(options);
}

}  // namespace past::partition
