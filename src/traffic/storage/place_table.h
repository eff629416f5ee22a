// The locations of a series. Every worker holds this file. See docs/reference/formats.md.
#pragma once

#include <optional>
#include <span>

#include "model/traffic.h"

namespace past::traffic {

// A place keeps its number and its partition until the series is laid out anew. Neighbours mostly have near numbers.
struct PlaceColumns {
  std::vector<Place> places;         // One with an empty key is free.
  std::vector<uint32_t> partitions;  // Which has the links that leave the place.
  std::vector<uint32_t> degrees;     // How many ends of links it is.
};

std::string EncodePlaces(const PlaceColumns& columns);

// It never changes.
class PlaceTable {
 public:
  // It trusts nothing: whatever is wrong is DATA_LOSS.
  static StatusOr<PlaceTable> Decode(std::string_view file, size_t partitions);

  const PlaceColumns& columns() const { return columns_; }
  size_t size() const { return columns_.places.size(); }
  bool Has(uint64_t place) const { return place < size() && !columns_.places[place].location.empty(); }
  const Place& operator[](uint32_t place) const { return columns_.places[place]; }
  std::optional<uint32_t> Find(std::string_view location) const;

  // Ranks order the places by key.
  uint32_t RankOf(uint32_t place) const { return ranks_[place]; }

  uint32_t PartitionOf(uint32_t place) const { return columns_.partitions[place]; }

  // The places of a partition, and where a place is among those.
  std::span<const uint32_t> MembersOf(uint32_t partition) const { return members_[partition]; }
  uint32_t IndexOf(uint32_t place) const { return indexes_[place]; }

 private:
  PlaceColumns columns_;
  std::vector<uint32_t> by_key_;
  std::vector<uint32_t> ranks_;
  std::vector<std::vector<uint32_t>> members_;
  std::vector<uint32_t> indexes_;
};

}  // namespace past::traffic
