#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "forecast/features.h"
#include "forecast/fit.h"
#include "learn/trainer.h"

namespace past::forecast {
namespace {

constexpr size_t kMinExamples = 200;
constexpr size_t kMaxExamples = size_t{1} << 21;
constexpr size_t kMaxValidationExamples = 24'000;
constexpr size_t kMaxEpochs = 8;
constexpr size_t kMinUpdates = 400;
constexpr float kHuberDelta = 0.05F;  // About 1% of a segment's scale, so that the loss is close to the absolute error.
constexpr double kMargin = 0.98;      // A predictor must beat the last value by this factor.

// An example's number is its origin's column times the number of targets, plus its target. This bit marks it as one
// for training, which may be distorted.
constexpr uint32_t kForTraining = 1U << 31;

// A few examples lose their latest inputs, their profile or their neighbours. The network thus learns to cope with an
// outage or a new segment, even from a history that has none.
Distortion DistortionOf(uint32_t example) {
  if ((example & kForTraining) == 0) return {};
  uint64_t hash = example * 0x9E3779B97F4A7C15;
  hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15;
  const uint64_t percent = (hash >> 32) % 100;
  return {.later_days = true,
          .no_profile = percent < 3,
          .no_neighbours = percent >= 2 && percent < 5,
          .hidden_inputs = percent >= 95 ? std::min(kInputCount, 1 + (hash >> 48) % 16) : 0};
}

class SharedFitter {
 public:
  SharedFitter(const Job& job, const History& history, Calendar calendar)
      : job_(job), history_(history), finder_(history, calendar), leads_(job.grid.lead_count()) {}

  Status Fit(const StopSignal& stop, PartitionModel& model) const {
    std::vector<uint32_t> examples = ListExamples();
    if (examples.size() < kMinExamples) return OkStatus();
    const auto split = examples.end() - static_cast<ptrdiff_t>(HeldOut(examples));
    std::vector<uint32_t> validation(split, examples.end());
    learn::Random(job_.seed).Shuffle(std::span(validation));
    validation.resize(std::min(validation.size(), kMaxValidationExamples));
    // No training example may have a lead that is also validated.
    const size_t end_column = ColumnOf(*split) + 1 - leads_;
    const std::span training(
        examples.begin(), std::ranges::partition_point(examples, [&](uint32_t e) { return ColumnOf(e) < end_column; }));
    for (uint32_t& example : examples) example |= kForTraining;

    const double to_beat = FitBlend(validation, model);
    if (training.size() < kMinExamples) return OkStatus();

    const learn::SequenceNetwork network(SharedShape(job_.grid));
    const learn::TrainerOptions options{.seed = job_.seed,
                                        .batch_size = 256,
                                        .learning_rate = 0.006F,
                                        .weight_decay = 0.05F,
                                        .huber_delta = kHuberDelta};
    learn::Trainer trainer(
        network, [this](auto numbers, learn::SequenceBatch& batch) { Fill(numbers, batch); }, options, stop);
    // An update costs three forward passes, and a quarter of the work is kept for fine-tuning.
    const size_t affordable = job_.work / (4 * network.cost() * options.batch_size);
    const size_t useful = std::max(kMinUpdates, kMaxEpochs * training.size() / options.batch_size);
    PAST_ASSIGN_OR_RETURN(const size_t updates, trainer.Fit(training, validation, std::min(affordable, useful)));
    if (NetworkError(network, trainer.weights(), validation) >= to_beat) return OkStatus();
    PAST_RETURN_IF_ERROR(trainer.FineTune(examples, updates / 3));
    model.predictor = Predictor::kSharedNetwork;
    model.weights = trainer.weights();
    return OkStatus();
  }

 private:
  size_t ColumnOf(uint32_t example) const { return (example & ~kForTraining) / job_.targets.size(); }
  int64_t OriginOf(uint32_t example) const { return history_.steps()[ColumnOf(example)]; }
  const Target& TargetOf(uint32_t example) const {
    return job_.targets[(example & ~kForTraining) % job_.targets.size()];
  }
  std::span<const float> TruthOf(uint32_t example) const {
    return history_.Row(TargetOf(example).row).subspan(ColumnOf(example), leads_);
  }

  // Calls visit(example) for each origin that has a reading before it and another among its leads.
  void ForEachExample(const auto& visit) const {
    for (size_t target = 0; target < job_.targets.size(); ++target) {
      const std::span<const float> row = history_.Row(job_.targets[target].row);
      size_t next = 0;  // The first origin not yet visited.
      for (size_t column = 0; column < row.size(); ++column) {
        if (std::isnan(row[column])) continue;
        if (next == 0) next = column + 1;
        for (next = std::max(next, column + 1 - leads_); next <= column; ++next) {
          visit(static_cast<uint32_t>(next * job_.targets.size() + target));
        }
      }
    }
  }

