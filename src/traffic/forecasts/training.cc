// Train and RunTrainingJob.
#include "forecast/plan.h"
#include "forecast/train.h"
#include "traffic/forecasts/forecasts.h"
#include "traffic/forecasts/history.h"

namespace past::traffic {
namespace {

StatusOr<forecast::Method> MethodNamed(std::string_view name) {
  if (name.empty() || name == "auto") return forecast::Method::kShared;
  if (name == "partitioned") return forecast::Method::kPartitioned;
  if (name == "whole") return forecast::Method::kWholeNetwork;
  return Invalid("{} is not a kind of model; choose auto, partitioned or whole", Quoted(name));
}

// The forecaster takes up to half of a query's memory.
Status AwaitMemory(const TrafficContext& context, const forecast::Series& series) {
  return context.query.Afford(series.memory_bytes, "the history of a forecast", "use fewer locations");
}

}  // namespace

StatusOr<TrainedModel> Train(const TrafficContext& context, const TrainQuery& query, const TrainingJobs& run) {
  PAST_ASSIGN_OR_RETURN(const forecast::Method method, MethodNamed(query.model));
  if (query.to < kFirstTime || query.to > kEndOfTime) return Invalid("give a time in the years 1 to 9999");
  PAST_ASSIGN_OR_RETURN(const History history, History::Open(context));
  const forecast::Series series = history.Before(context.series.IntervalsIn({.end = query.to}).end);
  if (series.begin >= series.end)
    return Error(StatusCode::kFailedPrecondition, "the traffic has no interval to learn from");
  PAST_ASSIGN_OR_RETURN(
      std::vector<std::string> jobs,
      forecast::PlanTraining(history.segments(), series, {.method = method, .horizon = query.horizon}));
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> results, run(std::move(jobs)));
  PAST_ASSIGN_OR_RETURN(const std::string model, forecast::AssembleModel(results));
  PAST_ASSIGN_OR_RETURN(const forecast::Forecaster forecaster, forecast::Forecaster::Create(model, history.segments()));
  TrainedModel trained{.file = EncodeModelFile(model, forecaster.horizon() / forecaster.interval())};
  for (const forecast::PartitionSummary& part : forecaster.Partitions())
    trained.parts.push_back({trained.parts.size() + 1, part.segments, std::string(NameOf(part.predictor))});
  return trained;
}

StatusOr<std::string> RunTrainingJob(const TrafficContext& context, std::string_view job) {
  PAST_ASSIGN_OR_RETURN(const History history, History::Open(context));
  const forecast::Series series = history.Before(context.series.extent().end);
  PAST_RETURN_IF_ERROR(AwaitMemory(context, series));
  return forecast::TrainPartition(job, series, context.query.stop());
}

}  // namespace past::traffic
