// Seeded graphs for the tests of the partitioners.
#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "learn/random.h"
#include "partition/gcnsplit/features.h"
#include "partition/streaming/report.h"

namespace past::partition {

using EdgeList = std::vector<StreamEdge>;

// Low numbers have high degrees. It has loops, repeated edges and vertices without an edge.
inline EdgeList SkewedGraph(size_t vertices, size_t edges, uint64_t seed) {
  learn::Random random(seed);
  const auto vertex = [&] { return static_cast<VertexId>(random.Below(1 + random.Below(vertices))); };
  EdgeList graph(edges);
  for (StreamEdge& edge : graph) edge = {vertex(), vertex()};
  return graph;
}

inline EdgeList SortedByVertex(EdgeList edges) {
  std::ranges::stable_sort(edges, {}, &StreamEdge::from);
  return edges;
}

// Vertex v is in community v % communities, and so are all its neighbours.
inline EdgeList Communities(size_t communities, size_t members, size_t edges, uint64_t seed) {
  learn::Random random(seed);
  EdgeList graph(edges);
  for (StreamEdge& edge : graph) {
    const size_t community = random.Below(communities);
    const auto member = [&] { return static_cast<VertexId>(random.Below(members) * communities + community); };
    edge = {member(), member()};
  }
  return graph;
}

// A tag that names the community, another that means nothing, and a number that means nothing.
inline FeatureTable CommunityFeatures(size_t communities, size_t members, uint64_t seed) {
  learn::Random random(seed);
  FeatureTable features(1);
  for (VertexId vertex = 0; vertex < communities * members; ++vertex) {
    const std::array tags = {TagOf("fleet=" + std::to_string(vertex % communities)),
                             TagOf("colour=" + std::to_string(random.Below(3)))};
    features.Set(vertex, tags, std::array{100 + random.Within(5)});
  }
  return features;
}

template <typename T>
T ValueOf(StatusOr<T> result) {
  EXPECT_TRUE(result.ok()) << result.status();
  return std::move(result).value();
}

inline std::vector<PartitionId> AssignAll(EdgePartitioner& partitioner, std::span<const StreamEdge> edges) {
  std::vector<PartitionId> partitions(edges.size());
  partitioner.Assign(edges, partitions);
  return partitions;
}

inline PartitionReport ReportOf(EdgePartitioner& partitioner, std::span<const StreamEdge> edges) {
  EdgePass pass(partitioner);
  pass.Assign(edges);
  return pass.Report();
}

// The cap, as it is documented.
inline bool IsWithinCap(uint64_t load, uint64_t items, uint32_t k) {
  return load * k * 100 <= items * 105 || (load - 1) * k < items;
}

inline testing::AssertionResult EveryPrefixIsWithinCap(std::span<const PartitionId> partitions, uint32_t k) {
  std::vector<uint64_t> loads(k);
  for (size_t i = 0; i < partitions.size(); ++i) {
    if (!IsWithinCap(++loads.at(partitions[i]), i + 1, k)) return testing::AssertionFailure() << "at item " << i;
  }
  return testing::AssertionSuccess();
}

}  // namespace past::partition
