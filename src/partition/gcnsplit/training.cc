#include "partition/gcnsplit/training.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <vector>

#include "learn/adam.h"
#include "learn/softmax.h"
#include "partition/gcnsplit/losses.h"
#include "partition/gcnsplit/network.h"
#include "partition/streaming/methods.h"

namespace past::partition {
namespace {

constexpr float kLearningRate = 0.005F;  // At first. It falls to 0.
constexpr float kWeightDecay = 0.01F;
constexpr float kImbalanceWeight = 0.5F;
constexpr size_t kDroppedTagsPercent = 30;  // So that the network cannot recognise a vertex by its tags.

// Deals out the places of the edges, a window at a time, in a new order for each pass. From windows in the stream's own
// order, the network would learn to follow neighbours that differ from one window to the next.
class WindowSampler {
 public:
  WindowSampler(size_t edges, size_t window_edges)
      : places_(edges), size_(std::min(edges, window_edges)), next_(edges) {
    std::iota(places_.begin(), places_.end(), 0);
  }

  std::span<const uint32_t> Next(learn::Random& random) {
    if (next_ + size_ > places_.size()) {
      random.Shuffle(std::span(places_));
      next_ = 0;
    }
    next_ += size_;
    return std::span(places_).subspan(next_ - size_, size_);
  }

 private:
  std::vector<uint32_t> places_;
  size_t size_;
  size_t next_;
};

// The loss that the options choose, with what it needs to know of the training graph.
class SplitObjective {
 public:
  SplitObjective(std::span<const StreamEdge> edges, const SplitTrainingOptions& options) : loss_(options.loss) {
    if (loss_ == SplitLoss::kReplication) replication_.emplace(edges, options.k);
    if (loss_ == SplitLoss::kHdrf) {
      labels_.resize(edges.size());
      MakeHdrf({.k = options.k, .min_edges = edges.size()})->Assign(edges, labels_);
    }
  }

  void AddGradient(const Window& window, std::span<const uint32_t> places, learn::MatrixView probabilities,
                   learn::MutableMatrixView gradient) {
    if (loss_ == SplitLoss::kHdrf) {
      std::vector<PartitionId> labels(places.size());
      std::ranges::transform(places, labels.begin(), [this](uint32_t place) { return labels_[place]; });
      learn::CrossEntropy(probabilities, labels, gradient);
      return;
    }
    if (replication_) {
      replication_->Update(window, places, probabilities, gradient);
    } else {
      NormalizedCutLoss(window.edges(), probabilities, gradient);
    }
    ImbalanceLoss(probabilities, kImbalanceWeight, gradient);
  }

 private:
  SplitLoss loss_;
  std::vector<PartitionId> labels_;
  std::optional<ReplicationLoss> replication_;
};

float TagsPerEnd(std::span<const StreamEdge> edges, const FeatureTable& features) {
  size_t tags = 0;
  for (const auto [from, to] : edges) tags += features.TagsOf(from).size() + features.TagsOf(to).size();
  return static_cast<float>(tags) / static_cast<float>(2 * edges.size());
}

}  // namespace

StatusOr<SplitModel> TrainSplitModel(std::span<const StreamEdge> edges, const FeatureTable& features,
                                     const SplitTrainingOptions& options) {
  if (edges.empty()) return Invalid("there is no edge to learn from");
  if (options.steps == 0) return Invalid("training needs at least one step");
  edges = edges.first(std::min(edges.size(), kMaxTrainingEdges));
  SplitModel model{.loss = options.loss,
                   .k = options.k,
                   .width = options.width,
                   .window_edges = options.window_edges,
                   .encoding = FitEncoding(edges, features)};
  PAST_RETURN_IF_ERROR(CheckShape(model));

  learn::Random random(options.seed);
  SplitNetwork network(model);
  model.weights = network.InitialWeights(TagsPerEnd(edges, features), random);
  learn::Adam adam(model.weights.size(), {.weight_decay = kWeightDecay});
  WindowSampler sampler(edges.size(), options.window_edges);
  SplitObjective objective(edges, options);
  Window window(model.encoding);
  std::vector<StreamEdge> sample;
  std::vector<float> gradient;
  learn::Matrix flowing;
  for (uint32_t step = 0; step < options.steps; ++step) {
    if (options.stop) PAST_RETURN_IF_ERROR(options.stop->Check());
    const std::span<const uint32_t> places = sampler.Next(random);
    sample.clear();
    for (const uint32_t place : places) sample.push_back(edges[place]);
    window.Fill(sample, features);
    window.DropTags(kDroppedTagsPercent, random);

    const learn::MatrixView probabilities = network.Forward(model.weights, window);
    objective.AddGradient(window, places, probabilities, flowing.Reset(probabilities.rows, probabilities.columns));
    gradient.assign(model.weights.size(), 0);
    network.Backward(model.weights, window, flowing, gradient);
    const float left = 1 - static_cast<float>(step) / static_cast<float>(options.steps);
    adam.Step(gradient, kLearningRate * left, model.weights);
  }
  return model;
}

}  // namespace past::partition
