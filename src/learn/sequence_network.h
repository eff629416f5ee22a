// A network that maps a sequence to numbers: a stacked LSTM, then dense layers.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "learn/dense.h"
#include "learn/lstm.h"
#include "learn/matrix.h"

namespace past::learn {

// Only `context` and `hidden` may be 0.
struct SequenceShape {
  size_t steps = 0;
  size_t inputs = 0;  // In each step.
  size_t layers = 0;
  size_t cells = 0;    // In each layer.
  size_t context = 0;  // Inputs that bypass the LSTM and join its last output.
  size_t hidden = 0;   // Rectified units between those and the outputs.
  size_t outputs = 0;
};

// Examples side by side. `sequence` is laid out as for Lstm; the others have a row for each example.
struct SequenceBatch {
  void Reset(const SequenceShape& shape, size_t examples);
  size_t size() const { return context.view().rows; }
  std::span<float> Step(size_t example, size_t step) { return sequence.mutable_view().Row(step * size() + example); }

  Matrix sequence;
  Matrix context;
  Matrix targets;  // NaN where unknown.
};

// Immutable, and holds no weights. Each thread needs a tape of its own.
class SequenceNetwork {
 public:
  struct Tape {
    std::vector<Lstm::Tape> layers;
    Matrix joined;
    Matrix hidden;
    Matrix outputs;
    Matrix upper_gradient;
    Matrix lower_gradient;
  };

  explicit SequenceNetwork(const SequenceShape& shape);

  const SequenceShape& shape() const { return shape_; }
  size_t weight_count() const { return weight_count_; }

  // About how many multiply-adds Forward takes for one example. Backward takes twice as many.
  size_t cost() const { return cost_; }

  // Weights with which every output is near 0.
  std::vector<float> InitialWeights(Random& random) const;

  // A row for each example, in the tape. The batch is not empty.
  MatrixView Forward(std::span<const float> weights, const SequenceBatch& batch, Tape& tape) const;

  // Adds to `gradient`. Call it at most once after each Forward.
  void Backward(std::span<const float> weights, const SequenceBatch& batch, MatrixView output_gradient, Tape& tape,
                std::span<float> gradient) const;

 private:
  SequenceShape shape_;
  size_t weight_count_ = 0;
  size_t cost_ = 0;
  std::vector<Lstm> layers_;
  Dense hidden_;
  Dense output_;
};

}  // namespace past::learn
