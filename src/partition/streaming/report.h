// Runs a partitioner over a stream, and measures what it does.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "base/clock.h"
#include "partition/streaming/adjacency.h"
#include "partition/streaming/partition_sets.h"
#include "partition/streaming/partitioner.h"

namespace past::partition {

struct PartitionReport {
  uint64_t items = 0;      // The edges or vertices that were placed.
  double replication = 1;  // Replicas for each vertex that has an edge. 1 where vertices are placed.
  double cut = 0;          // The share of the edges that are cut. 0 where edges are placed.
  double balance = 1;      // The highest load over the mean.
  double seconds = 0;      // In the partitioner alone.
  uint64_t state_bytes = 0;
  std::optional<double> control_replication;  // Of GCNSplit's random control.
};

// One pass over a stream of edges, which may come in batches. The partitioner must be new, and outlive the pass.
class EdgePass {
 public:
  explicit EdgePass(EdgePartitioner& partitioner) : partitioner_(partitioner), replicas_(partitioner.loads().k()) {}

  // The partition of each edge, valid until the next call.
  std::span<const PartitionId> Assign(std::span<const StreamEdge> edges);

  // A row for each vertex up to the highest so far.
  const PartitionSets& replicas() const { return replicas_; }

  PartitionReport Report() const;

 private:
  EdgePartitioner& partitioner_;
  PartitionSets replicas_;
  std::vector<PartitionId> partitions_;
  Instant::duration time_{};
};

struct VertexPartitions {
  std::vector<PartitionId> partitions;  // By vertex.
  PartitionReport report;
};

// Streams the vertices of a graph in the order of their numbers. The partitioner must be new.
VertexPartitions PartitionVertices(const Adjacency& graph, VertexPartitioner& partitioner);

}  // namespace past::partition
