#include "graphstore/segment/block_rows.h"

#include <algorithm>
#include <optional>

namespace past::graphstore {
namespace {

// Starting to decode a range costs about as much as decoding this many rows.
constexpr size_t kRowsPerRange = 32;

}  // namespace

void BlockRows::Want(codec::RowRange rows) {
  rows = {.begin = std::max(rows.begin, bounds_.begin), .end = std::min(rows.end, bounds_.end)};
  if (rows.begin >= rows.end) return;
  if (!wanted_.empty() && wanted_.back().end == rows.begin) {
    wanted_.back().end = rows.end;
  } else {
    wanted_.push_back(rows);
  }
}

void BlockRows::SelectByTime(const Block& block, codec::RowRange rows, const Selection::Strip& strip) {
  if (rows.end <= bounds_.begin || rows.begin >= bounds_.end) return;
  for (const TimeRange window : strip.Touching(block.columns().time(rows.begin), block.columns().time(rows.end - 1))) {
    rows.begin = block.FirstRow(rows, window.begin);
    const size_t end = block.FirstRow(rows, window.end);
    Want({.begin = rows.begin, .end = end});
    rows.begin = end;
  }
}

void BlockRows::Select(const Block& block, const BlockInfo& info) {
  wanted_.clear();
  bounds_ = {.begin = begin_ <= info.first ? 0 : block.FirstRow(begin_),
             .end = end_ > info.last ? info.rows : block.FirstRow(end_)};
  size_t group = 0;
  for (const Selection::Strip& strip :
       selection_.Overlapping({.first = info.first.address, .last = info.last.address})) {
    if (strip.Touching(info.min_time, info.max_time).empty()) continue;
    if (strip.addresses.first > info.first.address) group = block.FirstGroup(strip.addresses.first, group);
    const size_t end =
        strip.addresses.last >= info.last.address ? block.groups() : block.FirstGroup(strip.addresses.last + 1, group);
    if (strip.Covers(info.min_time, info.max_time)) {
      Want({.begin = block.group_begin(group), .end = block.group_begin(end)});
      group = end;
    }
    for (; group < end; ++group) {
      SelectByTime(block, {.begin = block.group_begin(group), .end = block.group_begin(group + 1)}, strip);
    }
  }
}

Status BlockRows::Append(const Segment& segment, const BlockInfo& info, Reads& reads, EdgeBatch& out) {
  PAST_ASSIGN_OR_RETURN(const Block block, segment.ReadCore(info, core_buffer_));
  reads += {.blocks = 1, .bytes = info.bytes};
  Select(block, info);
  if (wanted_.empty()) return OkStatus();

  std::optional<codec::PropertyColumn> properties;
  if (properties_ && info.property_bytes > 0) {
    PAST_ASSIGN_OR_RETURN(properties, segment.ReadProperties(info, property_buffer_));
    reads.bytes += info.property_bytes;
  }
  const size_t before = out.size();
  bool sound = true;
  const auto decode = [&](codec::RowRange rows, EdgeBatch& to) {
    sound = sound && block.columns().AppendTo(rows, to) && (!properties || properties->ApplyTo(rows, to));
  };

  const codec::RowRange hull{.begin = wanted_.front().begin, .end = wanted_.back().end};
  if ((wanted_.size() - 1) * kRowsPerRange < hull.size()) {
    for (const codec::RowRange rows : wanted_) decode(rows, out);
  } else {
    EdgeBatch all;
    decode(hull, all);
    Column<uint32_t> picked;
    for (const codec::RowRange rows : wanted_) {
      for (size_t row = rows.begin; row < rows.end; ++row) picked.push_back(static_cast<uint32_t>(row - hull.begin));
    }
    if (sound) out.Append(all.Gather(picked));
  }
  if (!sound) return segment.Blame(info, Corrupt("a row names a string that it lacks"));
  const Status known = catalogue_.CheckSites(std::span(out.sites).subspan(std::min(before, out.sites.size())));
  return known.ok() ? known : segment.Blame(info, known);
}

}  // namespace past::graphstore
