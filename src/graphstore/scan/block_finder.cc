#include "graphstore/scan/block_finder.h"

#include <algorithm>

namespace past::graphstore {
namespace {

// Whether the block may hold a row of the strip, whose addresses overlap its own.
bool Touches(const BlockInfo& block, const Selection::Strip& strip) {
  const Micros first = strip.addresses.last == block.first.address ? block.first.time : block.min_time;
  const Micros last = strip.addresses.first == block.last.address ? block.last.time : block.max_time;
  return !strip.Touching(first, last).empty();
}

}  // namespace

// The entries are pages or blocks. It leaps along them and along the strips in turn, so either may be the many.
// holds(entry, addresses) is false if the entry has none of them, though they lie between its ends.
template <typename Info, typename Holds, typename Visit>
void BlockFinder::ForEachTouched(std::span<const Info> entries, Mark begin, const Mark& end, Holds holds,
                                 Visit visit) const {
  auto entry = std::ranges::partition_point(entries, [&](const Info& info) { return info.last < begin; });
  auto strip = selection_.strips().begin();
  const auto no_strip = selection_.strips().end();
  while (entry != entries.end() && entry->first < end) {
    strip = std::partition_point(strip, no_strip,
                                 [&](const auto& each) { return each.addresses.last < entry->first.address; });
    if (strip == no_strip) return;
    if (strip->addresses.first > entry->last.address) {
      entry = std::partition_point(entry, entries.end(),
                                   [&](const Info& info) { return info.last.address < strip->addresses.first; });
      continue;
    }
    const bool is_slow = options_.faster_than_mps && entry->top_speed_mps <= *options_.faster_than_mps;
    for (auto each = strip; !is_slow && each != no_strip && each->addresses.first <= entry->last.address; ++each) {
      if (!Touches(*entry, *each) ||
          !holds(*entry, each->addresses.Intersect({entry->first.address, entry->last.address})))
        continue;
      visit(*entry);
      break;
    }
    ++entry;
  }
}

// The result must not depend on the piece that is being read, since a block may be taken in the piece where it begins.
bool BlockFinder::MayBeInLane(const Segment& segment, size_t lane, const PageInfo& page, AddressRange hashes) const {
  if (segment.contents().lanes.empty()) return true;
  if (lane == 0) return hashes.first != hashes.last || segment.MayHave(page, hashes.first).value_or(true);
  const std::vector<uint32_t>& listed = segment.contents().lanes[lane].hashes;
  for (auto at = std::ranges::lower_bound(listed, hashes.first); at != listed.end() && *at <= hashes.last; ++at) {
    if (!options_.keep || options_.keep(*at)) return true;
  }
  return false;
}

template <typename Visit>
void BlockFinder::ForEachPage(const Segment& segment, size_t lane, Mark begin, const Mark& end, Visit visit) const {
  const auto holds = [&](const PageInfo& page, AddressRange hashes) {
    return MayBeInLane(segment, lane, page, hashes);
  };
  ForEachTouched(segment.PagesOfLane(lane), begin, end, holds, visit);
}

void BlockFinder::PrefetchPages(Mark begin, Mark end, size_t most) const {
  for (const std::shared_ptr<const Segment>& segment : segments_) {
    if (!segment->is_cold() || !IsTouched(*segment)) continue;
    for (size_t lane = 0; lane < segment->lane_count(); ++lane) {
      size_t blocks = 0;
      Mark reached = end;
      ForEachPage(*segment, lane, begin, reached, [&](const PageInfo& page) {
        segment->PrefetchPage(page);
        blocks += page.blocks;
        if (blocks > most / segment->lane_count()) reached = page.last;
      });
    }
  }
}

StatusOr<bool> BlockFinder::MayHaveAny(const Segment& segment, const PageInfo& page) const {
  if (page.filter_bytes == 0 || !segment.lookups_mostly_miss()) return true;
  for (const Selection::Strip& strip :
       selection_.Overlapping({.first = page.first.address, .last = page.last.address})) {
    if (strip.addresses.first != strip.addresses.last) return true;
    PAST_ASSIGN_OR_RETURN(const bool may_have, segment.MayHave(page, strip.addresses.first));
    if (may_have) return true;
    segment.NoteLookup(/*found=*/false);
  }
  return false;
}

Status BlockFinder::AddBlocks(const Segment& segment, size_t lane, const PageInfo& page, Mark begin, Mark end,
                              std::vector<FoundBlock>& found) const {
  PAST_ASSIGN_OR_RETURN(const bool may_have, MayHaveAny(segment, page));
  if (!may_have) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Page> blocks, segment.ReadPage(page));
  std::shared_ptr<const std::vector<std::string>> summaries;
  // A correction takes properties away, and then a block that has no match may decide which other rows are edges.
  if (options_.may_match && !segment.is_first_format() && !removals_.HasListsAfter(segment.contents().origin.erased)) {
    PAST_ASSIGN_OR_RETURN(summaries, segment.ReadSummaries(page));
  }
  const auto holds = [&](const BlockInfo& /*block*/, AddressRange hashes) {
    return MayBeInLane(segment, lane, page, hashes);
  };
  ForEachTouched(std::span(*blocks), begin, end, holds, [&](const BlockInfo& block) {
    if (!summaries || options_.may_match((*summaries)[static_cast<size_t>(&block - blocks->data())]))
      found.push_back({.segment = &segment, .info = block, .lane = lane});
  });
  return OkStatus();
}

std::vector<FoundBlock> BlockFinder::Find(Mark begin, Mark& end, size_t most) const {
  PrefetchPages(begin, end, most);
  std::vector<FoundBlock> found;
  found.reserve(segments_.size());
  for (const std::shared_ptr<const Segment>& segment : segments_) {
    if (!IsTouched(*segment)) continue;
    for (size_t lane = 0; lane < segment->lane_count(); ++lane) {
      const size_t before = found.size();
      ForEachPage(*segment, lane, begin, end, [&](const PageInfo& page) {
        if (found.size() - before >= most / segment->lane_count() && page.first > begin) {
          end = page.first;
        } else if (Status status = AddBlocks(*segment, lane, page, begin, end, found); !status.ok()) {
          found.push_back({.segment = segment.get(),
                           .info = static_cast<const BlockInfo&>(page),
                           .status = std::move(status),
                           .lane = lane});
        }
      });
    }
  }
  return found;
}

void PrefetchBlocks(std::span<const FoundBlock> blocks, bool properties) {
  if (blocks.empty() || (blocks.size() == 1 && !properties) || !blocks[0].segment->is_cold()) return;
  for (const auto part : {&BlockInfo::core, &BlockInfo::properties}) {
    for (size_t i = 0; i < blocks.size() && (properties || part == &BlockInfo::core);) {
      // Neighbours in a file make one request.
      const Segment* segment = blocks[i].segment;
      Extent all{.offset = (blocks[i].info.*part)().offset};
      for (; i < blocks.size() && blocks[i].segment == segment &&
             (blocks[i].info.*part)().offset == all.offset + all.bytes;
           ++i)
        all.bytes += (blocks[i].info.*part)().bytes;
      segment->Prefetch(all);
    }
  }
}

}  // namespace past::graphstore
