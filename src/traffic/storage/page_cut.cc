#include "traffic/storage/page_cut.h"

#include <algorithm>
#include <limits>

namespace past::traffic {
namespace {

// A large box is judged by a sample of its arcs.
constexpr size_t kSampledArcs = 768;

bool Holds(codec::RowRange range, size_t at) { return at - range.begin < range.size(); }
bool EndsIn(const PageArc& arc, const PageBox& box) {
  return Holds(box.columns, arc.to_column) && Holds(box.steps, arc.to_step);
}

// The ways to cut a box across one of its sides.
class Side {
 public:
  struct Cut {
    size_t at = 0;
    double cost = std::numeric_limits<double>::infinity();
  };

  void Reset(codec::RowRange range) {
    begin_ = range.begin;
    lines_.assign(range.size() + 1, {});
  }

  void Add(size_t from, size_t to, bool ends_inside) {
    ++lines_[from - begin_].arcs;
    const int crosses = ends_inside ? 1 : 0;
    to = ends_inside ? to : from;
    lines_[std::min(from, to) - begin_].more_crossing += crosses;
    lines_[std::max(from, to) - begin_].more_crossing -= crosses;
  }

  // Each of the `sampled` arcs stands for `stride`.
  Cut Best(size_t sampled, size_t stride) const {
    constexpr double kLopsided = 1e12;  // Any cut is better than one that leaves less than a quarter on one side.
    const auto pages = [&](size_t arcs) {
      const size_t whole = ((arcs * stride) + kPageRows - 1) / kPageRows;
      return static_cast<double>(whole);
    };
    Cut best;
    size_t before = 0;
    int crossing = 0;
    for (size_t i = 0; i + 2 < lines_.size(); ++i) {
      before += lines_[i].arcs;
      crossing += lines_[i].more_crossing;
      const size_t after = sampled - before;
      const double balance = static_cast<double>(before + 1) * static_cast<double>(after + 1);
      double cost = kLopsided / balance;
      if (4 * std::min(before, after) >= sampled) {
        const double waste = (pages(before) + pages(after)) / pages(sampled);
        cost = (crossing + 1) * waste * waste / balance;
      }
      if (cost < best.cost) best = {.at = begin_ + i + 1, .cost = cost};
    }
    return best;
  }

 private:
  struct Line {
    uint32_t arcs = 0;
    int more_crossing = 0;  // Of the border after it, than of the one before.
  };

  size_t begin_ = 0;
  std::vector<Line> lines_;
};

// Like std::stable_partition, without its allocation or a branch.
size_t MoveEarlierForward(std::span<PageArc> arcs, size_t step, Column<PageArc>& later) {
  later.resize(std::max(later.size(), arcs.size()));
  size_t earlier = 0;
  for (size_t i = 0; i < arcs.size(); ++i) {
    const PageArc arc = arcs[i];
    later[i - earlier] = arc;
    arcs[earlier] = arc;
    earlier += arc.step < step ? 1 : 0;
  }
  std::copy_n(later.begin(), arcs.size() - earlier, arcs.begin() + static_cast<ptrdiff_t>(earlier));
  return earlier;
}

}  // namespace

PageCut CutIntoPages(std::span<PageArc> arcs, size_t columns, size_t steps) {
  PageCut cut;
  Side space;
  Side time;
  Column<PageArc> scratch;
  std::vector<PageBox> boxes = {{.columns = {.end = columns}, .steps = {.end = steps}, .arcs = {.end = arcs.size()}}};
  while (!boxes.empty()) {
    const PageBox box = boxes.back();
    boxes.pop_back();
    const std::span inside = arcs.subspan(box.arcs.begin, box.arcs.size());
    if (inside.size() <= kPageRows) {
      cut.pages.push_back(box);
      cut.unsplit += static_cast<size_t>(std::ranges::count_if(inside, [&](PageArc arc) { return EndsIn(arc, box); }));
      continue;
    }
    space.Reset(box.columns);
    time.Reset(box.steps);
    const size_t stride = (inside.size() / kSampledArcs) | 1;
    size_t sampled = 0;
    for (; (sampled + 1) * stride <= inside.size(); ++sampled) {
      const PageArc arc = inside[(sampled * stride) + (stride == 1 ? 0 : (sampled * 40'503 >> 8) % stride)];
      const bool ends_inside = EndsIn(arc, box);
      space.Add(arc.column, arc.to_column, ends_inside);
      time.Add(arc.step, arc.to_step, ends_inside);
    }
    const Side::Cut across_space = space.Best(sampled, stride);
    const Side::Cut across_time = time.Best(sampled, stride);
    PageBox first = box;
    PageBox second = box;
    size_t count = 0;
    if (across_space.cost <= across_time.cost) {
      first.columns.end = second.columns.begin = across_space.at;
      count =
          static_cast<size_t>(std::ranges::lower_bound(inside, across_space.at, {}, &PageArc::column) - inside.begin());
    } else {
      first.steps.end = second.steps.begin = across_time.at;
      count = MoveEarlierForward(inside, across_time.at, scratch);
    }
    first.arcs.end = second.arcs.begin = box.arcs.begin + count;
    boxes.insert(boxes.end(), {second, first});
  }
  return cut;
}

}  // namespace past::traffic
