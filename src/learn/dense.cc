#include "learn/dense.h"

#include <algorithm>
#include <cmath>

namespace past::learn {

Dense::Dense(size_t inputs, size_t outputs, size_t& weight_count)
    : inputs_(inputs), outputs_(outputs), offset_(weight_count) {
  weight_count += (inputs + 1) * outputs;
}

void Dense::Initialize(std::span<float> weights, Random& random, float gain) const {
  const float limit = gain * std::sqrt(6 / static_cast<float>(inputs_ + outputs_));
  for (float& weight : Factors(weights).values()) weight = random.Within(limit);
  std::ranges::fill(Bias(weights), 0.0F);
}

void Dense::Forward(std::span<const float> weights, MatrixView x, Matrix& y) const {
  const MutableMatrixView sums = y.Reset(x.rows, outputs_);
  for (size_t row = 0; row < x.rows; ++row) std::ranges::copy(Bias(weights), sums.Row(row).begin());
  AddProduct(x, Factors(weights), sums);
}

void Dense::AddWeightGradient(MatrixView x, MatrixView y_gradient, std::span<float> gradient) const {
  AddTransposedProduct(x, y_gradient, Factors(gradient));
  AddColumnSums(y_gradient, Bias(gradient));
}

void Dense::InputGradient(std::span<const float> weights, MatrixView y_gradient, Matrix& x_gradient) const {
  Matrix transposed;
  Transpose(Factors(weights), transposed);
  AddProduct(y_gradient, transposed.view(), x_gradient.Reset(y_gradient.rows, inputs_));
}

void Relu(std::span<float> values) {
  for (float& value : values) value = std::max(value, 0.0F);
}

void ReluBackward(std::span<const float> outputs, std::span<float> gradient) {
  for (size_t i = 0; i < outputs.size(); ++i) gradient[i] *= outputs[i] > 0 ? 1.0F : 0.0F;
}

}  // namespace past::learn
