// A layer of long short-term memory, with backpropagation through time.
#pragma once

#include <cstddef>
#include <span>

#include "learn/dense.h"
#include "learn/matrix.h"
#include "learn/random.h"

namespace past::learn {

// A batch of sequences is one matrix: the first step of every example, then the second, and so on. Each sequence starts
// from a state of zero. Like Dense, the layer holds only its place in the weights.
class Lstm {
 public:
  // What Forward leaves for Backward. Reuse it, to avoid allocations.
  struct Tape {
    size_t batch = 0;
    Matrix gates;
    Matrix states;  // Begins with an extra step of zeros.
    Matrix squashed_states;
    Matrix outputs;
  };

  Lstm(size_t inputs, size_t cells, size_t& weight_count);

  void Initialize(std::span<float> weights, Random& random) const;

  // Returns the output of every step, which lies in the tape. `batch` is not 0.
  MatrixView Forward(std::span<const float> weights, MatrixView x, size_t batch, Tape& tape) const;

  // Adds to `gradient`, and overwrites the tape's gates and `output_gradient`. `x_gradient` may be null.
  void Backward(std::span<const float> weights, MatrixView x, Tape& tape, MutableMatrixView output_gradient,
                std::span<float> gradient, Matrix* x_gradient) const;

 private:
  template <typename T>
  MatrixSpan<T> Recurrent(std::span<T> weights) const {
    return {weights.data() + recurrent_offset_, cells_, 4 * cells_};
  }

  size_t cells_;
  Dense input_;
  size_t recurrent_offset_;
};

}  // namespace past::learn
