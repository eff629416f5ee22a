// The operations that train a model on the traffic series of a graph, and ask it.
#pragma once

#include "api/operation.h"

namespace past::api {

struct TrainTraffic : Query<TrainQuery, ModelPart> {
  static constexpr About kAbout{{Right::kWrite},
                                "TrainTraffic",
                                "traffic train",
                                "Learn to forecast the speeds of the traffic",
                                "past traffic train --horizon 1h --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("to", query.to, {"--to", kTime, "Learn only from the intervals that begin before this"})
        .AbsentIs(kEndOfTime);
    parameters.Add("horizon", query.horizon, {"--horizon", kDuration, "How far ahead to forecast"});
    parameters.Add("model", query.model,
                   {"--model", "MODEL", "auto chooses by validation; partitioned and whole are for comparison"});
    parameters.AddZone("The zone of --to (default: UTC)");
    parameters.AddDeadline();
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("part", "parts", row.part);
    columns.Add("segments", "segments", row.segments);
    columns.Add("predictor", "predictors", row.predictor);
  }
};

struct TrafficForecast : Query<ForecastQuery, ForecastRow> {
  static constexpr About kAbout{kReads, "TrafficForecast", "traffic forecast",
                                "The speeds to expect, by link or sensor and interval",
                                "past traffic forecast --at 2024-05-01T08:00 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters.Add("at", query.at,
                   {"--at", kTime, "Forecast from here on, from what came before (default: the end of the series)"});
    parameters.Add("locations", query.locations,
                   {"--location", "KEY", "Only links that begin or end here; repeatable", kAny});
    parameters.AddLimit(query.limit);
    parameters.AddZone("The zone of --at and --local-time (default: UTC)");
    parameters.AddDeadline();
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("from", "from.locations", row.from.location);
    columns.Add("to", "to.locations", row.to.location);
    columns.Add("time", "times_us", row.time);
    columns.Add("speed_kmh", "speeds_kmh", row.speed_kmh).Decimals(3);
    columns.Add("travel_s", "travels_s", row.travel_s).Decimals(3);
    columns.Add("density_per_km", "densities_per_km", row.density_per_km).Decimals(3);
    columns.AddPosition("from_", "from", row.from.position);
    columns.AddPosition("to_", "to", row.to.position);
  }
};

struct TrafficBacktest : Query<BacktestQuery, BacktestRow> {
  static constexpr About kAbout{kReads, "TrafficBacktest", "traffic backtest",
                                "How far the forecasts would have been off",
                                "past traffic backtest --from 2024-05-01 --data store"};

  static void Declare(Parameters& parameters, Request& query) {
    parameters
        .Add("from", query.from,
             {"--from", kTime, "Forecast from each interval from here on; give the --to of the training", kRequired})
        .AbsentIs(kEndOfTime);
    parameters.AddZone("The zone of --from (default: UTC)");
    parameters.AddDeadline();
  }

  static void Declare(Columns& columns, Row& row) {
    columns.Add("horizon_s", "horizons_s", row.horizon_s).Decimals(6);
    columns.Add("model", "models", row.model);
    columns.Add("mae_kmh", "maes_kmh", row.mae_kmh).Decimals(4);
    columns.Add("rmse_kmh", "rmses_kmh", row.rmse_kmh).Decimals(4);
    columns.Add("count", "counts", row.count);
  }
};

}  // namespace past::api
