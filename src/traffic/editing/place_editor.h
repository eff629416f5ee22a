// Making the next version of the places of a series.
#pragma once

#include "model/string_table.h"
#include "traffic/editing/layout.h"
#include "traffic/storage/place_table.h"

namespace past::traffic {

// For one thread.
class PlaceEditor {
 public:
  explicit PlaceEditor(PlaceColumns base);

  uint32_t PartitionOf(uint32_t place) const { return columns_.partitions[place]; }

  // The caller may change their positions. Free ones have no key.
  std::span<Place> places() {
    changed_ = true;
    return columns_.places;
  }

  // While there are no places: takes these, and numbers them by rank.
  void Adopt(std::span<const Place> places, const SeriesLayout& layout);

  // Takes the places' positions, and gives their numbers. A new place joins the partition of a neighbour, or else
  // `spare`.
  std::vector<uint32_t> Number(std::span<const Place> places, std::span<const query::LinkEnds> links, uint32_t spare);

  // Notes that links have come and gone.
  void Count(std::span<const query::LinkEnds> added, std::span<const query::LinkEnds> dropped);

  // Frees the places that have no link, and gives how many are left.
  size_t Finish();

  bool changed() const { return changed_; }
  const PlaceColumns& columns() const { return columns_; }

 private:
  PlaceColumns columns_;
  StringTable keys_;
  std::vector<uint32_t> numbers_;  // By the index in `keys_`.
  std::vector<uint32_t> free_numbers_;
  bool changed_ = false;
};

}  // namespace past::traffic
