// The file of one window: a partition's readings of 64 intervals, in Lagrangian pages. See docs/reference/formats.md.
#pragma once

#include <memory>
#include <mutex>

#include "base/mapped_file.h"
#include "traffic/storage/link_table.h"
#include "traffic/storage/series_index.h"

namespace past::traffic {

// The links of a partition, as its windows need them.
struct WindowLinks {
  std::span<const query::LinkEnds> ends;
  // Where each is in the order of the places that they leave. Empty if they are in that order.
  std::span<const uint32_t> turns;
};

// Encodes some readings, of which no two have the same link and step. The bytes do not depend on their order. It fills
// in all of `entry` except its file.
std::string EncodeWindow(const Readings& readings, const Units& units, const WindowLinks& links, WindowEntry& entry);

// Any number of threads may share it. It trusts nothing: whatever is wrong is DATA_LOSS.
class Window {
 public:
  // Reads only the head.
  static StatusOr<std::shared_ptr<const Window>> Open(MappedFile file, const WindowEntry& entry, const Units& units,
                                                      std::span<const query::LinkEnds> links);

  size_t page_count() const { return pages_.size(); }
  size_t MemoryBytes() const;

  // The steps that a page may have.
  codec::RowRange StepsOf(size_t page) const { return pages_[page].steps; }

  // The page that would have the reading. Nothing if the link has none in this window.
  std::optional<size_t> PageOf(uint32_t link, size_t step) const;

  // Replaces `out` by a page's readings. For each link, earlier steps come first, also from one page to the next. A
  // window of format 1 has no travel times to give.
  Status ReadPage(size_t page, bool with_travels, Readings& out) const;

  // Looks in the readings of the page that PageOf has named. Null if it is not there.
  const Reading* Find(const Readings& page, uint32_t link, size_t step) const;

 private:
  struct Box {
    codec::RowRange lines;
    codec::RowRange steps;
    std::string_view frame;
  };

  // For looking up single readings.
  struct Directory {
    std::vector<uint32_t> lines;   // By link, plus one; 0 if it has none.
    std::vector<uint32_t> firsts;  // By line, into `pages`.
    std::vector<uint32_t> pages;
  };

  void MakeDirectory() const;
  Status ReadTravels(ByteReader& in, Readings& out) const;

  MappedFile file_;
  Units units_;
  uint64_t samples_ = 0;
  Column<uint64_t> links_;       // By line: the links that have readings.
  Column<uint64_t> lengths_mm_;  // The usual one of each.
  std::vector<Box> pages_;
  mutable std::once_flag has_directory_;
  mutable Directory directory_;
};

}  // namespace past::traffic
