#include "forecast/forecaster.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "forecast/bound_model.h"

namespace past::forecast {
namespace {

// The latest reading of each segment, as far back as one read reaches; NaN if there is none. `ids` are distinct.
StatusOr<std::vector<float>> LatestReadings(const Series& series, std::span<const SegmentId> ids) {
  std::vector<float> latest(ids.size(), NAN);
  const auto reach = static_cast<int64_t>(MaxReadings(series) / (ids.size() + 2));
  const int64_t count = std::min(series.end - series.begin, reach);
  if (count <= 0) return latest;
  std::vector<int64_t> intervals(static_cast<size_t>(count));
  std::iota(intervals.begin(), intervals.end(), series.end - count);
  std::vector<float> speeds(ids.size() * intervals.size(), NAN);
  PAST_RETURN_IF_ERROR(series.read(ids, intervals, speeds));
  for (size_t i = 0; i < speeds.size(); ++i) {
    if (IsReading(speeds[i])) latest[i / intervals.size()] = speeds[i];
  }
  return latest;
}

// For the segments that had no reading in the steps that a forecast reads.
Status FillSilentSegments(const Series& series, const SegmentIndex& index, std::span<const uint32_t> segments,
                          Forecast& forecast) {
  std::vector<SegmentId> silent;
  for (size_t i = 0; i < segments.size(); ++i) {
    if (std::isnan(forecast.SpeedKmh(i, 0))) silent.push_back(index.segments()[segments[i]].id);
  }
  if (silent.empty()) return OkStatus();
  std::ranges::sort(silent);
  silent.erase(std::ranges::unique(silent).begin(), silent.end());
  PAST_ASSIGN_OR_RETURN(const std::vector<float> latest, LatestReadings(series, silent));
  for (size_t i = 0; i < segments.size(); ++i) {
    if (!std::isnan(forecast.SpeedKmh(i, 0))) continue;
    const Segment& segment = index.segments()[segments[i]];
    float speed = latest[static_cast<size_t>(std::ranges::lower_bound(silent, segment.id) - silent.begin())];
    if (std::isnan(speed) && segment.free_flow_kmh > 0) speed = segment.free_flow_kmh;
    std::ranges::fill(std::span(forecast.speeds_kmh).subspan(i * forecast.steps, forecast.steps), speed);
  }
  return OkStatus();
}

}  // namespace

StatusOr<Forecaster> Forecaster::Create(std::string_view model, std::span<const Segment> segments) {
  Forecaster forecaster;
  PAST_ASSIGN_OR_RETURN(forecaster.model_, BoundModel::Create(model, segments));
  return forecaster;
}

Micros Forecaster::interval() const { return model_->grid().interval; }
Micros Forecaster::horizon() const { return model_->grid().horizon; }

std::vector<PartitionSummary> Forecaster::Partitions() const {
  std::vector<PartitionSummary> summaries;
  for (const PartitionModel& partition : model_->partitions()) {
    summaries.push_back({partition.members.size(), partition.predictor});
  }
  return summaries;
}

StatusOr<Forecast> Forecaster::Predict(const Series& series, int64_t at, std::span<const SegmentId> wanted,
                                       const StopSignal& stop) const {
  const TimeGrid& grid = model_->grid();
  PAST_RETURN_IF_ERROR(CheckSeries(series, grid));
  if (!grid.IsValidInterval(at)) return Invalid("interval {} is not a time", at);
  std::vector<uint32_t> segments;
  for (const SegmentId id : wanted) {
    segments.push_back(model_->index().Find(id));
    if (segments.back() == kNoSegment) return Error(StatusCode::kNotFound, "there is no segment {}", id);
  }
  Series before = series;
  before.end = std::clamp(at, series.begin, series.end);

  Forecast forecast{.intervals = static_cast<size_t>(grid.horizon / grid.interval),
                    .stride = static_cast<size_t>(grid.stride),
                    .steps = grid.lead_count(),
                    .speeds_kmh = std::vector<float>(wanted.size() * grid.lead_count())};
  const auto keep = [&](const Outcome& outcome) {
    std::ranges::copy(outcome.speeds_kmh, &forecast.speeds_kmh[outcome.position * forecast.steps]);
  };
  PAST_RETURN_IF_ERROR(model_->Run(before, {.segments = segments, .first_interval = at, .visit = keep}, stop));
  PAST_RETURN_IF_ERROR(FillSilentSegments(before, model_->index(), segments, forecast));
  return forecast;
}

}  // namespace past::forecast
