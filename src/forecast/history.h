// The readings of some segments at some steps, in memory.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "base/status.h"
#include "forecast/series.h"
#include "forecast/time_grid.h"

namespace past::forecast {

// Anything else counts as a gap.
constexpr bool IsReading(float speed_kmh) { return speed_kmh >= 0 && speed_kmh <= 1e6F; }

// How many readings one read may ask for.
size_t MaxReadings(const Series& series);

// RESOURCE_EXHAUSTED, for when the least that must be held does not fit.
Status TooLittleMemory(const Series& series);

// INVALID_ARGUMENT if the series has another interval than the grid, or a range that is not one of times.
Status CheckSeries(const Series& series, const TimeGrid& grid);

// The steps to read for forecasts from the origins [0, origins), ascending. With `with_leads`, also those predicted.
std::vector<int64_t> StepsToForecast(const TimeGrid& grid, int64_t origins, bool with_leads);

// A row for each segment and a column for each step, with NaN for a gap. Step 0 begins with the interval `anchor`.
class History {
 public:
  // Reads with one call. `steps` ascend; those outside the series are gaps.
  static StatusOr<History> Read(const Series& series, const TimeGrid& grid, int64_t anchor,
                                std::span<const SegmentId> segments, std::vector<int64_t> steps);

  const TimeGrid& grid() const { return grid_; }
  size_t rows() const { return scales_.size(); }
  std::span<const int64_t> steps() const { return steps_; }
  std::span<const float> Row(size_t row) const { return {speeds_.data() + row * steps_.size(), steps_.size()}; }

  Micros TimeOf(int64_t step) const { return (anchor_ + step * grid_.stride) * grid_.interval; }

  // The first column whose step is not before this one.
  size_t ColumnOf(int64_t step) const;

  // The first column of the origin's window. kNoWindow if part of it was not asked for, or all is outside the series.
  size_t WindowOf(int64_t origin) const;
  static constexpr size_t kNoWindow = SIZE_MAX;

  // A high percentile of the row's speeds before step 0, which stands for its free flow. NaN if it has none.
  float scale(size_t row) const { return scales_[row]; }

 private:
  void ComputeScales();

  TimeGrid grid_;
  int64_t anchor_ = 0;
  int64_t first_step_ = 0;  // The steps that touch the series.
  int64_t last_step_ = 0;
  std::vector<int64_t> steps_;
  std::vector<float> speeds_;
  std::vector<float> scales_;
};

}  // namespace past::forecast
