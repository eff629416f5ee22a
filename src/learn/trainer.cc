#include "learn/trainer.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "base/parallel.h"
#include "learn/eigen_maps.h"

namespace past::learn {
namespace {

constexpr size_t kShardSize = 64;
constexpr size_t kMinShards = 2;
constexpr size_t kRounds = 10;       // How often Fit validates.
constexpr size_t kPatience = 3;      // Rounds without a new best, after which it gives up.
constexpr float kFinalRate = 0.25F;  // The share of the peak rate at which Fit ends and FineTune begins.

float Fraction(size_t part, size_t whole) { return static_cast<float>(part) / static_cast<float>(whole); }

}  // namespace

Trainer::Trainer(const SequenceNetwork& network, FillBatch fill, const TrainerOptions& options, const StopSignal& stop)
    : network_(network),
      fill_(std::move(fill)),
      options_(options),
      stop_(stop),
      random_(options.seed),
      weights_(network.InitialWeights(random_)),
      adam_(weights_.size(), {.weight_decay = options.weight_decay}),
      shards_(std::max(kMinShards, options.batch_size / kShardSize)) {}

StatusOr<size_t> Trainer::Fit(std::span<const uint32_t> training, std::span<const uint32_t> validation,
                              size_t updates) {
  SetExamples(training);
  const size_t round_size = std::max<size_t>(1, updates / kRounds);
  const float smoothing = std::min(1.0F, Fraction(4, round_size));
  // What is validated is a moving average of the weights, which is free of the noise of single minibatches.
  std::vector<float> average = weights_;
  std::vector<float> best = weights_;
  double best_loss = std::numeric_limits<double>::infinity();
  size_t best_round = 0;
  for (size_t round = 0; round < kRounds && round < best_round + kPatience; ++round) {
    for (size_t i = 0; i < round_size; ++i) {
      const float progress = Fraction(round * round_size + i + 1, kRounds * round_size);
      const float warm_up = std::min(1.0F, 30 * progress);
      PAST_RETURN_IF_ERROR(Update(options_.learning_rate * warm_up * (1 - (1 - kFinalRate) * progress)));
      auto mean = AsArray(std::span(average));
      mean += smoothing * (AsArray(std::span(weights_)) - mean);
    }
    weights_.swap(average);
    const StatusOr<Loss> loss = Evaluate(validation);
    weights_.swap(average);
    if (!loss.ok()) return loss.status();
    if (loss->mean() <= best_loss) {
      best_loss = loss->mean();
      best = average;
      best_round = round + 1;
    }
  }
  weights_ = std::move(best);
  return best_round * round_size;
}

Status Trainer::FineTune(std::span<const uint32_t> examples, size_t updates) {
  SetExamples(examples);
  for (size_t left = updates; left > 0; --left) {
    PAST_RETURN_IF_ERROR(Update(options_.learning_rate * kFinalRate * Fraction(left, updates)));
  }
  return OkStatus();
}

StatusOr<Loss> Trainer::Evaluate(std::span<const uint32_t> examples) {
  Loss total;
  while (!examples.empty()) {
    const size_t size = std::min(options_.batch_size, examples.size());
    PAST_ASSIGN_OR_RETURN(const Loss loss, Run(examples.first(size), /*with_gradient=*/false));
    total.Add(loss);
    examples = examples.subspan(size);
  }
  return total;
}

StatusOr<Loss> Trainer::Run(std::span<const uint32_t> examples, bool with_gradient) {
  PAST_RETURN_IF_ERROR(stop_.Check());
  const size_t count = std::min(shards_.size(), examples.size());
  PAST_RETURN_IF_ERROR(ParallelFor(count, [&](size_t i) {
    Shard& shard = shards_[i];
    const size_t begin = examples.size() * i / count;
    const size_t size = examples.size() * (i + 1) / count - begin;
    shard.batch.Reset(network_.shape(), size);
    fill_(examples.subspan(begin, size), shard.batch);
    const MatrixView outputs = network_.Forward(weights_, shard.batch, shard.tape);
    const MutableMatrixView slopes = shard.output_gradient.Reset(size, outputs.columns);
    shard.loss =
        HuberLoss(outputs.values(), shard.batch.targets.view().values(), options_.huber_delta, slopes.values());
    if (with_gradient) {
      shard.gradient.assign(weights_.size(), 0);
      network_.Backward(weights_, shard.batch, slopes, shard.tape, shard.gradient);
    }
    return OkStatus();
  }));
  Loss total;
  for (size_t i = 0; i < count; ++i) {
    total.Add(shards_[i].loss);
    if (with_gradient && i > 0) Add(shards_[i].gradient, shards_[0].gradient);
  }
  return total;
}

void Trainer::SetExamples(std::span<const uint32_t> examples) {
  examples_.assign(examples.begin(), examples.end());
  next_example_ = examples_.size();
}

Status Trainer::Update(float learning_rate) {
  const size_t size = std::min(options_.batch_size, examples_.size());
  if (next_example_ + size > examples_.size()) {
    random_.Shuffle(std::span(examples_));
    next_example_ = 0;
  }
  PAST_ASSIGN_OR_RETURN(const Loss loss,
                        Run(std::span(examples_).subspan(next_example_, size), /*with_gradient=*/true));
  next_example_ += size;
  if (loss.count == 0) return OkStatus();
  const std::span<float> gradient = shards_[0].gradient;
  AsArray(gradient) *= Fraction(1, loss.count);
  adam_.Step(gradient, learning_rate, weights_);
  return OkStatus();
}

}  // namespace past::learn
