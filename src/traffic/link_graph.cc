#include "traffic/link_graph.h"

#include <algorithm>
#include <numeric>

namespace past::traffic {

LinkGraph::LinkGraph(const SeriesIndex& index)
    : places_(index.places), by_number_(index.links.size()), out_firsts_(places_.size() + 1) {
  for (uint32_t number = 0; number < index.links.size(); ++number) {
    const SeriesIndex::Link& link = index.links[number];
    if (!link.is_free()) links_.push_back({.ends = link.ends, .median_us = link.median_us, .number = number});
  }
  std::ranges::sort(links_, {}, &Link::ends);
  for (uint32_t i = 0; i < links_.size(); ++i) {
    by_number_[links_[i].number] = i;
    by_target_.push_back(i);
    ++out_firsts_[links_[i].ends.from + 1];
  }
  std::partial_sum(out_firsts_.begin(), out_firsts_.end(), out_firsts_.begin());
  std::ranges::stable_sort(by_target_, {}, [&](uint32_t link) { return links_[link].ends.to; });
}

std::span<const uint32_t> LinkGraph::LinksTo(uint32_t place) const {
  return std::ranges::equal_range(by_target_, place, {}, [&](uint32_t link) { return links_[link].ends.to; });
}

std::optional<uint32_t> LinkGraph::FindPlace(std::string_view location) const {
  const auto found = std::ranges::lower_bound(places_, location, {}, &Place::location);
  if (found == places_.end() || found->location != location) return std::nullopt;
  return static_cast<uint32_t>(found - places_.begin());
}

std::optional<uint32_t> LinkGraph::FindLink(query::LinkEnds ends) const {
  const auto found = std::ranges::lower_bound(links_, ends, {}, &Link::ends);
  if (found == links_.end() || found->ends != ends) return std::nullopt;
  return static_cast<uint32_t>(found - links_.begin());
}

}  // namespace past::traffic
