// A layer for sparse inputs, such as tags: the sum of a learned vector for each input that is present.
#pragma once

#include <cstddef>
#include <span>

#include "learn/index_lists.h"
#include "learn/matrix.h"
#include "learn/random.h"

namespace past::learn {

// Like Dense, it holds no weights.
class EmbeddingBag {
 public:
  EmbeddingBag() = default;

  // Takes its weights from `weight_count` on, and advances that.
  EmbeddingBag(size_t inputs, size_t outputs, size_t& weight_count);

  // Uniform in [-limit, limit).
  void Initialize(std::span<float> weights, Random& random, float limit) const;

  // Adds to each row of `y` the vectors of the inputs in its list.
  void AddForward(std::span<const float> weights, IndexLists present, MutableMatrixView y) const;

  void AddWeightGradient(IndexLists present, MatrixView y_gradient, std::span<float> gradient) const;

 private:
  template <typename T>
  MatrixSpan<T> Vectors(std::span<T> weights) const {
    return {weights.data() + offset_, inputs_, outputs_};
  }

  size_t inputs_ = 0;
  size_t outputs_ = 0;
  size_t offset_ = 0;
};

}  // namespace past::learn
