#include "traffic/forecasts/outlook.h"

#include "traffic/forecasts/history.h"

namespace past::traffic {

StatusOr<Intervals> ForecastIntervals(const TrafficContext& context) {
  const int64_t first = context.series.extent().end;
  if (!context.series.index().model_file.exists()) return Intervals{.first = first, .end = first};
  PAST_ASSIGN_OR_RETURN(const auto model, OpenModelFile(context));
  return Intervals{.first = first, .end = first + model.first};
}

StatusOr<Outlook> OutlookFor(const TrafficContext& context, std::optional<std::vector<uint32_t>> places) {
  PAST_ASSIGN_OR_RETURN(const Intervals intervals, ForecastIntervals(context));
  PAST_ASSIGN_OR_RETURN(const History history, History::Open(context));
  PAST_ASSIGN_OR_RETURN(const forecast::Forecaster forecaster, history.OpenForecaster());
  std::vector<forecast::SegmentId> wanted;
  std::vector<History::Home> homes;
  for (size_t i = 0; i < history.segments().size(); ++i) {
    const History::Home& home = history.HomeOf(i);
    if (home.ends.from == home.ends.to || (places && !std::ranges::binary_search(*places, home.ends.from))) continue;
    wanted.push_back(history.segments()[i].id);
    homes.push_back(home);
  }
  constexpr size_t kBytesPerSpeed = 4 * sizeof(SpeedForecast);  // Here, on the way, and in the partition.
  PAST_RETURN_IF_ERROR(
      context.query.Afford(wanted.size() * static_cast<size_t>(intervals.end - intervals.first) * kBytesPerSpeed,
                           "the forecast for all links", "train with a shorter {horizon}"));
  PAST_ASSIGN_OR_RETURN(
      const forecast::Forecast speeds,
      forecaster.Predict(history.Before(intervals.first), intervals.first, wanted, context.query.stop()));
  Outlook outlook{.speeds = std::vector<std::vector<SpeedForecast>>(context.runner.partitions())};
  for (size_t i = 0; i < homes.size(); ++i) {
    for (size_t ahead = 0; ahead < speeds.intervals; ++ahead) {
      if (const double speed_kmh = speeds.SpeedKmh(i, ahead); speed_kmh > 0)
        outlook.speeds[homes[i].partition].push_back(
            {homes[i].link, intervals.first + static_cast<int64_t>(ahead), speed_kmh});
    }
  }
  return outlook;
}

}  // namespace past::traffic
