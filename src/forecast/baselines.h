// The simple forecasts of one segment from one origin: its last value and its daily profile.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "forecast/calendar.h"
#include "forecast/history.h"
#include "forecast/read_list.h"

namespace past::forecast {

constexpr size_t kInputCount = kInputSteps;

// By step: the inputs, and then the leads. NaN where no day has a reading.
using Curve = std::array<float, kInputSteps + kMaxLeads>;

// Speeds are in km/h.
struct Baselines {
  // The last value, moved towards the profile by the lead's weight, or the profile alone if no input is known.
  float Blend(std::span<const float> weights, size_t lead) const;

  // The profile, or where that is unknown the last value.
  float Profile(size_t lead) const {
    return std::isnan(profile[kInputCount + lead]) ? last : profile[kInputCount + lead];
  }

  Micros local_time = 0;  // Of the origin.
  std::array<float, kInputCount> inputs{};
  float last = NAN;  // NaN only if nothing is known, and then so is all else.
  size_t gap = 0;    // The inputs that are missing at the end.
  float scale = NAN;
  Curve profile{};   // The mean of other days, mostly of those that are, like this one, weekdays or not.
  Curve analogue{};  // Their mean, mostly of those whose inputs were like today's.
  Curve spread{};    // The standard deviation that goes with `analogue`.
};

// How training departs from what a real forecast sees.
struct Distortion {
  bool later_days = false;  // Where earlier days are few, the profile takes later ones too.
  bool no_profile = false;
  bool no_neighbours = false;
  size_t hidden_inputs = 0;  // At the end.
};

// Undistorted, it looks only at steps before the origin. Any number of threads may share it.
class BaselineFinder {
 public:
  BaselineFinder(const History& history, Calendar calendar)
      : history_(history), calendar_(calendar), lags_(history.grid().ProfileLags()) {}

  // The history must hold the origin's inputs.
  void Find(const Target& target, int64_t origin, const Distortion& distortion, Baselines& out) const;

 private:
  void FindProfiles(const Target& target, int64_t origin, const Distortion& distortion, Baselines& out) const;

  const History& history_;
  Calendar calendar_;
  std::vector<int64_t> lags_;
};

}  // namespace past::forecast