  // How many of the latest examples validate. They span a whole day if the history can spare one, since the rush hours
  // decide between the predictors.
  size_t HeldOut(std::span<const uint32_t> examples) const {
    const int64_t day_before = OriginOf(examples.back()) - (kDay / job_.grid.step());
    const auto of_last_day = static_cast<size_t>(
        examples.end() - std::ranges::partition_point(examples, [&](uint32_t e) { return OriginOf(e) <= day_before; }));
    return std::max(examples.size() * kValidationPercent / 100, of_last_day <= examples.size() / 3 ? of_last_day : 0);
  }

  // Ascending, and so by time.
  std::vector<uint32_t> ListExamples() const {
    size_t count = 0;
    ForEachExample([&](uint32_t /*example*/) { ++count; });
    learn::Random random(job_.seed);
    std::vector<uint32_t> examples;
    ForEachExample([&](uint32_t example) {
      if (count <= kMaxExamples || random.Below(count) < kMaxExamples) examples.push_back(example);
    });
    std::ranges::sort(examples);
    return examples;
  }

  Baselines BaselinesOf(uint32_t example) const {
    Baselines baselines;
    finder_.Find(TargetOf(example), OriginOf(example), DistortionOf(example), baselines);
    return baselines;
  }

  void Fill(std::span<const uint32_t> examples, learn::SequenceBatch& batch) const {
    for (size_t i = 0; i < examples.size(); ++i) {
      const uint32_t example = examples[i];
      const Baselines baselines = BaselinesOf(example);
      FillSharedInputs(history_, TargetOf(example), OriginOf(example), DistortionOf(example), baselines, i, batch);
      std::ranges::transform(TruthOf(example), batch.targets.mutable_view().Row(i).begin(),
                             [&](float speed) { return SharedOutputFor(baselines, speed); });
    }
  }

  // Finds each lead's best weight, and makes the blend the predictor if it beats the last value. Returns the sum of
  // absolute errors that the network has to beat.
  double FitBlend(std::span<const uint32_t> examples, PartitionModel& model) const {
    constexpr size_t kNotches = 20;
    std::vector<std::array<double, kNotches + 1>> errors(leads_);
    double last_error = 0;
    for (const uint32_t example : examples) {
      const Baselines baselines = BaselinesOf(example);
      const std::span<const float> truth = TruthOf(example);
      for (size_t lead = 0; lead < leads_; ++lead) {
        if (std::isnan(truth[lead])) continue;
        last_error += std::abs(baselines.last - truth[lead]);
        for (size_t notch = 0; notch <= kNotches; ++notch) {
          const std::array weight{static_cast<float>(notch) / kNotches};
          errors[std::min(lead + baselines.gap, leads_ - 1)][notch] +=
              std::abs(baselines.Blend(weight, lead) - truth[lead]);
        }
      }
    }
    double error = 0;
    for (size_t lead = 0; lead < leads_; ++lead) {
      const auto* best = std::ranges::min_element(errors[lead]);
      model.blend[lead] = static_cast<float>(best - errors[lead].data()) / kNotches;
      error += *best;
    }
    if (error < kMargin * last_error) model.predictor = Predictor::kBlend;
    return std::min(error, kMargin * last_error);
  }

  double NetworkError(const learn::SequenceNetwork& network, std::span<const float> weights,
                      std::span<const uint32_t> examples) const {
    constexpr size_t kBatchSize = 64;
    learn::SequenceBatch batch;
    learn::SequenceNetwork::Tape tape;
    double error = 0;
    for (size_t first = 0; first < examples.size(); first += kBatchSize) {
      const auto part = examples.subspan(first, std::min(kBatchSize, examples.size() - first));
      batch.Reset(network.shape(), part.size());
      Fill(part, batch);
      const learn::MatrixView outputs = network.Forward(weights, batch, tape);
      for (size_t i = 0; i < part.size(); ++i) {
        const Baselines baselines = BaselinesOf(part[i]);
        const std::span<const float> truth = TruthOf(part[i]);
        for (size_t lead = 0; lead < leads_; ++lead) {
          if (!std::isnan(truth[lead]))
            error += std::abs(SpeedFromShared(baselines, outputs.Row(i)[lead]) - truth[lead]);
        }
      }
    }
    return error;
  }

  const Job& job_;
  const History& history_;
  BaselineFinder finder_;
  size_t leads_;
};

}  // namespace

Status FitShared(const Job& job, const History& history, const StopSignal& stop, PartitionModel& model) {
  return SharedFitter(job, history, model.calendar).Fit(stop, model);
}

}  // namespace past::forecast
