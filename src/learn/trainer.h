// Minibatch training of a SequenceNetwork, with early stopping.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "base/status.h"
#include "base/stop_signal.h"
#include "learn/adam.h"
#include "learn/loss.h"
#include "learn/random.h"
#include "learn/sequence_network.h"

namespace past::learn {

// Writes the given examples into a batch of zeros that has their number. The caller decides what an example's number
// means. Several threads call it at once.
using FillBatch = std::function<void(std::span<const uint32_t> examples, SequenceBatch& batch)>;

struct TrainerOptions {
  uint64_t seed = 0;
  size_t batch_size = 256;
  float learning_rate = 0.005F;  // At its peak.
  float weight_decay = 0;
  float huber_delta = 1;
};

// A minibatch is cut into a fixed number of shards, whose gradients are added in order. So the weights depend on the
// seed and not on the number of cores. The network and the signal must outlive the trainer.
class Trainer {
 public:
  Trainer(const SequenceNetwork& network, FillBatch fill, const TrainerOptions& options, const StopSignal& stop);

  // Takes up to `updates` minibatches from `training`, and keeps the weights that did best on `validation`. Gives up
  // once that loss has stopped falling. Returns the number of updates behind the weights that it kept.
  StatusOr<size_t> Fit(std::span<const uint32_t> training, std::span<const uint32_t> validation, size_t updates);

  // Trains on, with a low learning rate that falls to 0. Use it to learn from the validation examples too.
  Status FineTune(std::span<const uint32_t> examples, size_t updates);

  StatusOr<Loss> Evaluate(std::span<const uint32_t> examples);

  const std::vector<float>& weights() const { return weights_; }

 private:
  struct Shard {
    SequenceBatch batch;
    SequenceNetwork::Tape tape;
    Matrix output_gradient;
    std::vector<float> gradient;
    Loss loss;
  };

  // Leaves the gradient of the loss's sum in the first shard, if asked to.
  StatusOr<Loss> Run(std::span<const uint32_t> examples, bool with_gradient);
  void SetExamples(std::span<const uint32_t> examples);
  Status Update(float learning_rate);

  const SequenceNetwork& network_;
  FillBatch fill_;
  TrainerOptions options_;
  const StopSignal& stop_;
  Random random_;
  std::vector<float> weights_;
  Adam adam_;
  std::vector<Shard> shards_;
  std::vector<uint32_t> examples_;
  size_t next_example_ = 0;
};

}  // namespace past::learn
