// Forecast and Backtest.
#include "traffic/forecasts/forecasts.h"

#include "traffic/forecasts/history.h"
#include "traffic/up_to.h"

namespace past::traffic {
namespace {

constexpr int64_t kDaysOfFlow = 7;

// The first interval that does not begin before that time.
StatusOr<int64_t> IntervalFrom(const Series& series, Micros time) {
  if (!IsValidTime(time)) return Invalid("give a time in the years 1 to 9999");
  return series.IntervalOf(time - 1) + 1;
}

// The model forecasts speeds. For a density, a segment is expected to have its mean flow at that time of day in the
// last week that is known, or else its last flow. NaN where neither is known.
StatusOr<std::vector<float>> ExpectedFlows(const Series& series, const History& history,
                                           std::span<const forecast::SegmentId> ids, int64_t interval,
                                           int64_t known_end) {
  const Micros length = series.index().rule.interval;
  const Intervals known{.first = series.extent().first, .end = known_end};
  std::vector<int64_t> sources;
  const int64_t first_lag = ((interval - known_end) * length / kDay) + 1;
  for (int64_t lag = first_lag + kDaysOfFlow - 1; lag >= first_lag && length < kDay; --lag) {
    if (const int64_t before = series.IntervalOf((interval * length) - (lag * kDay)); known.Contains(before))
      sources.push_back(before);
  }
  if (sources.empty() && known.Contains(known_end - 1)) sources.push_back(known_end - 1);
  std::vector<float> flows(ids.size() * sources.size(), std::numeric_limits<float>::quiet_NaN());
  PAST_RETURN_IF_ERROR(history.Read(ids, sources, /*flows=*/true, flows));
  std::vector<float> means(ids.size());
  for (size_t segment = 0; segment < ids.size(); ++segment) {
    float sum = 0;
    float count = 0;
    for (const float flow : std::span(flows).subspan(segment * sources.size(), sources.size())) {
      if (std::isnan(flow)) continue;
      sum += flow;
      ++count;
    }
    means[segment] = count > 0 ? sum / count : std::numeric_limits<float>::quiet_NaN();
  }
  return means;
}

}  // namespace

Status Forecast(const TrafficContext& context, const ForecastQuery& query, const Sink<std::vector<ForecastRow>>& sink) {
  int64_t at = context.series.extent().end;
  if (query.at) {
    PAST_ASSIGN_OR_RETURN(at, IntervalFrom(context.series, *query.at));
  }
  PAST_ASSIGN_OR_RETURN(const auto model, OpenModelFile(context));
  PAST_ASSIGN_OR_RETURN(const History history, History::Open(context));
  PAST_ASSIGN_OR_RETURN(const forecast::Forecaster forecaster, history.OpenForecaster());
  const std::set<std::string, std::less<>> keys(query.locations.begin(), query.locations.end());
  std::vector<forecast::SegmentId> ids;
  std::vector<History::Home> homes;
  for (size_t i = 0; i < history.segments().size(); ++i) {
    const auto [from, to] = history.HomeOf(i).ends;
    if (!keys.empty() && !keys.contains(context.places[from].location) && !keys.contains(context.places[to].location))
      continue;
    ids.push_back(history.segments()[i].id);
    homes.push_back(history.HomeOf(i));
  }
  PAST_RETURN_IF_ERROR(
      context.query.Afford(ids.size() * static_cast<size_t>(model.first + kDaysOfFlow) * 2 * sizeof(float),
                           "the forecast for all links", "name some with {location}"));
  const forecast::Series past = history.Before(at);
  PAST_ASSIGN_OR_RETURN(const forecast::Forecast speeds, forecaster.Predict(past, at, ids, context.query.stop()));
  UpTo<ForecastRow> answer(query.limit, sink);
  bool go_on = true;
  for (size_t ahead = 0; ahead < speeds.intervals && go_on; ++ahead) {
    const int64_t interval = at + static_cast<int64_t>(ahead);
    if (interval > context.series.IntervalOf(kEndOfTime - 1)) break;
    PAST_ASSIGN_OR_RETURN(const std::vector<float> flows,
                          ExpectedFlows(context.series, history, ids, interval, past.end));
    const auto row_at = [&](size_t i) {
      const History::Home& home = homes[i];
      const double speed_kmh = speeds.SpeedKmh(i, ahead) > 0 ? speeds.SpeedKmh(i, ahead) : kNoAmount;
      return ForecastRow{.from = context.PlaceAt(home.ends.from),
                         .to = context.PlaceAt(home.ends.to),
                         .time = context.series.StartOf(interval),
                         .speed_kmh = speed_kmh,
                         .travel_s = home.ends.from == home.ends.to ? kNoAmount : home.length_m / speed_kmh * 3.6,
                         .density_per_km = flows[i] / speed_kmh};
    };
    PAST_ASSIGN_OR_RETURN(go_on, answer.Send(ids.size(), row_at));
  }
  return OkStatus();
}

StatusOr<std::vector<BacktestRow>> Backtest(const TrafficContext& context, const BacktestQuery& query) {
  PAST_ASSIGN_OR_RETURN(const int64_t from, IntervalFrom(context.series, query.from));
  PAST_ASSIGN_OR_RETURN(const History history, History::Open(context));
  PAST_ASSIGN_OR_RETURN(const forecast::Forecaster forecaster, history.OpenForecaster());
  const forecast::Series series = history.Before(context.series.extent().end);
  PAST_RETURN_IF_ERROR(context.query.Afford(series.memory_bytes, "the history of a forecast", "use fewer locations"));
  PAST_ASSIGN_OR_RETURN(const auto results, forecaster.Backtest(series, from, context.query.stop()));
  if (results.empty()) return Invalid("the traffic has no readings from that time on to compare forecasts with");
  std::vector<BacktestRow> rows;
  for (const forecast::BacktestRow& result : results) {
    for (const auto& [name, errors] : {std::pair("trained", result.model), std::pair("last-value", result.last_value),
                                       std::pair("daily-profile", result.daily_profile)})
      rows.push_back(
          {static_cast<double>(result.horizon) / kSecond, name, errors.mae_kmh, errors.rmse_kmh, result.count});
  }
  return rows;
}

}  // namespace past::traffic
