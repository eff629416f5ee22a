#include "partition/gcnsplit/encoding.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <absl/container/flat_hash_map.h>

namespace past::partition {
namespace {

std::vector<Tag> CommonTags(std::span<const VertexId> vertices, const FeatureTable& features) {
  // A rarer tag lets the network recognise vertices of the training graph, which is of no use on another.
  constexpr size_t kMinVertices = 5;
  absl::flat_hash_map<Tag, size_t> counts;
  for (const VertexId vertex : vertices) {
    for (const Tag tag : features.TagsOf(vertex)) ++counts[tag];
  }
  std::vector<std::pair<size_t, Tag>> ranked;
  for (const auto& [tag, count] : counts) {
    if (count >= kMinVertices) ranked.emplace_back(count, tag);
  }
  std::ranges::sort(ranked, std::greater());
  ranked.resize(std::min(ranked.size(), kMaxVocabulary));
  std::vector<Tag> tags(ranked.size());
  std::ranges::transform(ranked, tags.begin(), &std::pair<size_t, Tag>::second);
  return tags;
}

FeatureEncoding::Scale ScaleOfColumn(std::span<const VertexId> vertices, const FeatureTable& features, size_t column) {
  double count = 0;
  double mean = 0;
  double squares = 0;
  for (const VertexId vertex : vertices) {
    const double number = features.NumberOf(vertex, column);
    if (!std::isfinite(number)) continue;
    const double step = number - mean;
    mean += step / ++count;
    squares += step * (number - mean);
  }
  const bool varies = squares > 1e-60 * count;  // So that the factor fits a float.
  return {static_cast<float>(mean), varies ? static_cast<float>(std::sqrt(count / squares)) : 0};
}

}  // namespace

FeatureEncoding FitEncoding(std::span<const StreamEdge> edges, const FeatureTable& features) {
  std::vector<VertexId> vertices;
  for (const StreamEdge edge : edges) vertices.insert(vertices.end(), {edge.from, edge.to});
  std::ranges::sort(vertices);
  vertices.erase(std::ranges::unique(vertices).begin(), vertices.end());

  FeatureEncoding encoding{.vocabulary = CommonTags(vertices, features)};
  for (size_t column = 0; column < features.columns(); ++column)
    encoding.scales.push_back(ScaleOfColumn(vertices, features, column));
  return encoding;
}

}  // namespace past::partition
