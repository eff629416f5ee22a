#include "partition/gcnsplit/losses.h"

#include <cmath>

#include "partition/streaming/adjacency.h"

namespace past::partition {
namespace {

// The probability that an edge is not in a partition. It is kept above 0, so that it has a logarithm.
constexpr float kMaxCertainty = 0.999F;
float MissProbability(float probability) { return 1 - kMaxCertainty * probability; }

}  // namespace

double ImbalanceLoss(learn::MatrixView probabilities, float weight, learn::MutableMatrixView gradient) {
  const auto rows = static_cast<float>(probabilities.rows);
  const auto k = static_cast<float>(probabilities.columns);
  std::vector<float> slopes(probabilities.columns);
  learn::AddColumnSums(probabilities, slopes);
  double squares = 0;
  for (float& slope : slopes) {
    const float excess = slope * k / rows - 1;
    squares += excess * excess;
    slope = 2 * weight * excess / rows;
  }
  for (size_t row = 0; row < gradient.rows; ++row) learn::Add(slopes, gradient.Row(row));
  return weight * squares / k;
}

double NormalizedCutLoss(std::span<const StreamEdge> edges, learn::MatrixView probabilities,
                         learn::MutableMatrixView gradient) {
  double loss = 0;
  for (size_t partition = 0; partition < probabilities.columns; ++partition) {
    const auto share = [&](VertexId row) { return double{probabilities.Row(row)[partition]}; };
    double volume = 0;
    double inside = 0;  // The part of the volume whose edges stay in the partition.
    for (const auto [from, to] : edges) {
      volume += share(from) + share(to);
      inside += 2 * share(from) * share(to);
    }
    const double kept = inside / volume;
    loss += 1 - kept;
    for (const auto [from, to] : edges) {
      gradient.Row(from)[partition] += static_cast<float>((kept - 2 * share(to)) / volume);
      gradient.Row(to)[partition] += static_cast<float>((kept - 2 * share(from)) / volume);
    }
  }
  return loss;
}

ReplicationLoss::ReplicationLoss(std::span<const StreamEdge> edges, uint32_t k)
    : k_(k),
      edge_misses_(edges.size() * k, std::log(MissProbability(1 / static_cast<float>(k)))),
      vertex_misses_(VertexCount(edges) * k) {
  for (const StreamEdge edge : edges) {
    for (size_t partition = 0; partition < k_; ++partition) AddToEnds(edge, partition, edge_misses_.front());
  }
}

void ReplicationLoss::AddToEnds(StreamEdge edge, size_t partition, double change) {
  vertex_misses_[edge.from * k_ + partition] += change;
  if (edge.to != edge.from) vertex_misses_[edge.to * k_ + partition] += change;
}

double ReplicationLoss::Update(const Window& window, std::span<const uint32_t> places, learn::MatrixView probabilities,
                               learn::MutableMatrixView gradient) {
  constexpr double kLowestLog = -30;  // Keeps gradients out of the subnormal range, which is slow.
  const std::span<const VertexId> vertices = window.vertices();
  const std::span<const StreamEdge> edges = window.edges();
  for (size_t i = 0; i < edges.size(); ++i) {
    for (size_t partition = 0; partition < k_; ++partition) {
      float& remembered = edge_misses_[places[i] * k_ + partition];
      const float miss = std::log(MissProbability(probabilities.Row(i)[partition]));
      AddToEnds({vertices[edges[i].from], vertices[edges[i].to]}, partition, double{miss} - remembered);
      remembered = miss;
    }
  }

  double replicas = 0;
  const learn::MutableMatrixView absences = absences_.Reset(vertices.size(), k_);
  for (size_t row = 0; row < vertices.size(); ++row) {
    for (size_t partition = 0; partition < k_; ++partition) {
      const double miss = vertex_misses_[vertices[row] * k_ + partition];
      if (miss > kLowestLog) absences.Row(row)[partition] = std::exp(static_cast<float>(miss));
      replicas += 1 - absences.Row(row)[partition];
    }
  }

  const auto count = static_cast<float>(edges.size());
  for (size_t i = 0; i < edges.size(); ++i) {
    const auto [from, to] = edges[i];
    for (size_t partition = 0; partition < k_; ++partition) {
      const float absent = absences.Row(from)[partition] + (to != from ? absences.Row(to)[partition] : 0);
      gradient.Row(i)[partition] += kMaxCertainty * absent / (MissProbability(probabilities.Row(i)[partition]) * count);
    }
  }
  return replicas / count;
}

}  // namespace past::partition
