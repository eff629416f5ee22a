#include "roads/box_tree.h"

#include <algorithm>

namespace past::roads {

BoxTree::Box BoxTree::Around(const Point& a, const Point& b, uint32_t item) {
  constexpr double kRounding = 4e-7;
  const auto margin = static_cast<float>(((a - b).Squared() / 4) + kRounding);  // An arc bulges no more than this.
  Box box{.item = item};
  for (size_t axis = 0; axis < 3; ++axis) {
    box.low[axis] = std::min(CornerOf(a)[axis], CornerOf(b)[axis]) - margin;
    box.high[axis] = std::max(CornerOf(a)[axis], CornerOf(b)[axis]) + margin;
  }
  return box;
}

// Halves the boxes again and again along their widest axis, always between two whole subtrees.
void BoxTree::Order(std::span<Box> boxes) {
  for (std::vector<std::span<Box>> open = {boxes}; !open.empty();) {
    const std::span<Box> part = open.back();
    open.pop_back();
    if (part.size() <= kWidth) continue;
    Corner low = part[0].low;
    Corner high = low;
    for (const Box& box : part) {
      for (size_t axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], box.low[axis]);
        high[axis] = std::max(high[axis], box.low[axis]);
      }
    }
    const size_t widest = std::ranges::max({0U, 1U, 2U}, {}, [&](size_t axis) { return high[axis] - low[axis]; });
    const size_t half = std::bit_floor(part.size() - 1);
    std::ranges::nth_element(part, part.begin() + static_cast<ptrdiff_t>(half), {},
                             [&](const Box& box) { return box.low[widest] + box.high[widest]; });
    open.insert(open.end(), {part.first(half), part.subspan(half)});
  }
}

BoxTree::BoxTree(std::span<Box> boxes) {
  Order(boxes);
  std::vector<Box> parents;
  while (!boxes.empty() && (levels_.empty() || boxes.size() > 1)) {
    std::vector<Node>& nodes = levels_.emplace_back((boxes.size() + kWidth - 1) / kWidth);
    const Box empty{.low = {kFar, kFar, kFar}, .high = {-kFar, -kFar, -kFar}};
    std::vector<Box> next(nodes.size(), empty);
    for (size_t i = 0; i < nodes.size() * kWidth; ++i) {
      const Box& box = i < boxes.size() ? boxes[i] : empty;
      Box& parent = next[i / kWidth];
      for (size_t axis = 0; axis < 3; ++axis) {
        nodes[i / kWidth].low[axis][i % kWidth] = box.low[axis];
        nodes[i / kWidth].high[axis][i % kWidth] = box.high[axis];
        parent.low[axis] = std::min(parent.low[axis], box.low[axis]);
        parent.high[axis] = std::max(parent.high[axis], box.high[axis]);
      }
    }
    boxes = parents = std::move(next);
  }
}

size_t BoxTree::MemoryBytes() const {
  size_t bytes = 0;
  for (const std::vector<Node>& nodes : levels_) bytes += nodes.size() * sizeof(Node);
  return bytes;
}

}  // namespace past::roads
