// Spreading a network's edges over the partitions of a job. A vertex has a replica wherever one of its edges lies.
#pragma once

#include <ranges>

#include <absl/container/flat_hash_map.h>

#include "base/memory_charge.h"
#include "bsp/program.h"
#include "network/network.h"
#include "partition/gcnsplit/edge_placer.h"

namespace past::network {

// The edges of one partition. It numbers its own vertices from 0.
class Subgraph {
 public:
  Status Add(std::span<const StreamEdge> edges, const query::QueryContext& context);

  std::span<const StreamEdge> edges() const { return edges_; }
  std::span<const VertexId> vertices() const { return vertices_; }  // Their numbers in the network.
  std::optional<uint32_t> Find(VertexId vertex) const;

 private:
  uint32_t Intern(VertexId vertex);

  std::vector<StreamEdge> edges_;
  std::vector<VertexId> vertices_;
  absl::flat_hash_map<VertexId, uint32_t> numbers_;
  MemoryCharge charge_;
};

// The method of a job, which is checked before the network is read.
StatusOr<partition::Method> JobMethod(const api::Partitioning& partitioning);

// Places the edges, and calls `ship` with some more for each partition until all have gone. Gives the replicas, with a
// row for each vertex.
using EdgeShares = std::vector<std::vector<StreamEdge>>;
StatusOr<partition::PartitionSets> CutNetwork(Network& network, const partition::Method& method, size_t partitions,
                                              const query::QueryContext& context, const Sink<EdgeShares&>& ship);

// The same for a program whose Order has `edges`.
template <typename Program>
StatusOr<partition::PartitionSets> Distribute(Network& network, const partition::Method& method, bsp::Runner& runner,
                                              const query::QueryContext& context) {
  return CutNetwork(network, method, runner.partitions(), context, [&](EdgeShares& shares) {
    const auto order_for = [&](uint32_t i) { return typename Program::Order{.edges = std::move(shares[i])}; };
    return bsp::RunEach<Program>(runner, order_for).status();
  });
}

// Passes on row_of(item) for the first `limit` items, or with 0 for all, in parts.
template <typename Row, typename Items, typename RowOf>
Status SendRows(const Items& items, uint64_t limit, RowOf row_of, const Sink<std::vector<Row>>& sink) {
  constexpr size_t kRowsAtOnce = 4096;
  std::vector<Row> rows;
  for (const auto& item :
       items | std::views::take(limit == 0 ? items.size() : std::min<uint64_t>(limit, items.size()))) {
    rows.push_back(row_of(item));
    if (rows.size() == kRowsAtOnce) PAST_RETURN_IF_ERROR(sink(std::exchange(rows, {})));
  }
  return rows.empty() ? OkStatus() : sink(std::move(rows));
}

}  // namespace past::network
