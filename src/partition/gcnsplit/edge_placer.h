// Choosing any partitioner by its name, GCNSplit included, and running it with a report.
#pragma once

#include <memory>
#include <string_view>
#include <variant>

#include "partition/gcnsplit/serving.h"
#include "partition/streaming/report.h"

namespace past::partition {

struct GcnSplitMethod {};
using Method = std::variant<EdgeMethod, VertexMethod, GcnSplitMethod>;

// An empty name is the default. An error blames the parameter `method`, `heuristic` or `loss`.
StatusOr<Method> ParseMethod(std::string_view name);
StatusOr<SplitHeuristic> ParseHeuristic(std::string_view name);
StatusOr<SplitLoss> ParseLoss(std::string_view name);

// What GCNSplit needs beside the edges.
struct SplitInputs {
  SplitModel model;
  FeatureTable features;
  SplitHeuristic heuristic = SplitHeuristic::kHighestOrLeastLoaded;
};

// One pass of a method for edges. GCNSplit always runs beside its random control.
class EdgePlacer {
 public:
  // `split` is read only for GCNSplit, and must then outlive the placer.
  static StatusOr<EdgePlacer> Make(const Method& method, const StreamOptions& options, const SplitInputs& split);

  // The edges that each call but the last should get.
  size_t batch_edges() const { return batch_edges_; }

  // As in EdgePass.
  std::span<const PartitionId> Assign(std::span<const StreamEdge> edges);
  const PartitionSets& replicas() const { return pass_->replicas(); }
  PartitionReport Report() const;

 private:
  size_t batch_edges_ = 4096;
  std::unique_ptr<EdgePartitioner> partitioner_;
  std::unique_ptr<EdgePartitioner> control_;
  std::unique_ptr<EdgePass> pass_;
  std::unique_ptr<EdgePass> control_pass_;
};

}  // namespace past::partition
