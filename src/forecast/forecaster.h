// Forecasts from a stored model, and tests of it against the past.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "base/stop_signal.h"
#include "forecast/predictor.h"
#include "forecast/series.h"

namespace past::forecast {

class BoundModel;

struct Forecast {
  // For the segment at this place in the request, in the interval `at + ahead`, where ahead < intervals. NaN only if
  // no reading was found and the segment has no free-flow speed. It is 0 only after readings of 0.
  float SpeedKmh(size_t segment, size_t ahead) const { return speeds_kmh[segment * steps + ahead / stride]; }

  size_t intervals = 0;  // To the horizon.
  size_t stride = 1;     // So many intervals in a row share a value.
  size_t steps = 0;
  std::vector<float> speeds_kmh;
};

struct Accuracy {
  double mae_kmh = 0;
  double rmse_kmh = 0;
};

// The three are measured on the same readings. Where the stride is not 1, those are means over a step.
struct BacktestRow {
  Micros horizon = 0;  // From the forecast's start to the end of the predicted interval: one interval in the first row.
  uint64_t count = 0;  // Readings compared; never 0.
  Accuracy model;
  Accuracy last_value;
  Accuracy daily_profile;
};

struct PartitionSummary {
  size_t segments = 0;  // When it was trained.
  Predictor predictor = Predictor::kLastValue;
};

// Any number of threads may share it, and copies are cheap. Make another when the segments change.
//
// Predict and Backtest give INVALID_ARGUMENT if the series has another interval than the model, and RESOURCE_EXHAUSTED
// if its memory cannot hold one segment with its neighbours, or one partition of the thesis's form.
class Forecaster {
 public:
  // `model` is from AssembleModel, and `segments` are all that exist now, which need not be those it learned from.
  // DATA_LOSS if the model is damaged; FAILED_PRECONDITION if it has another format version.
  static StatusOr<Forecaster> Create(std::string_view model, std::span<const Segment> segments);

  Micros interval() const;
  Micros horizon() const;
  std::vector<PartitionSummary> Partitions() const;

  // From the interval numbered `at` to the horizon, reading only the intervals before it. NOT_FOUND for an id that was
  // not among the segments.
  StatusOr<Forecast> Predict(const Series& series, int64_t at, std::span<const SegmentId> wanted,
                             const StopSignal& stop) const;

  // Forecasts from every step from the interval `from` to the end of the series, and compares. Beyond `max_forecasts`
  // pairs of a segment and a step, it takes a fixed sample of segments, and of stretches of time. No rows if there is
  // nothing to compare.
  StatusOr<std::vector<BacktestRow>> Backtest(const Series& series, int64_t from, const StopSignal& stop,
                                              size_t max_forecasts = 2'000'000) const;

 private:
  std::shared_ptr<const BoundModel> model_;
};

}  // namespace past::forecast
