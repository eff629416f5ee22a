#include "query/similar/probe_index.h"

#include <tuple>

namespace past::query {

ProbeIndex::ProbeIndex(const MatchRequest& request, Reach reach, const Grid& grid) {
  std::vector<Probe> probes = request.probes;
  std::ranges::sort(probes, {}, [](const Probe& probe) {
    return std::tuple(probe.position, probe.place, probe.time, ~probe.source);
  });
  const Micros back = reach == Reach::kEitherWay ? request.within.time : 0;
  for (size_t begin = 0, end = 0; begin < probes.size(); begin = end) {
    ProbeGroup group{.circle = Circle(probes[begin].position, request.within.distance_m), .place = probes[begin].place};
    group.windows.begin = windows.size();
    for (; end < probes.size() && probes[end].position == group.circle.centre() && probes[end].place == group.place;
         ++end) {
      const Micros time = times.emplace_back(probes[end].time);
      sources.push_back(probes[end].source);
      const TimeRange window = request.range.Intersect({.begin = time - back, .end = time + request.within.time + 1});
      if (windows.size() > group.windows.begin && window.begin <= windows.back().end) {
        windows.back().end = window.end;
      } else {
        windows.push_back(window);
      }
    }
    group.times = {.begin = begin, .end = end};
    group.windows.end = windows.size();
    group.squares.begin = squares.size();
    if (ByRegion(request)) {
      std::vector<AddressRange> cover;
      grid.Cover(group.circle, cover);
      const AddressSet distinct(std::move(cover));  // Or an edge would count twice.
      squares.insert(squares.end(), distinct.ranges().begin(), distinct.ranges().end());
    } else {
      squares.emplace_back();
    }
    group.squares.end = squares.size();
    groups.push_back(group);
  }
}

Selection ProbeIndex::SelectionFor(const MatchRequest& request, const View& view) const {
  std::vector<Box> boxes;
  if (request.layout == Layout::kKey) {
    const AddressRange hashes = request.Addresses(view.catalogue().grid()).ranges().front();
    for (const TimeRange window : windows) boxes.push_back({.addresses = hashes, .time = window});
    return {boxes, view.addresses(Layout::kKey)};
  }
  for (const ProbeGroup& group : groups) {
    for (const AddressRange square : Part(squares, group.squares)) {
      for (const TimeRange window : Part(windows, group.windows))
        boxes.push_back({.addresses = square, .time = window});
    }
  }
  return {boxes, view.addresses(Layout::kSpace)};
}

}  // namespace past::query
