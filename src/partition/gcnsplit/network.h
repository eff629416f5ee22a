// GCNSplit's networks: an input layer and two layers of GraphSAGE embed the vertices of a window, and a partitioning
// network of three layers turns an embedding into a probability for each partition.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "learn/dense.h"
#include "learn/embedding_bag.h"
#include "learn/matrix.h"
#include "learn/random.h"
#include "learn/sage.h"
#include "partition/gcnsplit/model.h"
#include "partition/gcnsplit/window.h"

namespace past::partition {

// It holds the activations of the last window, and no weights.
class SplitNetwork {
 public:
  // Takes the model's shape, and does not look at its weights.
  explicit SplitNetwork(const SplitModel& model);

  size_t weight_count() const { return weight_count_; }

  // For vertices that have about so many tags.
  std::vector<float> InitialWeights(float tags_per_vertex, learn::Random& random) const;

  // Probabilities, valid until the next call. A model that scores vertices gives a row for each vertex of the window.
  // Others give a row for each edge, from the sum of the embeddings of its ends.
  learn::MatrixView Forward(std::span<const float> weights, const Window& window);

  // After Forward with the same arguments. Takes the gradient of the probabilities in `flowing`, which it overwrites,
  // and adds that of the weights to `gradient`.
  void Backward(std::span<const float> weights, const Window& window, learn::Matrix& flowing,
                std::span<float> gradient);

 private:
  static constexpr size_t kSageLayers = 2;
  static constexpr size_t kHeadLayers = 3;

  learn::MatrixView HeadInput(size_t layer) const;

  bool scores_vertices_;
  size_t weight_count_ = 0;
  learn::EmbeddingBag tag_layer_;
  learn::Dense number_layer_;
  std::array<learn::SageLayer, kSageLayers> sage_;
  std::array<learn::Dense, kHeadLayers> head_;

  learn::Matrix inputs_;
  std::array<learn::SageLayer::Activations, kSageLayers> sage_kept_;
  learn::Matrix edge_embeddings_;
  std::array<learn::Matrix, kHeadLayers> head_outputs_;
  learn::Matrix spare_;
};

}  // namespace past::partition
