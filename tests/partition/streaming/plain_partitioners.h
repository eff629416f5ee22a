// The partitioners as the thesis's pseudocode has them: each scores all k partitions, and keeps sets and maps.
#pragma once

#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <vector>

#include "partition/streaming/difference_set.h"
#include "partition/streaming/partitioner.h"
#include "seeded_graphs.h"

namespace past::partition {

struct PlainLoads {
  uint64_t total() const { return std::accumulate(loads.begin(), loads.end(), uint64_t{0}); }

  uint64_t capacity() const {
    const uint64_t items = std::max(total() + 1, min_length);
    const auto k = static_cast<uint32_t>(loads.size());
    uint64_t most = items / k;
    while (IsWithinCap(most + 1, items, k)) ++most;
    return most;
  }

  // Adds an item to the partition with room that has the highest score, then the lowest load, then the lowest number.
  template <typename Score>
  PartitionId AddToBest(Score score) {
    const uint64_t most = capacity();
    PartitionId best = 0;
    std::pair<double, double> best_rank(-HUGE_VAL, 0);
    for (PartitionId partition = 0; partition < loads.size(); ++partition) {
      const std::pair<double, double> rank(score(partition), -static_cast<double>(loads[partition]));
      if (loads[partition] >= most || rank <= best_rank) continue;
      best = partition;
      best_rank = rank;
    }
    ++loads[best];
    return best;
  }

  std::vector<uint64_t> loads;
  uint64_t min_length = 0;
};

class PlainEdgePartitioner {
 public:
  PlainEdgePartitioner(EdgeMethod method, const StreamOptions& options)
      : method_(method), k_(options.k), loads_{std::vector<uint64_t>(k_), options.min_edges} {
    if (method == EdgeMethod::kPds) residues_ = PerfectDifferenceSet(static_cast<uint32_t>(std::sqrt(k_)));
  }

  PartitionId Assign(StreamEdge edge) {
    ++degrees_[edge.from];
    ++degrees_[edge.to];
    extremes_ = std::ranges::minmax(loads_.loads);
    const PartitionId best =
        loads_.AddToBest([&](PartitionId partition) { return Score(edge.from, edge.to, partition); });
    replicas_[edge.from].insert(best);
    replicas_[edge.to].insert(best);
    return best;
  }

 private:
  static double Count(bool condition) { return condition ? 1 : 0; }

  double Score(VertexId a, VertexId b, PartitionId partition) {
    switch (method_) {
      case EdgeMethod::kHash:
        return Count(partition == HashToPartition(uint64_t{std::min(a, b)} << 32 | std::max(a, b), k_));
      case EdgeMethod::kGreedy:
        return Count(replicas_[a].contains(partition)) + Count(replicas_[b].contains(partition));
      case EdgeMethod::kHdrf: {
        const double theta = degrees_[a] / (degrees_[a] + degrees_[b]);
        const double balance = static_cast<double>(extremes_.max - loads_.loads[partition]) /
                               static_cast<double>(1 + extremes_.max - extremes_.min);
        return Count(replicas_[a].contains(partition)) * (2 - theta) +
               Count(replicas_[b].contains(partition)) * (1 + theta) + balance;
      }
      case EdgeMethod::kDbh:
        if (degrees_[a] >= degrees_[b]) std::swap(a, b);
        return 2 * Count(partition == HashToPartition(a, k_)) + Count(partition == HashToPartition(b, k_));
      default:
        return Count(MayUse(a, partition)) + Count(MayUse(b, partition));
    }
  }

  bool MayUse(VertexId vertex, PartitionId partition) const {
    const PartitionId home = HashToPartition(vertex, k_);
    if (method_ == EdgeMethod::kPds) return std::ranges::count(residues_, (partition + k_ - home) % k_) > 0;
    const auto side = static_cast<uint32_t>(std::sqrt(k_));
    return home / side == partition / side || home % side == partition % side;
  }

  EdgeMethod method_;
  uint32_t k_;
  PlainLoads loads_;
  std::ranges::min_max_result<uint64_t> extremes_{};
  std::vector<uint32_t> residues_;
  std::map<VertexId, double> degrees_;
  std::map<VertexId, std::set<PartitionId>> replicas_;
};

// Streams the vertices in the order of their numbers.
inline std::vector<PartitionId> PlainVertexPartitions(VertexMethod method, const StreamOptions& options,
                                                      const EdgeList& edges, size_t vertices) {
  PlainLoads loads{std::vector<uint64_t>(options.k), options.min_vertices};
  std::vector<PartitionId> partitions;
  uint64_t edges_so_far = 0;
  for (VertexId vertex = 0; vertex < vertices; ++vertex) {
    const auto n = static_cast<double>(std::max<uint64_t>(options.min_vertices, vertex + 1));
    const auto m = static_cast<double>(std::max(options.min_edges, edges_so_far));
    const double alpha = std::sqrt(options.k) * m / (n * std::sqrt(n));
    const auto capacity = static_cast<double>(loads.capacity());
    std::vector<double> neighbours(options.k);
    for (const auto [from, to] : edges) {
      if (std::max(from, to) != vertex || from == to) continue;
      ++neighbours[partitions[std::min(from, to)]];
      ++edges_so_far;
    }
    partitions.push_back(loads.AddToBest([&](PartitionId partition) {
      const auto load = static_cast<double>(loads.loads[partition]);
      if (method == VertexMethod::kLdg) return neighbours[partition] * (1 - load / capacity);
      if (method == VertexMethod::kFennel) return neighbours[partition] - alpha * 1.5 * std::sqrt(load);
      return partition == HashToPartition(vertex, options.k) ? 1.0 : 0.0;
    }));
  }
  return partitions;
}

}  // namespace past::partition
