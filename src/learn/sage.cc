#include "learn/sage.h"

#include <algorithm>

namespace past::learn {
namespace {

// Written without a branch, so that it is vectorised.
void RaiseMaxima(std::span<const float> values, uint32_t source, float* maxima, uint32_t* sources) {
  for (size_t i = 0; i < values.size(); ++i) {
    const uint32_t higher = values[i] > maxima[i] ? ~uint32_t{0} : 0;
    sources[i] ^= (sources[i] ^ source) & higher;
    maxima[i] = std::max(maxima[i], values[i]);
  }
}

}  // namespace

SageLayer::SageLayer(size_t inputs, size_t outputs, size_t& weight_count)
    : neighbour_offset_(weight_count + inputs * outputs),
      neighbour_weights_(inputs * outputs),
      dense_(2 * inputs, outputs, weight_count) {}

void SageLayer::Initialize(std::span<float> weights, Random& random, float gain) const {
  dense_.Initialize(weights, random, gain);
  std::ranges::fill(weights.subspan(neighbour_offset_, neighbour_weights_), 0.0F);
}

MatrixView SageLayer::Forward(std::span<const float> weights, IndexLists neighbours, MatrixView x,
                              Activations& kept) const {
  const size_t width = x.columns;
  const MutableMatrixView joined = kept.joined.Reset(x.rows, 2 * width);
  kept.sources.resize(x.rows * width);
  for (size_t row = 0; row < x.rows; ++row) {
    const std::span<const uint32_t> list = neighbours.Of(row);
    float* maxima = std::ranges::copy(x.Row(row), joined.Row(row).data()).out;
    uint32_t* sources = kept.sources.data() + row * width;
    std::ranges::copy(x.Row(list.front()), maxima);
    std::fill_n(sources, width, list.front());
    for (const uint32_t neighbour : list.subspan(1)) RaiseMaxima(x.Row(neighbour), neighbour, maxima, sources);
  }
  dense_.Forward(weights, joined, kept.y);
  Relu(kept.y.mutable_view().values());
  return kept.y.view();
}

void SageLayer::Backward(std::span<const float> weights, Activations& kept, Matrix& flowing,
                         std::span<float> gradient) const {
  ReluBackward(kept.y.view().values(), flowing.mutable_view().values());
  dense_.AddWeightGradient(kept.joined.view(), flowing.view(), gradient);
  dense_.InputGradient(weights, flowing.view(), kept.joined_gradient);

  const MatrixView joined = kept.joined_gradient.view();
  const size_t width = joined.columns / 2;
  const MutableMatrixView x_gradient = flowing.Reset(joined.rows, width);
  for (size_t row = 0; row < joined.rows; ++row) {
    Add(joined.Row(row).first(width), x_gradient.Row(row));
    for (size_t i = 0; i < width; ++i) x_gradient.Row(kept.sources[row * width + i])[i] += joined.Row(row)[width + i];
  }
}

}  // namespace past::learn
