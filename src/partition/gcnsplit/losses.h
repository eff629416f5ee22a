// The unsupervised losses of GCNSplit. Each takes the network's probabilities for a window, returns its value, and adds
// its gradient with respect to those probabilities to `gradient`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "learn/matrix.h"
#include "partition/gcnsplit/window.h"

namespace past::partition {

// `weight` times the mean square by which the partitions' expected loads differ from their mean, as shares of it.
double ImbalanceLoss(learn::MatrixView probabilities, float weight, learn::MutableMatrixView gradient);

// The sum over the partitions of the expected edges that leave one, over the expected sum of its degrees. `edges` are
// between rows of `probabilities`.
double NormalizedCutLoss(std::span<const StreamEdge> edges, learn::MatrixView probabilities,
                         learn::MutableMatrixView gradient);

// The expected number of replicas if each edge draws its partition from its probabilities. A vertex has edges in many
// windows, and the network must learn to treat it alike in all. So the loss remembers the latest probabilities of every
// edge of the training graph, and holds those outside the window constant.
class ReplicationLoss {
 public:
  // At first all partitions are equally likely for every edge.
  ReplicationLoss(std::span<const StreamEdge> edges, uint32_t k);

  // The replicas of the window's vertices, over the number of its edges. `places` says where each of those is in the
  // constructor's `edges`, and has no repeats.
  double Update(const Window& window, std::span<const uint32_t> places, learn::MatrixView probabilities,
                learn::MutableMatrixView gradient);

 private:
  void AddToEnds(StreamEdge edge, size_t partition, double change);

  size_t k_;
  std::vector<float> edge_misses_;     // For each edge and partition: log P(the edge is elsewhere).
  std::vector<double> vertex_misses_;  // Their sums for each vertex: log P(it has no replica there).
  learn::Matrix absences_;             // The probabilities themselves, for the window's vertices.
};

}  // namespace past::partition
