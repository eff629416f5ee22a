#include "partition/gcnsplit/serving.h"

#include <algorithm>
#include <vector>

#include "partition/gcnsplit/network.h"
#include "partition/gcnsplit/window.h"
#include "partition/streaming/methods.h"

namespace past::partition {
namespace {

class GcnSplit final : public EdgePartitioner {
 public:
  GcnSplit(const SplitModel& model, const FeatureTable& features, SplitHeuristic heuristic,
           const StreamOptions& options)
      : EdgePartitioner(options),
        model_(model),
        features_(features),
        heuristic_(heuristic),
        window_(model.encoding),
        network_(model),
        merged_(model.k) {}

  void Assign(std::span<const StreamEdge> edges, std::span<PartitionId> partitions) override {
    for (size_t first = 0; first < edges.size(); first += model_.window_edges) {
      const size_t count = std::min<size_t>(model_.window_edges, edges.size() - first);
      window_.Fill(edges.subspan(first, count), features_);
      const learn::MatrixView probabilities = network_.Forward(model_.weights, window_);
      for (size_t i = 0; i < count; ++i)
        partitions[first + i] = mutable_loads().Add(ApplyHeuristic(heuristic_, ScoresOf(i, probabilities), loads()));
    }
  }

  size_t state_bytes() const override {
    return loads().bytes() + std::span(model_.weights).size_bytes() +
           std::span(model_.encoding.vocabulary).size_bytes() + std::span(model_.encoding.scales).size_bytes();
  }

 private:
  std::span<const float> ScoresOf(size_t edge, learn::MatrixView probabilities) {
    if (!model_.scores_vertices()) return probabilities.Row(edge);
    const auto [from, to] = window_.edges()[edge];
    std::ranges::transform(probabilities.Row(from), probabilities.Row(to), merged_.begin(), std::ranges::max);
    return merged_;
  }

  const SplitModel& model_;
  const FeatureTable& features_;
  SplitHeuristic heuristic_;
  Window window_;
  SplitNetwork network_;
  std::vector<float> merged_;
};

class RandomControl final : public EdgePartitioner {
 public:
  RandomControl(SplitHeuristic heuristic, const StreamOptions& options)
      : EdgePartitioner(options), heuristic_(heuristic) {}

  void Assign(std::span<const StreamEdge> edges, std::span<PartitionId> partitions) override {
    std::vector<float> scores(loads().k());
    for (size_t i = 0; i < edges.size(); ++i) {
      for (PartitionId partition = 0; partition < scores.size(); ++partition)
        scores[partition] = std::max(HashToFraction(edges[i].from, partition), HashToFraction(edges[i].to, partition));
      partitions[i] = mutable_loads().Add(ApplyHeuristic(heuristic_, scores, loads()));
    }
  }

  size_t state_bytes() const override { return loads().bytes(); }

 private:
  SplitHeuristic heuristic_;
};

}  // namespace

StatusOr<std::unique_ptr<EdgePartitioner>> MakeGcnSplit(const SplitModel& model, const FeatureTable& features,
                                                        SplitHeuristic heuristic, const StreamOptions& options) {
  if (options.k != model.k) return Invalid("the model was trained for {} partitions, not {}", model.k, options.k);
  if (features.columns() != model.encoding.scales.size()) {
    return Invalid("the model was trained on features with {} columns of numbers, and these have {}",
                   model.encoding.scales.size(), features.columns());
  }
  return std::make_unique<GcnSplit>(model, features, heuristic, options);
}

StatusOr<std::unique_ptr<EdgePartitioner>> MakeRandomControl(SplitHeuristic heuristic, const StreamOptions& options) {
  PAST_RETURN_IF_ERROR(CheckPartitionCount(options.k, kMaxEdgePartitions));
  return std::make_unique<RandomControl>(heuristic, options);
}

}  // namespace past::partition
