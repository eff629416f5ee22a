// The ways in which a partition can be forecast.
#pragma once

#include <cstdint>
#include <string_view>

namespace past::forecast {

// The numbers are stored.
enum class Predictor : uint8_t {
  kLastValue = 0,
  kBlend = 1,          // The last value, moving towards the daily profile.
  kSharedNetwork = 2,  // One LSTM for all of the partition's segments, one at a time.
  kJointNetwork = 3,   // The thesis's stacked LSTM, with an input and outputs for each segment.
};

constexpr std::string_view NameOf(Predictor predictor) {
  switch (predictor) {
    case Predictor::kLastValue:
      return "last-value";
    case Predictor::kBlend:
      return "blend";
    case Predictor::kSharedNetwork:
      return "shared-lstm";
    case Predictor::kJointNetwork:
      return "joint-lstm";
  }
  return "";
}

}  // namespace past::forecast
