#include "graphstore/segment/rest_sieve.h"

#include <algorithm>
#include <string_view>

#include "model/queries.h"

namespace past::graphstore {
namespace {

// Each takes two searches in each trace.
constexpr ptrdiff_t kMostOverlaps = 4;

PAST_VECTORIZED void FlagShortHops(std::span<const Position> positions, Proximity near, char* __restrict flags) {
  for (size_t i = 1; i < positions.size(); ++i)
    flags[i] = near.MayHold({positions[i - 1].lat, positions[i - 1].lon}, {positions[i].lat, positions[i].lon}) ? 1 : 0;
}

PAST_VECTORIZED void FlagEndsOfHops(const char* __restrict near_before, std::span<char> rows) {
  for (size_t i = 0; i < rows.size(); ++i) rows[i] = static_cast<char>(near_before[i] | near_before[i + 1]);
}

bool HasCollision(const Block& block) {
  Address previous = block.group_address(0);
  for (size_t group = 1; group < block.groups(); ++group) {
    if (const Address address = block.group_address(group); std::exchange(previous, address) == address) return true;
  }
  return false;
}

codec::RowRange RowsOfGroup(const Block& block, size_t group) {
  return {.begin = block.group_begin(group), .end = block.group_begin(group + 1)};
}

}  // namespace

bool RestSieve::FindShortHops(const Block& block) {
  const size_t rows = block.columns().size();
  sites_.resize(rows);
  block.columns().DecodeSites(sites_);
  if (!catalogue_.CheckSites(sites_).ok()) return false;  // Reading all rows reports it.
  positions_.resize(rows);
  std::ranges::transform(sites_, positions_.begin(), [&](SiteId site) { return catalogue_.position(site); });
  near_before_.resize(rows + 1);
  FlagShortHops(positions_, near_, near_before_.data());
  for (size_t group = 0; group <= block.groups(); ++group) near_before_[block.group_begin(group)] = 0;
  kept_.resize(rows);
  FlagEndsOfHops(near_before_.data(), kept_);
  return true;
}

// A trace may go on in a neighbouring block, even at the same time, and then the order of those rows may change. So the
// row beyond any that may have that time is kept too.
void RestSieve::KeepEndsOfBlock(const BlockInfo& info) {
  size_t last = kept_.size() - 1;
  while (near_before_[last] != 0) --last;
  kept_[last] = kept_[last - (last > 0 ? 1 : 0)] = 1;
  if (!info.continues) return;
  size_t next = 1;
  while (near_before_[next] != 0) ++next;
  kept_[0] = kept_[std::min(next, kept_.size() - 1)] = 1;
}

// Keeps the rows that another source's rows may come next to.
bool RestSieve::KeepAroundOthers(const Block& block, const BlockInfo& info) {
  const auto overlaps = [&](TimeRange span) { return span.Touches(info.min_time, info.max_time); };
  if (std::ranges::count_if(others_, overlaps) > kMostOverlaps) return false;
  const bool has_earlier = std::ranges::any_of(others_, [&](TimeRange span) { return span.end <= info.min_time; });
  const bool has_later = std::ranges::any_of(others_, [&](TimeRange span) { return span.begin > info.max_time; });
  for (size_t group = 0; (has_earlier || has_later) && group < block.groups(); ++group) {
    const codec::RowRange trace = RowsOfGroup(block, group);
    if (has_earlier) kept_[trace.begin] = 1;
    if (has_later) kept_[trace.end - 1] = 1;
  }
  for (const TimeRange span : others_) {
    for (size_t group = 0; overlaps(span) && group < block.groups(); ++group) {
      const codec::RowRange trace = RowsOfGroup(block, group);
      const size_t begin = std::max(trace.begin + 1, block.columns().FirstRow(trace, span.begin)) - 1;
      const size_t end = std::min(trace.end, block.columns().FirstRow(trace, span.end) + 1);
      for (size_t row = begin; row < end; ++row) kept_[row] = 1;
    }
  }
  return true;
}

// Where leaving out rows would bring two near ones together, it keeps enough of those rows to part them.
void RestSieve::ListKept(codec::RowRange trace, Column<uint32_t>& rows) const {
  const std::string_view flags(kept_.data(), trace.end);
  size_t last = flags.find(char{1}, trace.begin);
  if (last == std::string_view::npos) return;
  rows.push_back(static_cast<uint32_t>(last));
  for (size_t next = 0; (next = flags.find(char{1}, last + 1)) != std::string_view::npos; last = next) {
    while (last + 1 < next && near_.MayHold(positions_[last], positions_[next]))
      rows.push_back(static_cast<uint32_t>(++last));
    rows.push_back(static_cast<uint32_t>(next));
  }
}

bool RestSieve::Sift(const Block& block, const BlockInfo& info, Column<uint32_t>& rows) {
  // Rows at two places at one time are stored in no particular order.
  const bool has_ties = info.top_speed_mps > CloneRule::kMaxSpeedMps;
  if (has_ties || !block.columns().has_only_sites() || HasCollision(block) || !FindShortHops(block)) return false;
  KeepEndsOfBlock(info);
  if (!KeepAroundOthers(block, info)) return false;
  rows.clear();
  for (size_t group = 0; group < block.groups(); ++group) ListKept(RowsOfGroup(block, group), rows);
  return true;
}

}  // namespace past::graphstore
