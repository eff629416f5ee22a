// A packed R-tree of boxes in space, to find the items that are near a point.
#pragma once

#include <array>
#include <bit>
#include <cstring>
#include <limits>
#include <span>
#include <vector>

#include "roads/sphere.h"

namespace past::roads {

// Any number of threads may share it.
class BoxTree {
 public:
  using Corner = std::array<float, 3>;
  struct Box {
    Corner low{};
    Corner high{};
    uint32_t item = 0;
  };

  // A box that holds the arc of the great circle between two points, however a search rounds.
  static Box Around(const Point& a, const Point& b, uint32_t item);

  // Reorders the boxes, so that near ones lie together. A search names them by their new indices.
  explicit BoxTree(std::span<Box> boxes);

  size_t MemoryBytes() const;

  // Calls visit(index) for the boxes whose squared distance is at most `bound`, beginning with a near one. `visit` may
  // lower `bound`.
  template <typename Visit>
  void Search(const Point& point, const double& bound, Visit visit) const {
    if (!levels_.empty()) Descend(CornerOf(point), levels_.size() - 1, 0, bound, visit);
  }

 private:
  static constexpr size_t kWidth = 8;
  static constexpr float kFar = std::numeric_limits<float>::infinity();

  // The boxes of its children, by axis, so that all are measured at once.
  struct alignas(64) Node {
    std::array<std::array<float, kWidth>, 3> low;
    std::array<std::array<float, kWidth>, 3> high;
  };

  static constexpr size_t kLanes = 4;
  using Lanes = float __attribute__((vector_size(kLanes * sizeof(float))));

  static Lanes LanesAt(const float* first) {
    Lanes lanes;
    std::memcpy(&lanes, first, sizeof lanes);
    return lanes;
  }

  static Corner CornerOf(const Point& point) {
    return {static_cast<float>(point.x), static_cast<float>(point.y), static_cast<float>(point.z)};
  }
  static void Order(std::span<Box> boxes);

  template <typename Visit>
  // NOLINTNEXTLINE(misc-no-recursion): there are at most ten levels.
  void Descend(const Corner& point, size_t level, size_t index, const double& bound, Visit& visit) const {
    const Node& node = levels_[level][index];
    std::array<float, kWidth> squares{};
    for (size_t half = 0; half < kWidth; half += kLanes) {
      Lanes sum{};
      for (size_t axis = 0; axis < 3; ++axis) {
        const Lanes below = LanesAt(&node.low[axis][half]) - point[axis];
        const Lanes above = point[axis] - LanesAt(&node.high[axis][half]);
        const Lanes outside = below > above ? below : above;
        const Lanes gap = outside > 0 ? outside : Lanes{};
        sum += gap * gap;
      }
      std::memcpy(&squares[half], &sum, sizeof sum);
    }
    // Floats that are not negative are in the order of their bits. The lowest bits make way for the child's number.
    uint32_t least = ~uint32_t{0};
    for (uint32_t i = 0; i < kWidth; ++i) least = std::min(least, (std::bit_cast<uint32_t>(squares[i]) & ~7U) | i);
    const auto enter = [&](size_t child) {  // NOLINT(misc-no-recursion)
      if (squares[child] > bound) return;
      if (level == 0) {
        visit((index * kWidth) + child);
      } else {
        Descend(point, level - 1, (index * kWidth) + child, bound, visit);
      }
    };
    // The nearest child lowers the bound, so that few others are left.
    enter(least % kWidth);
    uint32_t rest = 0;
    for (uint32_t i = 0; i < kWidth; ++i) rest |= static_cast<uint32_t>(squares[i] <= bound) << i;
    for (rest &= ~(1U << (least % kWidth)); rest != 0; rest &= rest - 1)
      enter(static_cast<size_t>(std::countr_zero(rest)));
  }

  std::vector<std::vector<Node>> levels_;  // From the leaves to the root.
};

}  // namespace past::roads
