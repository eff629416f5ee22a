// Exact distances by hub labels (Abraham, Delling, Goldberg and Werneck, 2012), derived from the hierarchy.
//
// A node's forward label has the hubs that it can reach, and its backward label those that reach it. The labels of any
// two nodes share the highest-ranked node of their shortest paths, so a distance is the least sum over shared hubs.
#pragma once

#include <optional>

#include "roads/contraction.h"

namespace past::roads {

struct Hub {
  uint32_t rank = 0;
  uint32_t distance = 0;  // A network with longer distances gets no labels.
};

// Where a label lies among the hubs.
class LabelExtent {
 public:
  static constexpr size_t kMaxSize = 0xFFFF;

  constexpr LabelExtent() = default;
  constexpr LabelExtent(size_t begin, size_t size) : bits_((begin << 16) | size) {}

  constexpr size_t begin() const { return bits_ >> 16; }
  constexpr size_t size() const { return bits_ & kMaxSize; }

 private:
  uint64_t bits_ = 0;
};

// A view of the arrays, which a road file or LabelArrays owns.
struct HubLabels {
  std::span<const LabelExtent> extents;  // For each node, forward and then backward.
  std::span<const Hub> hubs;

  bool empty() const { return extents.empty(); }
  size_t bytes() const { return extents.size_bytes() + hubs.size_bytes(); }

  const LabelExtent& ExtentOf(Vertex node, Direction direction) const {
    return extents[(2 * size_t{node}) + static_cast<size_t>(direction)];
  }
  std::span<const Hub> Of(Vertex node, Direction direction) const {
    const LabelExtent extent = ExtentOf(node, direction);
    return hubs.subspan(extent.begin(), extent.size());
  }
};

// The distances from some sources to their hubs, by rank. With it, a distance is one pass over the target's label, and
// has no branch to mispredict as a merge of two labels would. For one thread.
class HubTable {
 public:
  explicit HubTable(size_t nodes) : distances_(nodes, kNoRoute) {}

  // The label must stay in place until Clear.
  void Add(std::span<const Hub> label, Millimetres offset) {
    loaded_.push_back(label);
    const std::span distances(distances_);
    const size_t last = distances_.size() - 1;  // It bounds reads even in a forged file.
    for (const Hub hub : label) {
      Millimetres& known = distances[std::min<size_t>(hub.rank, last)];
      known = std::min(known, offset + hub.distance);
    }
  }

  // kNoRoute or more if the label shares no hub.
  Millimetres Meet(std::span<const Hub> label) const {
    Millimetres best = kNoRoute;
    const size_t last = distances_.size() - 1;
    for (const Hub hub : label) best = std::min(best, distances_[std::min<size_t>(hub.rank, last)] + hub.distance);
    return best;
  }

  void Clear() {
    const std::span distances(distances_);
    const size_t last = distances_.size() - 1;
    for (const std::span<const Hub> label : loaded_) {
      for (const Hub hub : label) distances[std::min<size_t>(hub.rank, last)] = kNoRoute;
    }
    loaded_.clear();
  }

  // Lists each hub once, with its least distance.
  void List(Label& merged);

 private:
  std::vector<Millimetres> distances_;
  std::vector<std::span<const Hub>> loaded_;
};

struct LabelArrays {
  HubLabels View() const { return {extents, hubs}; }

  std::vector<LabelExtent> extents;
  std::vector<Hub> hubs;
};

// On all cores. There are none if they would take more than `max_bytes`, or if a distance to a hub is beyond 32 bits.
// If `symmetric`, every arc has a reverse of the same length, and each node's two labels are stored as one.
StatusOr<LabelArrays> DeriveLabels(const Hierarchy& hierarchy, bool symmetric, uint64_t max_bytes,
                                   const ProgressCallback& on_progress);

}  // namespace past::roads
