#include "graphstore/scan/suspects.h"

#include <algorithm>
#include <bit>

#include "base/parallel.h"
#include "graphstore/scan/stitching.h"
#include "graphstore/segment/block_rows.h"
#include "graphstore/segment/hop_speeds.h"

namespace past::graphstore {
namespace {

PAST_VECTORIZED uint64_t FastOnes(std::span<const float> speeds, float limit_mps) {
  uint64_t fast = 0;
  for (uint64_t i = 0; i < speeds.size(); ++i) fast |= (speeds[i] >= limit_mps ? uint64_t{1} : 0) << i;
  return fast;
}

BoundingBox BoxOf(const Sources& sources, TimeRange range, const Catalogue& catalogue) {
  BoundingBox box;
  for (const std::shared_ptr<const Segment>& segment : sources.segments) {
    const bool has_only_sites = segment->is_first_format() && !segment->contents().own_positions;
    if (range.Touches(segment->min_time(), segment->max_time()))
      box = box.With(has_only_sites ? catalogue.box() : segment->contents().box);
  }
  for (const std::shared_ptr<const TailRun>& run : sources.tail) {
    if (range.Touches(run->first_time(), run->last_time())) box = box.With(run->box());
  }
  return box;
}

class SuspectFinder {
 public:
  SuspectFinder(const Snapshot& snapshot, const SuspectSearch& search, const StopSignal& stop)
      : snapshot_(snapshot), search_(search), stop_(stop) {}

  StatusOr<std::optional<std::vector<Box>>> Run(Reads& reads) {
    Sources indexed;
    for (const std::shared_ptr<const Segment>& segment : snapshot_.layouts.key.segments) {
      if (!search_.range.Touches(segment->min_time(), segment->max_time())) continue;
      (segment->is_first_format() ? stitching_.loose : indexed).segments.push_back(segment);
    }
    PlanStitching(indexed.segments);
    Status status = SearchBlocks(indexed, reads);
    if (status.ok() && !stitching_.windows.empty())
      status = stitching_.Run(snapshot_, stop_, reads, std::bind_front(&SuspectFinder::AddHops, this));
    if (too_many_) return std::nullopt;
    PAST_RETURN_IF_ERROR(status);
    const MutexLock lock(mutex_);
    return std::move(boxes_);
  }

 private:
  TimeRange Around(Micros first, Micros last) const {
    return search_.range.Intersect({.begin = first - crossing_time_, .end = last + crossing_time_ + 1});
  }

  // Ends the search.
  Status GiveUp() {
    too_many_ = true;
    return Error(StatusCode::kCancelled, "there are too many suspects");
  }

  void Add(Address address, Micros time) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (!search_.range.Contains(time)) return;
    const TimeRange around = Around(time, time);
    if (!boxes_.empty() && boxes_.back().addresses.first == address && boxes_.back().time.Contains(around.begin)) {
      boxes_.back().time.end = std::max(boxes_.back().time.end, around.end);
    } else {
      boxes_.push_back({.addresses = {address, address}, .time = around});
    }
  }

  Status AddHops(const SortedEdges& sorted, std::span<const float> speeds) {
    const auto limit_mps = static_cast<float>(search_.speed_mps);  // It may be rounded up, so equal speeds are tested.
    const MutexLock lock(mutex_);
    for (size_t done = 0; done < speeds.size(); done += 64) {
      uint64_t fast = FastOnes(speeds.subspan(done, std::min<size_t>(64, speeds.size() - done)), limit_mps);
      for (; fast != 0; fast &= fast - 1) {
        const size_t row = done + static_cast<size_t>(std::countr_zero(fast));
        if (speeds[row] > search_.speed_mps) Add(sorted.addresses[row], sorted.edges.times[row]);
      }
    }
    return boxes_.size() > search_.most_boxes ? GiveUp() : OkStatus();
  }

