#include "partition/selection.h"

#include <tuple>

namespace past {

Selection::Selection(const AddressSet& addresses, TimeRange time) : windows_{time}, hull_(time) {
  if (time.empty()) return;
  for (const AddressRange range : addresses.ranges()) strips_.push_back({.addresses = range, .windows = windows_});
}

Selection::Selection(std::span<const Box> boxes, const AddressSet& within) {
  std::vector<Address> cuts;
  for (const Box& box : boxes) cuts.insert(cuts.end(), {box.addresses.first, box.addresses.last + 1});
  std::ranges::sort(cuts);
  cuts.erase(std::ranges::unique(cuts).begin(), cuts.end());

  // Each box, once for every interval between two cuts that it spans.
  std::vector<std::tuple<size_t, Micros, Micros>> slices;
  for (const Box& box : boxes) {
    if (box.time.empty()) continue;
    auto cut = static_cast<size_t>(std::ranges::lower_bound(cuts, box.addresses.first) - cuts.begin());
    for (; cuts[cut] <= box.addresses.last; ++cut) slices.emplace_back(cut, box.time.begin, box.time.end);
    hull_ = {.begin = std::min(hull_.begin, box.time.begin), .end = std::max(hull_.end, box.time.end)};
  }
  std::ranges::sort(slices);

  windows_.reserve(slices.size());  // The strips point into it.
  for (size_t next = 0; next < slices.size();) {
    const size_t cut = std::get<0>(slices[next]);
    const size_t first_window = windows_.size();
    for (; next < slices.size() && std::get<0>(slices[next]) == cut; ++next) {
      const auto [unused, begin, end] = slices[next];
      if (windows_.size() > first_window && begin <= windows_.back().end) {
        windows_.back().end = std::max(windows_.back().end, end);
      } else {
        windows_.push_back({.begin = begin, .end = end});
      }
    }
    const AddressRange interval{.first = cuts[cut], .last = cuts[cut + 1] - 1};
    for (const AddressRange range : within.Overlapping(interval)) {
      strips_.push_back({.addresses = range.Intersect(interval), .windows = std::span(windows_).subspan(first_window)});
    }
  }
}

std::span<const Selection::Strip> Selection::Overlapping(AddressRange range) const {
  const auto begin =
      std::ranges::partition_point(strips_, [&](const Strip& s) { return s.addresses.last < range.first; });
  return {begin,
          std::partition_point(begin, strips_.end(), [&](const Strip& s) { return s.addresses.first <= range.last; })};
}

}  // namespace past
