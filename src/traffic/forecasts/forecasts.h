// Training a model on a series, and asking it. See docs/guides/forecasts.md.
#pragma once

#include "traffic/queries/context.h"

namespace past::traffic {

// Runs each job through RunTrainingJob, on any worker, and gives the results in their order.
using TrainingJobs = std::function<StatusOr<std::vector<std::string>>(std::vector<std::string> jobs)>;

struct TrainedModel {
  std::string file;
  std::vector<ModelPart> parts;
};
StatusOr<TrainedModel> Train(const TrafficContext& context, const TrainQuery& query, const TrainingJobs& run);
StatusOr<std::string> RunTrainingJob(const TrafficContext& context, std::string_view job);

// These two are FAILED_PRECONDITION if the series has no model.
Status Forecast(const TrafficContext& context, const ForecastQuery& query, const Sink<std::vector<ForecastRow>>& sink);
StatusOr<std::vector<BacktestRow>> Backtest(const TrafficContext& context, const BacktestQuery& query);

}  // namespace past::traffic
