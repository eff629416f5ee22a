// A layer of GraphSAGE: y = relu([x, m] W + b), where m is the maximum of x over the neighbours, value by value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "learn/dense.h"
#include "learn/index_lists.h"
#include "learn/matrix.h"
#include "learn/random.h"

namespace past::learn {

// x and y have a row for each vertex, and every vertex must have a neighbour. Like Dense, it holds no weights.
class SageLayer {
 public:
  // What Forward leaves for Backward. Reuse it to save allocations.
  struct Activations {
    Matrix joined;                  // [x, m]
    std::vector<uint32_t> sources;  // The neighbour that each value of m came from.
    Matrix y;
    Matrix joined_gradient;
  };

  SageLayer() = default;

  // Takes its weights from `weight_count` on, and advances that.
  SageLayer(size_t inputs, size_t outputs, size_t& weight_count);

  // The weights of m start at zero, so that neighbours come to count only where they help.
  void Initialize(std::span<float> weights, Random& random, float gain) const;

  MatrixView Forward(std::span<const float> weights, IndexLists neighbours, MatrixView x, Activations& kept) const;

  // Replaces `flowing`, the gradient of y, by that of x. Adds the gradient of the weights to `gradient`.
  void Backward(std::span<const float> weights, Activations& kept, Matrix& flowing, std::span<float> gradient) const;

 private:
  size_t neighbour_offset_ = 0;  // The weights of m.
  size_t neighbour_weights_ = 0;
  Dense dense_;
};

}  // namespace past::learn
