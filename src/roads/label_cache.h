// Exact distances for building an oracle, which asks about the same vertices repeatedly.
#pragma once

#include "base/runtime.h"
#include "roads/hub_labels.h"

namespace past::roads {

// Where there are no hub labels, it searches the hierarchy for labels. It keeps those until they fill its budget, and
// then starts afresh. For one thread.
class LabelCache {
 public:
  // It takes a share of `spare_bytes` that leaves room for one on each core, and for the tries that wait to be written.
  LabelCache(const Hierarchy& hierarchy, const HubLabels& labels, uint64_t spare_bytes)
      : labels_(labels),
        table_(labels.empty() ? 0 : hierarchy.size()),
        searcher_(hierarchy),
        max_entries_(std::clamp<uint64_t>(spare_bytes / CoreCount() / 4, uint64_t{1} << 20, uint64_t{256} << 20) /
                     sizeof(Reached)),
        extents_(labels.empty() ? 2 * hierarchy.size() : 0),
        from_source_(extents_.size() / 2, kNoRoute) {}

  // kNoRoute if there is none. It is quickest if the source is that of the call before.
  Millimetres Distance(Vertex source, Vertex target) {
    if (!labels_.empty()) {
      if (std::exchange(source_, source) != source) {
        table_.Clear();
        table_.Add(labels_.Of(source, Direction::kForward), 0);
      }
      return table_.Meet(labels_.Of(target, Direction::kBackward));
    }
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
      searcher_.FillLabel(std::array{Reached{.vertex = vertex}}, direction, fresh_);
      extent = {.begin = static_cast<uint32_t>(entries_.size()), .size = static_cast<uint32_t>(fresh_.size())};
      entries_.insert(entries_.end(), fresh_.begin(), fresh_.end());
    }
    return std::span(entries_).subspan(extent.begin, extent.size);
  }

  const HubLabels labels_;
  HubTable table_;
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
