// A trained GCNSplit model, and its bytes. The format is in docs/design/partitioners.md.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "partition/gcnsplit/encoding.h"

namespace past::partition {

constexpr std::string_view kModelMagic = "PASTGCN";  // A model's bytes begin with it.

constexpr uint32_t kMaxModelPartitions = 128;
constexpr uint32_t kMaxModelWidth = 64;
constexpr uint32_t kMaxWindowEdges = 1 << 16;

// What training minimises. The numbers are stored.
enum class SplitLoss : uint8_t {
  kCut = 0,          // The thesis's unsupervised loss: the expected normalised cut of the vertices, and imbalance.
  kHdrf = 1,         // The thesis's supervised loss: the cross-entropy with the partitions that HDRF gives the edges.
  kReplication = 2,  // The expected number of replicas, and imbalance.
};

// It holds no vertex, so it applies to any graph with the same kind of features.
struct SplitModel {
  SplitLoss loss = SplitLoss::kReplication;
  uint32_t k = 0;
  uint32_t width = 0;         // Of the embeddings and the hidden layers.
  uint32_t window_edges = 0;  // As in training.
  FeatureEncoding encoding;
  std::vector<float> weights;

  bool scores_vertices() const { return loss == SplitLoss::kCut; }
};

// INVALID_ARGUMENT if anything but the weights is outside the limits.
Status CheckShape(const SplitModel& model);

std::string EncodeModel(const SplitModel& model);

// DATA_LOSS if the bytes are damaged or not a model. FAILED_PRECONDITION if a newer version wrote them.
StatusOr<SplitModel> DecodeModel(std::string_view bytes);

}  // namespace past::partition
