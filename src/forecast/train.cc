#include "forecast/train.h"

#include <numeric>
#include <utility>
#include <vector>

#include "forecast/correlation.h"
#include "forecast/fit.h"

namespace past::forecast {
namespace {

constexpr size_t kMaxCorrelatedRows = 2048;

std::vector<PartitionModel::Sensor> SensorsOf(const Job& job) {
  std::vector<PartitionModel::Sensor> sensors;
  for (const Target& target : job.targets) {
    if (!target.is_sensor) continue;
    sensors.push_back({.id = job.rows[target.row]});
    for (const uint32_t row : target.neighbours) {
      if (row != kNoSegment) sensors.back().neighbours.push_back(job.rows[row]);
    }
  }
  return sensors;
}

}  // namespace

StatusOr<std::string> TrainPartition(std::string_view job, const Series& series, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(Job plan, Job::Decode(job));
  PAST_RETURN_IF_ERROR(stop.Check());
  const TimeGrid& grid = plan.grid;
  const Series planned{grid.interval, plan.begin, plan.end, series.read, series.memory_bytes};
  const int64_t first = FloorDiv(plan.begin - plan.end, grid.stride) - grid.window();
  const auto count = static_cast<size_t>(grid.window() - first);
  if (count > MaxReadings(series)) return TooLittleMemory(series);
  std::vector<int64_t> steps(count);
  std::iota(steps.begin(), steps.end(), first);
  PAST_ASSIGN_OR_RETURN(const History history, History::Read(planned, grid, plan.end, plan.rows, std::move(steps)));

  PartitionModel model{.grid = grid, .members = plan.members, .blend = std::vector<float>(grid.lead_count())};
  model.calendar = FitCalendar(history, plan.targets);
  if (plan.joint) {
    PAST_RETURN_IF_ERROR(FitJoint(plan, history, stop, model));
    return model.Encode();
  }
  // Members outside a sample can only have neighbours by position, so then the network must learn with those.
  const bool correlate = plan.targets.size() == plan.members.size() && plan.rows.size() <= kMaxCorrelatedRows;
  if (correlate) PAST_RETURN_IF_ERROR(ChooseCorrelatedNeighbours(history, plan.targets, stop));
  PAST_RETURN_IF_ERROR(FitShared(plan, history, stop, model));
  if (correlate && model.predictor == Predictor::kSharedNetwork) model.sensors = SensorsOf(plan);
  return model.Encode();
}

StatusOr<std::string> AssembleModel(std::span<const std::string> results) {
  if (results.empty()) return Invalid("a model needs at least one partition");
  std::vector<PartitionModel> partitions;
  for (const std::string& result : results) {
    PAST_ASSIGN_OR_RETURN(PartitionModel partition, PartitionModel::Decode(result));
    partitions.push_back(std::move(partition));
    if (partitions.back().grid != partitions.front().grid) return Invalid("the partitions are from different plans");
  }
  return EncodeModel(partitions);
}

}  // namespace past::forecast
