// The file of one window: the readings of 64 intervals, in Lagrangian pages. See docs/reference/formats.md.
#pragma once

#include <array>
#include <memory>
#include <mutex>

#include <absl/container/flat_hash_map.h>

#include "base/mapped_file.h"
#include "traffic/series_index.h"

namespace past::traffic {

// By interval, with at most one for each link, in no order. Links go by their numbers in the index.
using WindowReadings = std::array<Column<Reading>, kWindowIntervals>;

// Encodes a window, which must have readings. `ranks` gives each place a distinct rank, so that neighbours have near
// ones; it may be empty if the readings fit one page. It fills in all of `entry` except its file.
std::string EncodeWindow(const WindowReadings& readings, const SeriesIndex& index, std::span<const uint32_t> ranks,
                         SeriesIndex::Window& entry);

// Any number of threads may share it. It trusts nothing: whatever is wrong is DATA_LOSS.
class Window {
 public:
  // The readings of a page, by link and interval.
  struct Page {
    Column<Reading> readings;
    Column<uint8_t> steps;
  };

  // Reads only the head.
  static StatusOr<std::shared_ptr<const Window>> Open(MappedFile file, const SeriesIndex& index);

  // The page that would have the reading. Nothing if the link has none in this window.
  std::optional<size_t> PageOf(uint32_t link, size_t step) const;

  size_t page_count() const { return pages_.size(); }
  Status ReadPage(size_t number, Page& page) const;

  // Appends the readings of some intervals.
  Status Read(codec::RowRange steps, WindowReadings& out) const;

 private:
  struct Box {
    codec::RowRange links;  // Into `links_`.
    codec::RowRange steps;
    std::string_view frame;
  };

  MappedFile file_;
  bool measured_ = false;
  std::vector<uint64_t> links_;
  std::vector<uint64_t> lengths_mm_;  // The usual one of each.
  mutable std::once_flag indexed_;
  mutable absl::flat_hash_map<uint64_t, size_t> turns_;
  std::vector<Box> pages_;
};

}  // namespace past::traffic