  // Takes the hops of the seams that will do, and leaves the rest to the stitching.
  void PlanStitching(const Segments& indexed) {
    const auto add_window = [&](TimeRange window) {
      if (!window.empty()) stitching_.windows.push_back(window);
      return !window.empty();
    };
    for (const auto& segment : stitching_.loose.segments) add_window(Around(segment->min_time(), segment->max_time()));
    for (const std::shared_ptr<const TailRun>& run : snapshot_.layouts.key.tail) {
      if (search_.range.Touches(run->first_time(), run->last_time()) &&
          add_window(Around(run->first_time(), run->last_time())))
        stitching_.loose.tail.push_back(run);
    }
    std::vector<bool> is_loose(indexed.size());
    for (size_t a = 0; a < indexed.size(); ++a) {
      for (size_t b = a + 1; b < indexed.size() && indexed[b]->min_time() <= indexed[a]->max_time() + crossing_time_;
           ++b) {
        const TimeRange meeting = MeetingTime(*indexed[a], *indexed[b], search_.speed_mps).Intersect(search_.range);
        if (meeting.empty() || TakeSeam(indexed[a]->id(), indexed[b]->id())) continue;
        add_window(meeting);
        is_loose[indexed[a]->rows() < indexed[b]->rows() ? a : b] = true;
      }
      if (is_loose[a]) stitching_.loose.segments.push_back(indexed[a]);
    }
  }

  bool TakeSeam(uint64_t a, uint64_t b) {
    const auto seam = snapshot_.seams->find({std::min(a, b), std::max(a, b)});
    if (seam == snapshot_.seams->end() || !(seam->second->floor_mps <= search_.speed_mps)) return false;
    const MutexLock lock(mutex_);
    for (const FastHop& hop : seam->second->hops) {
      if (hop.speed_mps > search_.speed_mps) Add(hop.address, hop.time);
    }
    return true;
  }

  Status SearchBlocks(const Sources& indexed, Reads& reads) {
    const Catalogue& catalogue = *snapshot_.catalogue;
    const Scan fast(snapshot_, indexed, Layout::kKey, Selection(search_.addresses, search_.range),
                    {.piece_rows = search_.options.piece_rows, .faster_than_mps = search_.speed_mps});
    const Selection everything(AddressSet::All(), {});
    return ParallelFor(fast.pieces(), [&](size_t piece) -> Status {
      PAST_RETURN_IF_ERROR(stop_.Check());
      std::vector<FoundBlock> blocks = fast.BlocksIn(piece);
      std::erase_if(blocks, [&](const FoundBlock& block) { return block.info.first < fast.cut(piece); });
      PrefetchBlocks(blocks, /*properties=*/false);
      BlockRows reader(catalogue, everything, {}, kEndMark, /*properties=*/false);
      Reads own;
      for (const FoundBlock& block : blocks) {
        PAST_RETURN_IF_ERROR(block.status);
        SortedEdges sorted;
        PAST_RETURN_IF_ERROR(reader.Append(*block.segment, block.info, own, sorted.edges));
        sorted.addresses = AddressesOf(sorted.edges, Layout::kKey, catalogue);
        own.edges += sorted.size();
        PAST_RETURN_IF_ERROR(
            AddHops(sorted, HopSpeeds(sorted, catalogue.PositionsOf(sorted.edges), block.info.continues)));
      }
      const MutexLock lock(mutex_);
      reads += own;
      return OkStatus();
    });
  }

  const Snapshot& snapshot_;
  const SuspectSearch& search_;
  const StopSignal& stop_;
  const Micros crossing_time_ =
      CrossingTime(BoxOf(snapshot_.layouts.key, search_.range, *snapshot_.catalogue), search_.speed_mps);
  Stitching stitching_{.all = snapshot_.layouts.key,
                       .addresses = search_.addresses,
                       .crossing_time = crossing_time_,
                       .options = search_.options};
  std::atomic<bool> too_many_ = false;
  Mutex mutex_;
  std::vector<Box> boxes_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

StatusOr<std::optional<std::vector<Box>>> FindSuspects(const Snapshot& snapshot, const SuspectSearch& search,
                                                       const StopSignal& stop, Reads& reads) {
  return SuspectFinder(snapshot, search, stop).Run(reads);
}

}  // namespace past::graphstore
