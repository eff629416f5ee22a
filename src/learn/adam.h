// The Adam optimiser, with decoupled weight decay and a bound on the gradient's length.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace past::learn {

class Adam {
 public:
  struct Options {
    float weight_decay = 0;  // A step shrinks each weight by this times the learning rate.
    float max_gradient_norm = 1;
  };

  Adam(size_t weight_count, Options options) : options_(options), mean_(weight_count), square_(weight_count) {}

  // Moves the weights against the gradient. A gradient that is not finite changes nothing.
  void Step(std::span<const float> gradient, float learning_rate, std::span<float> weights);

 private:
  Options options_;
  std::vector<float> mean_;
  std::vector<float> square_;
  float mean_bias_ = 1;  // The share of each moving average that is still its initial zero.
  float square_bias_ = 1;
};

}  // namespace past::learn
