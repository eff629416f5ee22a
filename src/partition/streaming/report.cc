#include "partition/streaming/report.h"

#include <algorithm>

namespace past::partition {
namespace {

PartitionReport ReportOn(const Partitioner& partitioner, Instant::duration time) {
  return {.items = partitioner.loads().total(),
          .balance = partitioner.loads().balance(),
          .seconds = std::chrono::duration<double>(time).count(),
          .state_bytes = partitioner.state_bytes()};
}

}  // namespace

std::span<const PartitionId> EdgePass::Assign(std::span<const StreamEdge> edges) {
  partitions_.resize(edges.size());
  const Instant start = SystemClock().Now();
  partitioner_.Assign(edges, partitions_);
  time_ += SystemClock().Now() - start;
  for (size_t i = 0; i < edges.size(); ++i) {
    replicas_.Cover(std::max(edges[i].from, edges[i].to));
    replicas_.AddEnds(edges[i], partitions_[i]);
  }
  return partitions_;
}

PartitionReport EdgePass::Report() const {
  size_t replicas = 0;
  size_t vertices = 0;
  for (size_t vertex = 0; vertex < replicas_.rows(); ++vertex) {
    const size_t count = replicas_.Count(vertex);
    replicas += count;
    if (count > 0) ++vertices;
  }
  PartitionReport report = ReportOn(partitioner_, time_);
  if (vertices > 0) report.replication = static_cast<double>(replicas) / static_cast<double>(vertices);
  return report;
}

VertexPartitions PartitionVertices(const Adjacency& graph, VertexPartitioner& partitioner) {
  VertexPartitions result;
  result.partitions.resize(graph.vertices());
  const Instant start = SystemClock().Now();
  for (size_t vertex = 0; vertex < graph.vertices(); ++vertex)
    result.partitions[vertex] = partitioner.Assign(static_cast<VertexId>(vertex), graph.Of(vertex));
  result.report = ReportOn(partitioner, SystemClock().Now() - start);

  size_t cut_ends = 0;
  for (size_t vertex = 0; vertex < graph.vertices(); ++vertex) {
    for (const VertexId neighbour : graph.Of(vertex)) {
      if (result.partitions[neighbour] != result.partitions[vertex]) ++cut_ends;
    }
  }
  if (cut_ends > 0) result.report.cut = static_cast<double>(cut_ends) / static_cast<double>(graph.neighbours.size());
  return result;
}

}  // namespace past::partition
