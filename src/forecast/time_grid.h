// The steps in which a model counts time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "base/status.h"
#include "model/time.h"

namespace past::forecast {

constexpr int64_t kInputSteps = 12;
constexpr int64_t kMaxLeads = 96;

// A step is one interval, or the mean of several if intervals are shorter than a minute or the horizon has more than
// kMaxLeads of them. A forecast's origin is the first step that it predicts, and a lead is a step counted from there.
struct TimeGrid {
  // INVALID_ARGUMENT unless the interval is from 1 s to a year, and the horizon positive and at most a year.
  static StatusOr<TimeGrid> For(Micros interval, Micros horizon);

  Micros step() const { return interval * stride; }
  size_t lead_count() const { return static_cast<size_t>(leads); }

  // A window is the inputs and the leads of one origin, with one more step at each end.
  int64_t window() const { return kInputSteps + leads + 2; }
  static int64_t WindowStart(int64_t origin) { return origin - kInputSteps - 1; }

  // Whether the interval with this number begins at a time that can be written.
  bool IsValidInterval(int64_t number) const;

  // How many steps back the days of a daily profile lie, nearest first. Their windows end before the origin.
  std::vector<int64_t> ProfileLags() const;

  bool operator==(const TimeGrid&) const = default;

  Micros interval = 0;
  Micros horizon = 0;  // A whole number of intervals.
  int64_t stride = 0;  // Intervals in a step.
  int64_t leads = 0;
};

}  // namespace past::forecast
