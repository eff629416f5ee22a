#include "learn/lstm.h"

#include <algorithm>
#include <cmath>

#include "learn/kernels.h"

namespace past::learn {
namespace {

LstmStep StepOf(Lstm::Tape& tape, size_t first_row) {
  return {.rows = tape.batch,
          .cells = tape.outputs.view().columns,
          .gates = tape.gates.mutable_view().Row(first_row).data(),
          .previous_state = tape.states.view().Row(first_row).data(),
          .state = tape.states.mutable_view().Row(first_row + tape.batch).data(),
          .squashed_state = tape.squashed_states.mutable_view().Row(first_row).data(),
          .output = tape.outputs.mutable_view().Row(first_row).data()};
}

}  // namespace

Lstm::Lstm(size_t inputs, size_t cells, size_t& weight_count)
    : cells_(cells), input_(inputs, 4 * cells, weight_count), recurrent_offset_(weight_count) {
  weight_count += 4 * cells * cells;
}

void Lstm::Initialize(std::span<float> weights, Random& random) const {
  input_.Initialize(weights, random);
  const float limit = 1 / std::sqrt(static_cast<float>(cells_));
  for (float& weight : Recurrent(weights).values()) weight = random.Within(limit);
  // Forget gates start open, so that gradients reach the early steps.
  std::ranges::fill(input_.Bias(weights).subspan(cells_, cells_), 1.0F);
}

MatrixView Lstm::Forward(std::span<const float> weights, MatrixView x, size_t batch, Tape& tape) const {
  tape.batch = batch;
  tape.states.Reset(x.rows + batch, cells_);
  tape.squashed_states.Reset(x.rows, cells_);
  const MatrixView outputs = tape.outputs.Reset(x.rows, cells_);
  input_.Forward(weights, x, tape.gates);
  for (size_t row = 0; row < x.rows; row += batch) {
    if (row > 0) {
      AddProduct(outputs.Rows(row - batch, batch), Recurrent(weights), tape.gates.mutable_view().Rows(row, batch));
    }
    LstmStepForward(StepOf(tape, row));
  }
  return outputs;
}

void Lstm::Backward(std::span<const float> weights, MatrixView x, Tape& tape, MutableMatrixView output_gradient,
                    std::span<float> gradient, Matrix* x_gradient) const {
  const size_t batch = tape.batch;
  const MatrixView gates = tape.gates.view();
  Matrix transposed;
  Transpose(Recurrent(weights), transposed);
  Matrix state_gradient;
  state_gradient.Reset(batch, cells_);
  for (size_t row = x.rows; row > 0;) {
    row -= batch;
    LstmStepBackward(StepOf(tape, row), output_gradient.Row(row).data(), state_gradient.mutable_view().data);
    if (row > 0) AddProduct(gates.Rows(row, batch), transposed.view(), output_gradient.Rows(row - batch, batch));
  }
  const size_t linked = x.rows - batch;
  AddTransposedProduct(tape.outputs.view().Rows(0, linked), gates.Rows(batch, linked), Recurrent(gradient));
  input_.AddWeightGradient(x, gates, gradient);
  if (x_gradient) input_.InputGradient(weights, gates, *x_gradient);
}

}  // namespace past::learn
