// The template of a series, as algorithms want it.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "traffic/series_index.h"

namespace past::traffic {

// Places are in order of key, and links in order of their ends. It never changes. The index must outlive it.
class LinkGraph {
 public:
  struct Link {
    query::LinkEnds ends;
    Micros median_us = 0;
    uint32_t number = 0;  // In the index and the windows.
  };

  explicit LinkGraph(const SeriesIndex& index);

  std::span<const Place> places() const { return places_; }
  std::span<const Link> links() const { return links_; }

  codec::RowRange LinksFrom(uint32_t place) const {
    return {.begin = out_firsts_[place], .end = out_firsts_[place + 1]};
  }
  std::span<const uint32_t> LinksTo(uint32_t place) const;

  uint32_t LinkNumbered(uint32_t number) const { return by_number_[number]; }
  std::optional<uint32_t> FindPlace(std::string_view location) const;
  std::optional<uint32_t> FindLink(query::LinkEnds ends) const;

 private:
  std::span<const Place> places_;
  std::vector<Link> links_;
  std::vector<uint32_t> by_number_;
  std::vector<uint32_t> by_target_;
  std::vector<uint32_t> out_firsts_;
};

}  // namespace past::traffic
