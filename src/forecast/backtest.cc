#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "forecast/bound_model.h"
#include "forecast/forecaster.h"
#include "learn/random.h"

namespace past::forecast {
namespace {

constexpr int64_t kStretchSteps = 2048;  // Origins that are read together.
constexpr int64_t kMaxStretches = 8;
constexpr size_t kMaxTestedSegments = 8192;

// The errors at one lead: of the model, the last value and the daily profile.
struct ErrorSums {
  void Add(float truth, const std::array<float, 3>& forecasts) {
    ++count;
    for (size_t i = 0; i < forecasts.size(); ++i) {
      const double error = forecasts[i] - truth;
      absolute[i] += std::abs(error);
      squared[i] += error * error;
    }
  }

  void Add(const ErrorSums& other) {
    count += other.count;
    for (size_t i = 0; i < absolute.size(); ++i) {
      absolute[i] += other.absolute[i];
      squared[i] += other.squared[i];
    }
  }

  Accuracy Of(size_t i) const {
    return {absolute[i] / static_cast<double>(count), std::sqrt(squared[i] / static_cast<double>(count))};
  }

  uint64_t count = 0;
  std::array<double, 3> absolute{};
  std::array<double, 3> squared{};
};

}  // namespace

StatusOr<std::vector<BacktestRow>> Forecaster::Backtest(const Series& series, int64_t from, const StopSignal& stop,
                                                        size_t max_forecasts) const {
  const TimeGrid& grid = model_->grid();
  PAST_RETURN_IF_ERROR(CheckSeries(series, grid));
  std::vector<BacktestRow> rows;
  from = std::max(from, series.begin);
  if (from >= series.end) return rows;
  const int64_t origins = (series.end - from + grid.stride - 1) / grid.stride;
  // A stretch is read with each day of its profile, for a segment and its neighbours at least.
  const auto fitting = static_cast<int64_t>(MaxReadings(series) / (32 * (1 + kNeighbourCount))) / grid.stride;
  const int64_t length = std::clamp<int64_t>(fitting, 1, kStretchSteps);
  const int64_t stretches = std::min(kMaxStretches, (origins + length - 1) / length);

  std::vector<uint32_t> segments(model_->index().segments().size());
  std::iota(segments.begin(), segments.end(), 0);
  learn::Random(0).Shuffle(std::span(segments));
  const size_t affordable = max_forecasts / static_cast<size_t>(std::min(origins, stretches * length));
  segments.resize(std::min(segments.size(), std::clamp<size_t>(affordable, 1, kMaxTestedSegments)));

  // Each segment has sums of its own, so that the total does not depend on the order of threads.
  const size_t leads = grid.lead_count();
  std::vector<ErrorSums> sums(segments.size() * leads);
  const auto compare = [&](const Outcome& outcome) {
    if (std::isnan(outcome.baselines.last)) return;
    for (size_t lead = 0; lead < leads; ++lead) {
      if (std::isnan(outcome.truth_kmh[lead])) continue;
      sums[outcome.position * leads + lead].Add(
          outcome.truth_kmh[lead], {outcome.speeds_kmh[lead], outcome.baselines.last, outcome.baselines.Profile(lead)});
    }
  };
  for (int64_t i = 0; i < stretches; ++i) {
    const int64_t first = origins * i / stretches;
    const BoundModel::Request request{.segments = segments,
                                      .first_interval = from + first * grid.stride,
                                      .origins = std::min(length, origins * (i + 1) / stretches - first),
                                      .with_truth = true,
                                      .visit = compare};
    PAST_RETURN_IF_ERROR(model_->Run(series, request, stop));
  }

  for (size_t lead = 0; lead < leads; ++lead) {
    ErrorSums total;
    for (size_t i = lead; i < sums.size(); i += leads) total.Add(sums[i]);
    if (total.count == 0) continue;
    const Micros ahead = std::min(grid.horizon, static_cast<int64_t>(lead + 1) * grid.step());
    rows.push_back({ahead, total.count, total.Of(0), total.Of(1), total.Of(2)});
  }
  return rows;
}

}  // namespace past::forecast
