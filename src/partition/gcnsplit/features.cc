#include "partition/gcnsplit/features.h"

#include <algorithm>
#include <limits>

#include "codec/checksum.h"

namespace past::partition {
namespace {

constexpr float kUnknownNumber = std::numeric_limits<float>::quiet_NaN();

}  // namespace

Tag TagOf(std::string_view text) { return codec::Checksum(text); }

void FeatureTable::Set(VertexId vertex, std::span<const Tag> tags, std::span<const float> numbers) {
  if (vertex >= ranges_.size()) {
    ranges_.resize(size_t{vertex} + 1);
    numbers_.resize(ranges_.size() * columns_, kUnknownNumber);
  }
  const size_t first = tags_.size();
  const auto added = tags_.insert(tags_.end(), tags.begin(), tags.end());
  std::sort(added, tags_.end());
  tags_.erase(std::unique(added, tags_.end()), tags_.end());
  ranges_[vertex] = {first, tags_.size() - first};
  for (size_t column = 0; column < columns_; ++column)
    numbers_[vertex * columns_ + column] = numbers.empty() ? kUnknownNumber : numbers[column];
}

float FeatureTable::NumberOf(VertexId vertex, size_t column) const {
  return vertex < ranges_.size() ? numbers_[vertex * columns_ + column] : kUnknownNumber;
}

}  // namespace past::partition
