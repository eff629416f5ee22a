#include "learn/adam.h"

#include <algorithm>
#include <cmath>

#include "learn/eigen_maps.h"

namespace past::learn {

void Adam::Step(std::span<const float> gradient, float learning_rate, std::span<float> weights) {
  constexpr float kMeanDecay = 0.9F;
  constexpr float kSquareDecay = 0.99F;
  constexpr float kEpsilon = 1e-8F;
  constexpr float kFloor = 1e-25F;  // Keeps an unused weight's averages out of the subnormal range, which is slow.

  const float norm = AsArray(gradient).matrix().norm();
  if (!std::isfinite(norm)) return;
  const float clip = options_.max_gradient_norm / std::max(norm, options_.max_gradient_norm);
  mean_bias_ *= kMeanDecay;
  square_bias_ *= kSquareDecay;

  // A plain loop, because Eigen's square root is an approximation that differs between makes of processor.
  const float kept = 1 - learning_rate * options_.weight_decay;
  const float rate = learning_rate * std::sqrt(1 - square_bias_) / (1 - mean_bias_);
  for (size_t i = 0; i < weights.size(); ++i) {
    const float slope = clip * gradient[i];
    mean_[i] = kMeanDecay * mean_[i] + (1 - kMeanDecay) * slope + kFloor;
    square_[i] = kSquareDecay * square_[i] + (1 - kSquareDecay) * slope * slope + kFloor;
    weights[i] = kept * weights[i] - rate * mean_[i] / (std::sqrt(square_[i]) + kEpsilon);
  }
}

}  // namespace past::learn
