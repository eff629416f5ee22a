#include "learn/loss.h"

#include <algorithm>
#include <cmath>

namespace past::learn {

Loss HuberLoss(std::span<const float> outputs, std::span<const float> targets, float delta, std::span<float> gradient) {
  Loss loss;
  for (size_t i = 0; i < outputs.size(); ++i) {
    gradient[i] = 0;
    if (std::isnan(targets[i])) continue;
    const float error = outputs[i] - targets[i];
    const float slope = std::min(std::max(error / delta, -1.0F), 1.0F);
    gradient[i] = slope;
    loss.sum += slope * (error - slope * delta / 2);
    ++loss.count;
  }
  return loss;
}

}  // namespace past::learn
