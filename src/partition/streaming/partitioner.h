// Streaming partitioners: each places an item of a graph as it arrives, and never moves it. All keep to the cap of
// loads.h, in any order of the stream. They are deterministic, and not thread-safe. See docs/design/partitioners.md.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "base/status.h"
#include "partition/streaming/loads.h"
#include "partition/streaming/stream.h"

namespace past::partition {

constexpr uint32_t kMaxEdgePartitions = 1024;  // Some methods keep k bits for each vertex.
constexpr uint32_t kMaxVertexPartitions = 1 << 20;

struct StreamOptions {
  uint32_t k = 1;

  // What the stream is known to hold at least, or 0. Exact counts give the best partitions of an ordered stream. If
  // the stream falls short of them, the cap does not hold.
  uint64_t min_vertices = 0;
  uint64_t min_edges = 0;

  double fennel_alpha = 0;  // The weight of a partition's load. By default it follows from the size of the graph.
};

class Partitioner {
 public:
  virtual ~Partitioner() = default;

  const Loads& loads() const { return loads_; }

  // What it remembers between calls.
  virtual size_t state_bytes() const = 0;

 protected:
  Partitioner(uint32_t k, uint64_t min_length) : loads_(k, min_length) {}

  Loads& mutable_loads() { return loads_; }

 private:
  Loads loads_;
};

// Places edges. A vertex has a replica in each partition that holds one of its edges.
class EdgePartitioner : public Partitioner {
 public:
  // Places the next edges of the stream. `partitions` has a place for each.
  virtual void Assign(std::span<const StreamEdge> edges, std::span<PartitionId> partitions) = 0;

 protected:
  explicit EdgePartitioner(const StreamOptions& options) : Partitioner(options.k, options.min_edges) {}
};

// Places vertices. An edge is cut if its ends lie in different partitions.
class VertexPartitioner : public Partitioner {
 public:
  // Places the next vertex of the stream, which must be new. Neighbours that are not placed yet count for nothing, and
  // may be left out. One that is listed twice counts twice.
  virtual PartitionId Assign(VertexId vertex, std::span<const VertexId> neighbours) = 0;

 protected:
  explicit VertexPartitioner(const StreamOptions& options) : Partitioner(options.k, options.min_vertices) {}
};

enum class EdgeMethod : uint8_t { kHash, kGreedy, kHdrf, kDbh, kGrid, kPds };
enum class VertexMethod : uint8_t { kHash, kLdg, kFennel };

// INVALID_ARGUMENT if the method cannot take options.k. The message has the nearest values that it can take. The
// results of these partitioners do not depend on how the stream is cut into calls.
StatusOr<std::unique_ptr<EdgePartitioner>> MakePartitioner(EdgeMethod method, const StreamOptions& options);
StatusOr<std::unique_ptr<VertexPartitioner>> MakePartitioner(VertexMethod method, const StreamOptions& options);

}  // namespace past::partition
