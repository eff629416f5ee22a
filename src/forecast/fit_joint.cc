#include <algorithm>
#include <cmath>
#include <vector>

#include "forecast/features.h"
#include "forecast/fit.h"
#include "learn/trainer.h"

namespace past::forecast {
namespace {

constexpr size_t kMaxJointEpochs = 100;
constexpr size_t kMaxValidationOrigins = 512;

// The columns in which a member has a reading.
std::vector<uint32_t> OriginsWithReadings(const History& history, size_t members) {
  std::vector<uint32_t> columns;
  for (uint32_t column = 0; column < history.steps().size(); ++column) {
    size_t row = 0;
    while (row < members && std::isnan(history.Row(row)[column])) ++row;
    if (row < members) columns.push_back(column);
  }
  return columns;
}

}  // namespace

Status FitJoint(const Job& job, const History& history, const StopSignal& stop, PartitionModel& model) {
  const size_t members = job.members.size();
  const size_t leads = job.grid.lead_count();
  const std::vector<uint32_t> origins = OriginsWithReadings(history, members);
  const size_t held_out = origins.size() * kValidationPercent / 100;
  if (held_out == 0 || origins.size() < held_out + 2 * leads) return OkStatus();
  std::vector<uint32_t> validation(origins.end() - static_cast<ptrdiff_t>(held_out), origins.end());
  learn::Random(job.seed).Shuffle(std::span(validation));
  validation.resize(std::min(held_out, kMaxValidationOrigins));
  const auto training = std::span(origins).first(origins.size() - held_out - leads);

  const auto fill = [&](std::span<const uint32_t> columns, learn::SequenceBatch& batch) {
    for (size_t i = 0; i < columns.size(); ++i) {
      FillJointInputs(history, history.steps()[columns[i]], i, batch);
      auto out = batch.targets.mutable_view().Row(i).begin();
      for (size_t row = 0; row < members; ++row) {
        for (const float speed : history.Row(row).subspan(columns[i], leads)) {
          *out++ = JointOutputFor(history.scale(row), speed);
        }
      }
    }
  };
  const learn::SequenceNetwork network(JointShape(job.grid, job.rows.size(), members));
  const learn::TrainerOptions options{
      .seed = job.seed, .batch_size = 32, .learning_rate = 0.004F, .weight_decay = 0.05F, .huber_delta = 0.05F};
  learn::Trainer trainer(network, fill, options, stop);
  const size_t affordable = job.work / (4 * network.cost() * options.batch_size);
  const size_t useful = kMaxJointEpochs * training.size() / options.batch_size;
  PAST_ASSIGN_OR_RETURN(const size_t updates, trainer.Fit(training, validation, std::min(affordable, useful)));
  PAST_RETURN_IF_ERROR(trainer.FineTune(origins, updates / 3));
  model.predictor = Predictor::kJointNetwork;
  model.overlap.assign(job.rows.begin() + static_cast<ptrdiff_t>(members), job.rows.end());
  model.weights = trainer.weights();
  return OkStatus();
}

}  // namespace past::forecast
