// Exact distances from cached labels, which saves a search for vertices that are asked about repeatedly.
#pragma once

#include "roads/hierarchy.h"

namespace past::roads {

// It keeps labels until they fill its budget, and then starts afresh. For one thread.
class LabelCache {
 public:
  LabelCache(const Hierarchy& hierarchy, size_t max_bytes)
      : searcher_(hierarchy),
        max_entries_(max_bytes / sizeof(Reached)),
        extents_(2 * hierarchy.size()),
        from_source_(hierarchy.size(), kNoRoute) {}

  // kNoRoute if there is none. It is quickest if the source is that of the call before.
  Millimetres Distance(Vertex source, Vertex target) {
    if (source != source_) SetSource(source);
    Millimetres best = kNoRoute;
    for (const auto& [distance, rank] : LabelOf(target, Direction::kBackward))
      best = std::min(best, from_source_[rank] + distance);
    return best;
  }

 private:
  struct Extent {
    uint32_t begin = 0;
    uint32_t size = 0;
  };

  void SetSource(Vertex source) {
    for (const Reached& entry : source_label_) from_source_[entry.vertex] = kNoRoute;
    const std::span<const Reached> label = LabelOf(source, Direction::kForward);
    source_label_.assign(label.begin(), label.end());
    for (const auto& [distance, rank] : source_label_) from_source_[rank] = distance;
    source_ = source;
  }

  // The result is valid until the next call.
  std::span<const Reached> LabelOf(Vertex vertex, Direction direction) {
    Extent& extent = extents_[(2 * size_t{vertex}) + static_cast<size_t>(direction)];
    if (extent.size == 0) {
      if (entries_.size() > max_entries_) {
        entries_.clear();
        std::ranges::fill(extents_, Extent());
      }
      searcher_.FillLabel(vertex, direction, fresh_);
      extent = {.begin = static_cast<uint32_t>(entries_.size()), .size = static_cast<uint32_t>(fresh_.size())};
      entries_.insert(entries_.end(), fresh_.begin(), fresh_.end());
    }
    return std::span(entries_).subspan(extent.begin, extent.size);
  }

  Searcher searcher_;
  const size_t max_entries_;
  std::vector<Reached> entries_;
  std::vector<Extent> extents_;
  Label fresh_;
  Vertex source_ = kNoVertex;
  Label source_label_;
  std::vector<Millimetres> from_source_;  // By rank.
};

}  // namespace past::roads
