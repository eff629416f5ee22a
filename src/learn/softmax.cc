#include "learn/softmax.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace past::learn {

void Softmax(MutableMatrixView scores) {
  constexpr float kLowest = -30;  // Keeps gradients out of the subnormal range, which is slow.
  for (size_t row = 0; row < scores.rows; ++row) {
    const std::span<float> values = scores.Row(row);
    const float highest = std::ranges::max(values);
    float sum = 0;
    for (float& value : values) {
      value = std::exp(std::max(value - highest, kLowest));
      sum += value;
    }
    for (float& value : values) value /= sum;
  }
}

void SoftmaxBackward(MatrixView probabilities, MutableMatrixView gradient) {
  for (size_t row = 0; row < probabilities.rows; ++row) {
    const std::span<const float> shares = probabilities.Row(row);
    const std::span<float> slopes = gradient.Row(row);
    const float mean = std::inner_product(shares.begin(), shares.end(), slopes.begin(), 0.0F);
    for (size_t i = 0; i < shares.size(); ++i) slopes[i] = shares[i] * (slopes[i] - mean);
  }
}

double CrossEntropy(MatrixView probabilities, std::span<const uint32_t> labels, MutableMatrixView gradient) {
  const auto rows = static_cast<float>(probabilities.rows);
  double sum = 0;
  for (size_t row = 0; row < probabilities.rows; ++row) {
    const float probability = probabilities.Row(row)[labels[row]];
    sum -= std::log(probability);
    gradient.Row(row)[labels[row]] -= 1 / (probability * rows);
  }
  return sum / rows;
}

}  // namespace past::learn
