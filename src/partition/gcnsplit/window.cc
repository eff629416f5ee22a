#include "partition/gcnsplit/window.h"

#include <algorithm>
#include <cmath>

namespace past::partition {

Window::Window(const FeatureEncoding& encoding) : scales_(encoding.scales) {
  for (uint32_t place = 0; place < encoding.vocabulary.size(); ++place) vocabulary_[encoding.vocabulary[place]] = place;
}

void Window::Fill(std::span<const StreamEdge> edges, const FeatureTable& features) {
  rows_.clear();
  rows_.reserve(2 * edges.size());
  vertices_.clear();
  edges_.clear();
  for (const StreamEdge edge : edges) edges_.push_back({RowOf(edge.from), RowOf(edge.to)});
  graph_ = Adjacency(edges_);
  EncodeTags(features);
  EncodeNumbers(features);
}

void Window::DropTags(size_t percent, learn::Random& random) {
  constexpr size_t kFewTags = 4;
  size_t kept = 0;
  size_t next = 0;
  for (size_t& end : tag_offsets_) {
    const bool has_few = end - next <= kFewTags;
    for (; next < end; ++next) {
      if (has_few || random.Below(100) >= percent) tags_[kept++] = tags_[next];
    }
    end = kept;
  }
  tags_.resize(kept);
}

VertexId Window::RowOf(VertexId vertex) {
  const auto [entry, added] = rows_.try_emplace(vertex, static_cast<VertexId>(vertices_.size()));
  if (added) vertices_.push_back(vertex);
  return entry->second;
}

void Window::EncodeTags(const FeatureTable& features) {
  tag_offsets_.assign(1, 0);
  tags_.clear();
  for (const VertexId vertex : vertices_) {
    for (const Tag tag : features.TagsOf(vertex)) {
      if (const auto known = vocabulary_.find(tag); known != vocabulary_.end()) tags_.push_back(known->second);
    }
    tag_offsets_.push_back(tags_.size());
  }
}

void Window::EncodeNumbers(const FeatureTable& features) {
  constexpr float kMaxDeviations = 6;
  const learn::MutableMatrixView numbers = numbers_.Reset(vertices_.size(), kExtraInputs + scales_.size());
  for (size_t row = 0; row < vertices_.size(); ++row) {
    const std::span<float> inputs = numbers.Row(row);
    for (uint32_t i = 0; i < kHashInputs; ++i) inputs[i] = HashToFraction(vertices_[row], i) < 0.5F ? -1.0F : 1.0F;
    inputs[kHashInputs] = std::log(static_cast<float>(graph_.Of(row).size()));
    for (size_t column = 0; column < scales_.size(); ++column) {
      const float scaled = (features.NumberOf(vertices_[row], column) - scales_[column].mean) * scales_[column].factor;
      if (std::isfinite(scaled)) inputs[kExtraInputs + column] = std::clamp(scaled, -kMaxDeviations, kMaxDeviations);
    }
  }
}

}  // namespace past::partition
