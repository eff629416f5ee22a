#include "learn/sequence_network.h"

#include <algorithm>
#include <utility>

namespace past::learn {

void SequenceBatch::Reset(const SequenceShape& shape, size_t examples) {
  sequence.Reset(shape.steps * examples, shape.inputs);
  context.Reset(examples, shape.context);
  targets.Reset(examples, shape.outputs);
}

SequenceNetwork::SequenceNetwork(const SequenceShape& shape) : shape_(shape) {
  for (size_t i = 0; i < shape.layers; ++i) {
    layers_.emplace_back(i == 0 ? shape.inputs : shape.cells, shape.cells, weight_count_);
  }
  cost_ = (shape.steps - 1) * weight_count_;
  const size_t joined = shape.cells + shape.context;
  hidden_ = Dense(joined, shape.hidden, weight_count_);
  output_ = Dense(shape.hidden > 0 ? shape.hidden : joined, shape.outputs, weight_count_);
  cost_ += weight_count_;
}

std::vector<float> SequenceNetwork::InitialWeights(Random& random) const {
  std::vector<float> weights(weight_count_);
  for (const Lstm& layer : layers_) layer.Initialize(weights, random);
  hidden_.Initialize(weights, random);
  output_.Initialize(weights, random, /*gain=*/0.1F);
  return weights;
}

MatrixView SequenceNetwork::Forward(std::span<const float> weights, const SequenceBatch& batch, Tape& tape) const {
  const size_t size = batch.size();
  tape.layers.resize(layers_.size());
  MatrixView x = batch.sequence.view();
  for (size_t i = 0; i < layers_.size(); ++i) x = layers_[i].Forward(weights, x, size, tape.layers[i]);

  const MutableMatrixView joined = tape.joined.Reset(size, shape_.cells + shape_.context);
  for (size_t row = 0; row < size; ++row) {
    const auto rest = std::ranges::copy(x.Row(x.rows - size + row), joined.Row(row).begin()).out;
    std::ranges::copy(batch.context.view().Row(row), rest);
  }
  x = joined;
  if (shape_.hidden > 0) {
    hidden_.Forward(weights, x, tape.hidden);
    Relu(tape.hidden.mutable_view().values());
    x = tape.hidden.view();
  }
  output_.Forward(weights, x, tape.outputs);
  return tape.outputs.view();
}

void SequenceNetwork::Backward(std::span<const float> weights, const SequenceBatch& batch, MatrixView output_gradient,
                               Tape& tape, std::span<float> gradient) const {
  // Each layer reads the gradient of its outputs from `upper`, and writes that of its inputs to `lower`.
  Matrix* upper = &tape.upper_gradient;
  Matrix* lower = &tape.lower_gradient;
  output_.AddWeightGradient((shape_.hidden > 0 ? tape.hidden : tape.joined).view(), output_gradient, gradient);
  output_.InputGradient(weights, output_gradient, *lower);
  if (shape_.hidden > 0) {
    std::swap(upper, lower);
    ReluBackward(tape.hidden.view().values(), upper->mutable_view().values());
    hidden_.AddWeightGradient(tape.joined.view(), upper->view(), gradient);
    hidden_.InputGradient(weights, upper->view(), *lower);
  }

  const size_t size = batch.size();
  const MutableMatrixView last = upper->Reset(shape_.steps * size, shape_.cells).Rows((shape_.steps - 1) * size, size);
  for (size_t row = 0; row < size; ++row) {
    std::ranges::copy(lower->view().Row(row).first(shape_.cells), last.Row(row).begin());
  }
  for (size_t i = layers_.size(); i-- > 0;) {
    const MatrixView x = (i == 0 ? batch.sequence : tape.layers[i - 1].outputs).view();
    layers_[i].Backward(weights, x, tape.layers[i], upper->mutable_view(), gradient, i == 0 ? nullptr : lower);
    std::swap(upper, lower);
  }
}

}  // namespace past::learn
