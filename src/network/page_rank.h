// PageRank on a vertex cut, as in PowerGraph. See docs/design/partitioners.md.
//
// One replica of each vertex is its *owner*, and the others are *mirrors*. In each round the mirrors send the owner
// their parts of a sum, and the owner sends them the vertex's new share for each edge. Both sides know the order of the
// vertices that they have in common, so a message has only values. Sums are integers, so their order cannot change the
// answer.
#pragma once

#include "network/vertex_cut.h"

namespace past::network {

class PageRank {
 public:
  static constexpr std::string_view kName = "page-rank";
  static constexpr double kMaxDamping = 0.99;

  struct Mirror {
    VertexId vertex = 0;
    PartitionId owner = 0;
  };

  struct Start {
    double damping = 0;
    uint64_t vertices = 0;  // Of the whole network.
    std::vector<Mirror> mirrors;
  };

  struct Order {
    std::vector<StreamEdge> edges;
    std::optional<Start> start;  // After the last edges.
  };

  struct Message {
    PartitionId sender = 0;
    std::vector<VertexId> vertices;  // Only in a mirror's first message.
    std::vector<int64_t> values;
  };

  // The solution of rank = (1 - damping) / vertices + damping * (the neighbours' shares).
  struct Report {
    VertexId vertex = 0;
    double rank = 0;
  };

  explicit PageRank(PartitionId partition) : partition_(partition) {}

  Status Begin(const Order& order, bsp::Superstep<PageRank>& step);
  Status Compute(std::span<const Message> messages, bsp::Superstep<PageRank>& step);

 private:
  using Lists = std::map<PartitionId, std::vector<uint32_t>>;  // Of this partition's vertices, by another partition.

  struct Owned {
    uint32_t vertex = 0;
    double degree = 0;
    double rank = 0;
    double last_rank = 0;
  };

  void Send(const Lists& lists, std::span<const uint64_t> values, bsp::Superstep<PageRank>& step) const;
  Status Receive(const Message& message);
  void Advance();

  const PartitionId partition_;
  Subgraph graph_;
  double damping_ = 0;
  double vertices_ = 1;
  Lists mirrored_;  // By their owner.
  Lists lent_;      // By the partition that has their mirrors.
  std::vector<Owned> owned_;
  std::vector<uint64_t> sums_;    // Before the first round, degrees. They are signed, and unsigned to wrap safely.
  std::vector<uint64_t> shares_;  // Likewise.
  bool awaits_sums_ = true;
  uint32_t round_ = 0;
  double weight_ = 1;  // Chebyshev's.
};

}  // namespace past::network
