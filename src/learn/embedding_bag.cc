#include "learn/embedding_bag.h"

namespace past::learn {

EmbeddingBag::EmbeddingBag(size_t inputs, size_t outputs, size_t& weight_count)
    : inputs_(inputs), outputs_(outputs), offset_(weight_count) {
  weight_count += inputs * outputs;
}

void EmbeddingBag::Initialize(std::span<float> weights, Random& random, float limit) const {
  for (float& weight : Vectors(weights).values()) weight = random.Within(limit);
}

void EmbeddingBag::AddForward(std::span<const float> weights, IndexLists present, MutableMatrixView y) const {
  for (size_t row = 0; row < y.rows; ++row) {
    for (const uint32_t input : present.Of(row)) Add(Vectors(weights).Row(input), y.Row(row));
  }
}

void EmbeddingBag::AddWeightGradient(IndexLists present, MatrixView y_gradient, std::span<float> gradient) const {
  for (size_t row = 0; row < y_gradient.rows; ++row) {
    for (const uint32_t input : present.Of(row)) Add(y_gradient.Row(row), Vectors(gradient).Row(input));
  }
}

}  // namespace past::learn
