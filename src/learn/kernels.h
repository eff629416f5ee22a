// The inner loops of this folder, with vector instructions chosen at run time. None sums across the lanes of a vector,
// so results differ between instruction sets only by whether a multiply-add rounds once or twice.
#pragma once

#include <cstddef>

#include "learn/matrix.h"

namespace past::learn {

// Value (i, j) is data[i * row_stride + j * column_stride].
struct StridedMatrix {
  const float* data;
  size_t row_stride;
  size_t column_stride;
};

// sum += a b, where `a` has sum.rows rows and b.rows columns.
void MultiplyAdd(StridedMatrix a, MatrixView b, MutableMatrixView sum);

// One step of an LSTM for a batch, with a row for each example. A row of `gates` has four blocks of `cells` values: the
// input, forget and output gates, and the candidate. The other rows have `cells` values.
struct LstmStep {
  size_t rows;
  size_t cells;
  float* gates;
  const float* previous_state;
  float* state;
  float* squashed_state;  // tanh(state)
  float* output;
};

// Replaces the gates' sums by their activations, and writes the state, the squashed state and the output.
void LstmStepForward(const LstmStep& step);

// Replaces the activations by the gradient of the sums, and `state_gradient` by that of the previous state.
void LstmStepBackward(const LstmStep& step, const float* output_gradient, float* state_gradient);

}  // namespace past::learn
