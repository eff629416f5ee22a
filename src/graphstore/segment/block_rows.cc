#include "graphstore/segment/block_rows.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace past::graphstore {
namespace {

// Searching a group for a window of time costs about as much as testing the times of this many rows.
constexpr size_t kRowsPerSearch = 64;

// One bit for each of up to 64 times, which is set if it lies in a window.
PAST_VECTORIZED uint64_t InWindows(std::span<const Micros> times, std::span<const TimeRange> windows) {
  uint64_t inside = 0;
  for (const TimeRange window : windows) {
    const auto length = static_cast<uint64_t>(window.end - window.begin);
    for (uint64_t i = 0; i < times.size(); ++i)
      inside |= (static_cast<uint64_t>(times[i]) - static_cast<uint64_t>(window.begin) < length ? uint64_t{1} : 0) << i;
  }
  return inside;
}

}  // namespace

codec::RowRange BlockRows::Bounded(codec::RowRange rows) const {
  const size_t begin = std::max(rows.begin, bounds_.begin);
  return {.begin = begin, .end = std::max(begin, std::min(rows.end, bounds_.end))};
}

void BlockRows::Want(codec::RowRange rows) {
  rows = Bounded(rows);
  wanted_.resize(wanted_.size() + rows.size());
  std::iota(wanted_.end() - static_cast<ptrdiff_t>(rows.size()), wanted_.end(), static_cast<uint32_t>(rows.begin));
}

// Most windows are short. So it decodes the few rows around a window's start, and searches for its end only if that
// lies beyond them.
void BlockRows::SearchByTime(const Block& block, codec::RowRange rows, std::span<const TimeRange> windows) {
  constexpr size_t kGroup = codec::PackedInts::kSearchGroup;
  for (rows = Bounded(rows); !windows.empty() && rows.size() > 0;) {
    rows.begin = block.columns().RoughFirstRow(rows, windows[0].begin);
    const codec::RowRange near{.begin = rows.begin, .end = std::min(rows.end, ((rows.begin / kGroup) + 1) * kGroup)};
    if (near.size() == 0) return;
    DecodeTimes(block, near);
    Sift(near.begin, Selection::Strip{.windows = windows}.Touching(times_.front(), times_.back()));
    rows.begin = near.end;
    windows = {std::ranges::upper_bound(windows, times_.back(), {}, &TimeRange::end), windows.end()};
    if (windows.empty() || windows[0].begin > times_.back()) continue;
    const size_t end = block.columns().FirstRow(rows, windows[0].end);
    Want({.begin = rows.begin, .end = end});
    rows.begin = end;
    windows = windows.subspan(1);
  }
}

void BlockRows::DecodeTimes(const Block& block, codec::RowRange rows) {
  times_.resize(rows.size());
  block.columns().DecodeTimes(times_, rows.begin);
}

// Takes the rows of times_ that lie in the windows.
void BlockRows::Sift(size_t first_row, std::span<const TimeRange> windows) {
  for (size_t done = 0; done < times_.size(); done += 64) {
    const std::span some = std::span(times_).subspan(done, std::min<size_t>(64, times_.size() - done));
    for (uint64_t inside = InWindows(some, windows); inside != 0; inside &= inside - 1)
      wanted_.push_back(static_cast<uint32_t>(first_row + done) + static_cast<uint32_t>(std::countr_zero(inside)));
  }
}

void BlockRows::Select(const Segment& segment, const Block& block, const BlockInfo& info) {
  constexpr size_t kMostSiftedWindows = 8;
  wanted_.clear();
  bounds_ = {.begin = begin_ <= info.first ? 0 : block.FirstRow(begin_),
             .end = end_ > info.last ? info.rows : block.FirstRow(end_)};
  size_t group = 0;
  for (const Selection::Strip& strip :
       selection_.Overlapping({.first = info.first.address, .last = info.last.address})) {
    const std::span windows = strip.Touching(info.min_time, info.max_time);
    if (windows.empty()) continue;
    if (strip.addresses.first > info.first.address) group = block.FirstGroup(strip.addresses.first, group);
    const size_t end =
        strip.addresses.last >= info.last.address ? block.groups() : block.FirstGroup(strip.addresses.last + 1, group);
    if (strip.addresses.first == strip.addresses.last) segment.NoteLookup(end > group);
    const codec::RowRange rows{.begin = block.group_begin(group), .end = block.group_begin(end)};
    if (strip.Covers(info.min_time, info.max_time)) {
      Want(rows);
    } else if (windows.size() <= kMostSiftedWindows && rows.size() < (end - group) * kRowsPerSearch) {
      DecodeTimes(block, Bounded(rows));
      Sift(Bounded(rows).begin, windows);
    } else {
      for (; group < end; ++group)
        SearchByTime(block, {.begin = block.group_begin(group), .end = block.group_begin(group + 1)}, windows);
    }
    group = end;
  }
}

Status BlockRows::Append(const Segment& segment, const BlockInfo& info, Reads& reads, EdgeBatch& out,
                         RestSieve* sieve) {
  PAST_ASSIGN_OR_RETURN(const Block block, segment.ReadCore(info, buffer_));
  reads += {.blocks = 1, .bytes = info.bytes};
  Select(segment, block, info);
  if (sieve && sieve->Sift(block, info, sifted_)) {
    if (wanted_.size() < info.rows) {
      const auto is_unwanted = [&](uint32_t row) { return !std::ranges::binary_search(wanted_, row); };
      sifted_.erase(std::ranges::remove_if(sifted_, is_unwanted).begin(), sifted_.end());
    }
    std::swap(wanted_, sifted_);
  }
  if (wanted_.empty()) return OkStatus();

  const size_t before = out.size();
  const codec::RowRange hull{.begin = wanted_.front(), .end = size_t{wanted_.back()} + 1};
  if (!(hull.size() == wanted_.size() ? block.columns().AppendTo(hull, out) : block.columns().AppendTo(wanted_, out)))
    return segment.Blame(info.offset, Corrupt("a row names a string that it lacks"));
  if (const Status known = catalogue_.CheckSites(std::span(out.sites).subspan(std::min(before, out.sites.size())));
      !known.ok()) {
    return segment.Blame(info.offset, known);
  }
  if (!properties_ || info.property_bytes == 0) return OkStatus();
  reads.bytes += info.property_bytes;
  return segment.ReadProperties(info, wanted_, buffer_, out);
}

}  // namespace past::graphstore
