// What is known about the vertices of a graph, apart from their edges.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "partition/streaming/stream.h"

namespace past::partition {

// A hash of a tag's text.
using Tag = uint64_t;
Tag TagOf(std::string_view text);

// A vertex has a set of tags, such as its properties, and a row of numbers, such as its first position. A vertex that
// was never set has neither. The table may grow between the batches of a stream.
class FeatureTable {
 public:
  FeatureTable() = default;
  explicit FeatureTable(size_t columns) : columns_(columns) {}

  // `numbers` has columns() values, or none. One that is not finite is unknown. A repeated tag counts once.
  void Set(VertexId vertex, std::span<const Tag> tags, std::span<const float> numbers);

  size_t columns() const { return columns_; }

  std::span<const Tag> TagsOf(VertexId vertex) const {
    if (vertex >= ranges_.size()) return {};
    return std::span(tags_).subspan(ranges_[vertex].first, ranges_[vertex].count);
  }

  // Not finite if it is unknown.
  float NumberOf(VertexId vertex, size_t column) const;

 private:
  struct Range {
    size_t first = 0;
    size_t count = 0;
  };

  size_t columns_ = 0;
  std::vector<Range> ranges_;  // In tags_, by vertex.
  std::vector<Tag> tags_;
  std::vector<float> numbers_;
};

}  // namespace past::partition
