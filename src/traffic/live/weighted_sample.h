// Quantiles of a few values with weights.
#pragma once

#include <algorithm>
#include <vector>

#include "model/traffic.h"

namespace past::traffic {

class WeightedSample {
 public:
  void Add(double value, double weight = 1) {
    if (std::isnan(value)) return;
    values_.emplace_back(value, weight);
    weight_ += weight;
  }

  // The least value up to which the values have `share` of the weight. NaN if there is none.
  double Quantile(double share) {
    std::ranges::sort(values_);
    double left = share * weight_;
    for (const auto& [value, weight] : values_) {
      left -= weight;
      if (left <= 0) return value;
    }
    return values_.empty() ? kNoAmount : values_.back().first;
  }

 private:
  std::vector<std::pair<double, double>> values_;
  double weight_ = 0;
};

}  // namespace past::traffic
