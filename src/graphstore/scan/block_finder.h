// Finding the blocks that a selection touches, from the directories alone.
#pragma once

#include <vector>

#include "graphstore/scan/scan_options.h"
#include "graphstore/scan/snapshot.h"
#include "partition/selection.h"

namespace past::graphstore {

struct FoundBlock {
  const Segment* segment = nullptr;
  BlockInfo info;
  Status status;  // If a page cannot be read, this says why, and `info` covers all of its blocks.
  size_t lane = 0;

  // Such blocks are in the layout's order.
  bool SharesLaneWith(const FoundBlock& other) const { return segment == other.segment && lane == other.lane; }
};

// A view of its arguments.
class BlockFinder {
 public:
  BlockFinder(const Segments& segments, const RemovalFilter& removals, const Selection& selection,
              const ScanOptions& options)
      : segments_(segments), removals_(removals), selection_(selection), options_(options) {}

  // The blocks that reach into [begin, end), by segment and lane, and then in order. If a segment has more than about
  // `most`, it lowers `end` instead, and the blocks that begin from there on may be missing.
  std::vector<FoundBlock> Find(Mark begin, Mark& end, size_t most = ~size_t{0}) const;

 private:
  template <typename Info, typename Holds, typename Visit>
  void ForEachTouched(std::span<const Info> entries, Mark begin, const Mark& end, Holds holds, Visit visit) const;
  template <typename Visit>
  void ForEachPage(const Segment& segment, size_t lane, Mark begin, const Mark& end, Visit visit) const;
  bool MayBeInLane(const Segment& segment, size_t lane, const PageInfo& page, AddressRange hashes) const;
  bool IsTouched(const Segment& segment) const {
    return selection_.hull().Touches(segment.min_time(), segment.max_time());
  }
  void PrefetchPages(Mark begin, Mark end, size_t most) const;
  StatusOr<bool> MayHaveAny(const Segment& segment, const PageInfo& page) const;
  Status AddBlocks(const Segment& segment, size_t lane, const PageInfo& page, Mark begin, Mark end,
                   std::vector<FoundBlock>& found) const;

  const Segments& segments_;
  const RemovalFilter& removals_;
  const Selection& selection_;
  const ScanOptions& options_;
};

// If the blocks may have to come from the disk, it has the disk begin on all of them at once.
void PrefetchBlocks(std::span<const FoundBlock> blocks, bool properties);

}  // namespace past::graphstore
