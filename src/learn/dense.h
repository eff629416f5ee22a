// A fully connected layer, and the rectifier that usually follows one.
#pragma once

#include <cstddef>
#include <span>

#include "learn/matrix.h"
#include "learn/random.h"

namespace past::learn {

// y = x W + b, with a row of x and y for each example.
//
// A layer holds no weights. All of a network's weights are one array, and so is their gradient; a layer knows its
// place in them. Threads may therefore share a layer and the weights, each with a gradient of its own.
class Dense {
 public:
  Dense() = default;

  // Takes its weights from `weight_count` on, and advances that.
  Dense(size_t inputs, size_t outputs, size_t& weight_count);

  // Glorot's uniform weights times `gain`, and no bias.
  void Initialize(std::span<float> weights, Random& random, float gain = 1) const;

  void Forward(std::span<const float> weights, MatrixView x, Matrix& y) const;

  // Adds the gradient of the weights to `gradient`.
  void AddWeightGradient(MatrixView x, MatrixView y_gradient, std::span<float> gradient) const;

  void InputGradient(std::span<const float> weights, MatrixView y_gradient, Matrix& x_gradient) const;

  template <typename T>
  std::span<T> Bias(std::span<T> weights) const {
    return weights.subspan(offset_ + inputs_ * outputs_, outputs_);
  }

 private:
  template <typename T>
  MatrixSpan<T> Factors(std::span<T> weights) const {
    return {weights.data() + offset_, inputs_, outputs_};
  }

  size_t inputs_ = 0;
  size_t outputs_ = 0;
  size_t offset_ = 0;
};

// max(x, 0), in place.
void Relu(std::span<float> values);

// Turns the gradient of Relu's `outputs` into that of its inputs.
void ReluBackward(std::span<const float> outputs, std::span<float> gradient);

}  // namespace past::learn
