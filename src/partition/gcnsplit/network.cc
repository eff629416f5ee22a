#include "partition/gcnsplit/network.h"

#include <algorithm>
#include <utility>

#include "learn/softmax.h"

namespace past::partition {

SplitNetwork::SplitNetwork(const SplitModel& model) : scores_vertices_(model.scores_vertices()) {
  const size_t width = model.width;
  tag_layer_ = learn::EmbeddingBag(model.encoding.vocabulary.size(), width, weight_count_);
  number_layer_ = learn::Dense(Window::kExtraInputs + model.encoding.scales.size(), width, weight_count_);
  for (learn::SageLayer& layer : sage_) layer = learn::SageLayer(width, width, weight_count_);
  for (size_t layer = 0; layer < kHeadLayers; ++layer)
    head_[layer] = learn::Dense(width, layer + 1 < kHeadLayers ? width : model.k, weight_count_);
}

std::vector<float> SplitNetwork::InitialWeights(float tags_per_vertex, learn::Random& random) const {
  // With less, all probabilities start out equal, and there the losses have almost no gradient.
  constexpr float kGain = 1.5F;
  std::vector<float> weights(weight_count_);
  // A few tags must be heard beside the hashes, and many must not drown them.
  tag_layer_.Initialize(weights, random, 1.2F / std::max(3.0F, tags_per_vertex));
  number_layer_.Initialize(weights, random);
  for (const learn::SageLayer& layer : sage_) layer.Initialize(weights, random, kGain);
  for (const learn::Dense& layer : head_) layer.Initialize(weights, random, kGain);
  return weights;
}

learn::MatrixView SplitNetwork::HeadInput(size_t layer) const {
  if (layer > 0) return head_outputs_[layer - 1].view();
  return scores_vertices_ ? sage_kept_.back().y.view() : edge_embeddings_.view();
}

learn::MatrixView SplitNetwork::Forward(std::span<const float> weights, const Window& window) {
  number_layer_.Forward(weights, window.numbers(), inputs_);
  tag_layer_.AddForward(weights, window.tags(), inputs_.mutable_view());
  learn::Relu(inputs_.mutable_view().values());
  learn::MatrixView embeddings = inputs_.view();
  for (size_t layer = 0; layer < kSageLayers; ++layer)
    embeddings = sage_[layer].Forward(weights, window.neighbours(), embeddings, sage_kept_[layer]);

  if (!scores_vertices_) {
    const learn::MutableMatrixView sums = edge_embeddings_.Reset(window.edges().size(), embeddings.columns);
    for (size_t i = 0; i < sums.rows; ++i) {
      learn::Add(embeddings.Row(window.edges()[i].from), sums.Row(i));
      learn::Add(embeddings.Row(window.edges()[i].to), sums.Row(i));
    }
  }
  for (size_t layer = 0; layer < kHeadLayers; ++layer) {
    head_[layer].Forward(weights, HeadInput(layer), head_outputs_[layer]);
    if (layer + 1 < kHeadLayers) learn::Relu(head_outputs_[layer].mutable_view().values());
  }
  learn::Softmax(head_outputs_.back().mutable_view());
  return head_outputs_.back().view();
}

void SplitNetwork::Backward(std::span<const float> weights, const Window& window, learn::Matrix& flowing,
                            std::span<float> gradient) {
  learn::SoftmaxBackward(head_outputs_.back().view(), flowing.mutable_view());
  for (size_t layer = kHeadLayers; layer-- > 0;) {
    head_[layer].AddWeightGradient(HeadInput(layer), flowing.view(), gradient);
    head_[layer].InputGradient(weights, flowing.view(), spare_);
    std::swap(flowing, spare_);
    if (layer > 0) learn::ReluBackward(HeadInput(layer).values(), flowing.mutable_view().values());
  }
  if (!scores_vertices_) {
    const learn::MutableMatrixView by_vertex = spare_.Reset(window.vertices().size(), flowing.view().columns);
    for (size_t i = 0; i < window.edges().size(); ++i) {
      learn::Add(flowing.view().Row(i), by_vertex.Row(window.edges()[i].from));
      learn::Add(flowing.view().Row(i), by_vertex.Row(window.edges()[i].to));
    }
    std::swap(flowing, spare_);
  }

  for (size_t layer = kSageLayers; layer-- > 0;) sage_[layer].Backward(weights, sage_kept_[layer], flowing, gradient);
  learn::ReluBackward(inputs_.view().values(), flowing.mutable_view().values());
  number_layer_.AddWeightGradient(window.numbers(), flowing.view(), gradient);
  tag_layer_.AddWeightGradient(window.tags(), flowing.view(), gradient);
}

}  // namespace past::partition
