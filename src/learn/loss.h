// Losses for regression.
#pragma once

#include <cstddef>
#include <span>

namespace past::learn {

struct Loss {
  double sum = 0;
  size_t count = 0;  // The targets that were known.

  double mean() const { return count == 0 ? 0 : sum / static_cast<double>(count); }
  void Add(const Loss& other) {
    sum += other.sum;
    count += other.count;
  }
};

// Huber's loss over `delta`: quadratic for errors up to `delta`, and beyond it the absolute error less delta / 2.
// Writes the gradient of the sum. A target of NaN is unknown: it adds nothing, and its gradient is 0.
Loss HuberLoss(std::span<const float> outputs, std::span<const float> targets, float delta, std::span<float> gradient);

}  // namespace past::learn
