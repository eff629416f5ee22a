#include "forecast/history.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace past::forecast {
namespace {

constexpr float kMinScaleKmh = 1;
constexpr size_t kMinScaleReadings = 16;

// Steps before 0, spread over a week and over the times of day. Scales come from these, because the other steps that
// a forecast reads are all at one time of day.
std::vector<int64_t> ScaleSteps(const TimeGrid& grid) {
  constexpr int64_t kCount = 127;
  const int64_t span = std::max(kCount, 7 * kDay / grid.step());
  std::vector<int64_t> steps;
  for (int64_t i = kCount; i > 0; --i) steps.push_back(-span * i / kCount);
  return steps;
}

}  // namespace

// A reading is held as it came and as part of a step. The other half is for interval numbers, examples and
// correlations.
size_t MaxReadings(const Series& series) {
  return std::min(series.memory_bytes / (4 * sizeof(float)), size_t{1} << 30);
}

Status TooLittleMemory(const Series& series) {
  return WithReason(
      Error(StatusCode::kResourceExhausted, "this forecast needs more than {} bytes of memory", series.memory_bytes),
      Reason::kMemoryLimit);
}

Status CheckSeries(const Series& series, const TimeGrid& grid) {
  if (series.interval != grid.interval) {
    return Invalid("the model is for intervals of {} s, but the series has {} s; train it again",
                   grid.interval / kSecond, series.interval / kSecond);
  }
  if (series.begin > series.end || !grid.IsValidInterval(series.begin) || !grid.IsValidInterval(series.end)) {
    return Invalid("the intervals from {} to {} are not a range of times", series.begin, series.end);
  }
  return OkStatus();
}

std::vector<int64_t> StepsToForecast(const TimeGrid& grid, int64_t origins, bool with_leads) {
  std::vector<int64_t> steps = ScaleSteps(grid);
  const auto add = [&](int64_t first, int64_t end) {
    for (int64_t step = first; step < end; ++step) steps.push_back(step);
  };
  // The extra inputs are for finding a last value across a gap.
  add(-4 * kInputSteps, origins - 1 + (with_leads ? grid.leads : 0));
  for (const int64_t lag : grid.ProfileLags()) {
    add(TimeGrid::WindowStart(-lag), TimeGrid::WindowStart(origins - 1 - lag) + grid.window());
  }
  std::ranges::sort(steps);
  steps.erase(std::ranges::unique(steps).begin(), steps.end());
  return steps;
}

StatusOr<History> History::Read(const Series& series, const TimeGrid& grid, int64_t anchor,
                                std::span<const SegmentId> segments, std::vector<int64_t> steps) {
  if (segments.size() * steps.size() * static_cast<size_t>(grid.stride) > MaxReadings(series)) {
    return TooLittleMemory(series);
  }
  std::vector<int64_t> intervals;
  std::vector<size_t> ends;  // Of each step's intervals.
  for (const int64_t step : steps) {
    const int64_t first = anchor + step * grid.stride;
    const int64_t end = std::min(first + grid.stride, series.end);
    for (int64_t number = std::max(first, series.begin); number < end; ++number) intervals.push_back(number);
    ends.push_back(intervals.size());
  }
  std::vector<float> readings(segments.size() * intervals.size(), NAN);
  if (!readings.empty()) PAST_RETURN_IF_ERROR(series.read(segments, intervals, readings));

  History history;
  history.grid_ = grid;
  history.anchor_ = anchor;
  history.first_step_ = FloorDiv(series.begin - anchor, grid.stride);
  history.last_step_ = FloorDiv(series.end - 1 - anchor, grid.stride);
  history.speeds_.reserve(segments.size() * steps.size());
  history.steps_ = std::move(steps);
  for (size_t row = 0; row < segments.size(); ++row) {
    size_t next = 0;
    for (const size_t end : ends) {
      float sum = 0;
      float count = 0;
      for (; next < end; ++next) {
        const float speed = readings[row * intervals.size() + next];
        if (IsReading(speed)) {
          sum += speed;
          ++count;
        }
      }
      history.speeds_.push_back(count > 0 ? sum / count : NAN);
    }
  }
  history.scales_.assign(segments.size(), NAN);
  history.ComputeScales();
  return history;
}

size_t History::ColumnOf(int64_t step) const {
  // The latest steps have no holes between them, and in training none have.
  if (!steps_.empty() && step <= steps_.back()) {
    const auto back = static_cast<size_t>(steps_.back() - step);
    if (back < steps_.size() && steps_[steps_.size() - 1 - back] == step) return steps_.size() - 1 - back;
  }
  return static_cast<size_t>(std::ranges::lower_bound(steps_, step) - steps_.begin());
}

size_t History::WindowOf(int64_t origin) const {
  const int64_t first = TimeGrid::WindowStart(origin);
  const int64_t last = first + grid_.window() - 1;
  if (last < first_step_ || first > last_step_) return kNoWindow;
  const size_t column = ColumnOf(first);
  const size_t last_column = column + static_cast<size_t>(last - first);
  return last_column < steps_.size() && steps_[last_column] == last ? column : kNoWindow;
}

void History::ComputeScales() {
  std::vector<size_t> spread;
  for (const int64_t step : ScaleSteps(grid_)) {
    const size_t column = ColumnOf(step);
    if (column < steps_.size() && steps_[column] == step) spread.push_back(column);
  }
  std::vector<size_t> all(ColumnOf(0));
  std::iota(all.begin(), all.end(), 0);

  std::vector<float> known;
  for (size_t row = 0; row < rows(); ++row) {
    for (const std::vector<size_t>* columns : {&spread, &all}) {
      known.clear();
      for (const size_t column : *columns) {
        if (!std::isnan(Row(row)[column])) known.push_back(Row(row)[column]);
      }
      if (known.size() >= kMinScaleReadings) break;
    }
    if (known.empty()) continue;
    const auto percentile = known.begin() + std::ssize(known) * 85 / 100;
    std::ranges::nth_element(known, percentile);
    scales_[row] = std::max(*percentile, kMinScaleKmh);
  }
}

}  // namespace past::forecast
