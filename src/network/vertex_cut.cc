#include "network/vertex_cut.h"

namespace past::network {

uint32_t Subgraph::Intern(VertexId vertex) {
  const auto [known, is_new] = numbers_.try_emplace(vertex, static_cast<uint32_t>(vertices_.size()));
  if (is_new) vertices_.push_back(vertex);
  return known->second;
}

Status Subgraph::Add(std::span<const StreamEdge> edges, const query::QueryContext& context) {
  constexpr size_t kBytesPerReplica = 96;  // With what a program keeps for it, and its messages.
  for (const StreamEdge edge : edges) edges_.push_back({.from = Intern(edge.from), .to = Intern(edge.to)});
  const size_t bytes = (edges_.capacity() * sizeof(StreamEdge)) + (vertices_.size() * kBytesPerReplica);
  charge_.Set(bytes);
  return context.Afford(bytes, "one worker's part of the network", "give a shorter range, add workers");
}

std::optional<uint32_t> Subgraph::Find(VertexId vertex) const {
  const auto found = numbers_.find(vertex);
  return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

StatusOr<partition::Method> JobMethod(const api::Partitioning& partitioning) {
  PAST_ASSIGN_OR_RETURN(const partition::Method method, partition::ParseMethod(partitioning.method));
  const auto* plain = std::get_if<partition::EdgeMethod>(&method);
  if (!plain) return BlameParameter(Invalid("choose hdrf, hash, greedy, dbh, grid or pds"), "method");
  if (partitioning.k > 0) PAST_RETURN_IF_ERROR(MakePartitioner(*plain, {.k = partitioning.k}).status());
  return method;
}

StatusOr<partition::PartitionSets> CutNetwork(Network& network, const partition::Method& method, size_t partitions,
                                              const query::QueryContext& context, const Sink<EdgeShares&>& ship) {
  const partition::StreamOptions options{.k = static_cast<uint32_t>(partitions), .min_edges = network.edges()};
  PAST_RETURN_IF_ERROR(network.Afford(network.vertices() * partitions / 2));  // A few sets of replicas.
  PAST_ASSIGN_OR_RETURN(partition::EdgePlacer placer, partition::EdgePlacer::Make(method, options, {}));
  PAST_RETURN_IF_ERROR(network.ForEachPart(context.page_rows(), [&](std::span<const StreamEdge> edges) {
    EdgeShares shares(partitions);
    const std::span<const PartitionId> places = placer.Assign(edges);
    for (size_t i = 0; i < edges.size(); ++i) shares[places[i]].push_back(edges[i]);
    return ship(shares);
  }));
  partition::PartitionSets replicas = placer.replicas();
  replicas.Cover(network.vertices());
  return replicas;
}

}  // namespace past::network
