#include "graphstore/scan/stitching.h"

#include <algorithm>

#include "base/parallel.h"
#include "graphstore/segment/hop_speeds.h"

namespace past::graphstore {
namespace {

constexpr size_t kMostSeamHops = 1024;

// Looking an object up in a segment costs as much as sorting so many rows, and so many rows can have their times tested
// for the cost of sorting one.
constexpr uint64_t kRowsPerLookup = 128;
constexpr uint64_t kRowsSiftedPerRow = 12;

uint64_t CostOfWindows(const Stitching& stitching) {
  double cost = 0;
  for (const std::shared_ptr<const Segment>& segment : stitching.all.segments) {
    const TimeRange whole{.begin = segment->min_time(), .end = segment->max_time() + 1};
    double share = 0;
    for (const TimeRange window : stitching.windows) {
      const TimeRange common = window.Intersect(whole);
      if (!common.empty())
        share += static_cast<double>(common.end - common.begin) / static_cast<double>(whole.end - whole.begin);
    }
    if (share > 0) cost += static_cast<double>(segment->rows()) * (std::min(share, 1.0) + (1.0 / kRowsSiftedPerRow));
  }
  return static_cast<uint64_t>(cost);
}

uint64_t CostOfLookups(const Stitching& stitching) { return stitching.loose.rows() * kRowsPerLookup; }

Stitching StitchingOf(const Sources& both) {
  const std::shared_ptr<const Segment>& a = both.segments[0];
  const std::shared_ptr<const Segment>& b = both.segments[1];
  return {.all = both,
          .loose = {.segments = {a->rows() < b->rows() ? a : b}},
          .windows = {MeetingTime(*a, *b, kSlowestSeamMps)},
          .crossing_time = CrossingTime(a->contents().box.With(b->contents().box), kSlowestSeamMps)};
}

// Keeps the fastest hops, and raises the floor to the speed of the fastest that it drops.
void Trim(Seam& seam) {
  std::ranges::sort(seam.hops, std::greater(), &FastHop::speed_mps);
  if (seam.hops.size() <= kMostSeamHops) return;
  seam.floor_mps = std::max(seam.floor_mps, seam.hops[kMostSeamHops].speed_mps);
  seam.hops.resize(kMostSeamHops);
}

}  // namespace

Micros CrossingTime(const BoundingBox& box, double speed_mps) {
  constexpr auto kAllTime = static_cast<double>(kEndOfTime - kFirstTime);
  // The speed may be -0, hence std::abs.
  return static_cast<Micros>(std::min(kAllTime, (box.DiameterM() + 1) / std::abs(speed_mps) * kSecond)) + 1;
}

TimeRange MeetingTime(const Segment& a, const Segment& b, double speed_mps) {
  const Micros margin = CrossingTime(a.contents().box.With(b.contents().box), speed_mps);
  const Micros later_start = std::max(a.min_time(), b.min_time());
  const Micros earlier_end = std::min(a.max_time(), b.max_time());
  if (later_start - earlier_end > margin) return {.begin = later_start, .end = later_start};
  return TimeRange{.begin = later_start - margin, .end = earlier_end + margin + 1}.Intersect({});
}

uint64_t Stitching::Cost() const { return std::min(CostOfWindows(*this), CostOfLookups(*this)); }

Status Stitching::Run(const Snapshot& snapshot, const StopSignal& stop, Reads& reads, const HopVisitor& visit) const {
  Mutex mutex;  // Guards `reads`.
  const auto for_each_piece = [&](const Sources& sources, std::span<const Box> boxes, size_t piece_rows, auto take) {
    ScanOptions sized = options;
    sized.piece_rows = piece_rows;
    const Scan scan(snapshot, sources, Layout::kKey, Selection(boxes, addresses), std::move(sized));
    return ParallelFor(scan.pieces(), [&](size_t piece) -> Status {
      PAST_RETURN_IF_ERROR(stop.Check());
      Reads own;
      PAST_ASSIGN_OR_RETURN(const SortedEdges sorted, scan.Read(piece, own));
      PAST_RETURN_IF_ERROR(take(sorted, scan.Continues(piece)));
      const MutexLock lock(mutex);
      reads += own;
      return OkStatus();
    });
  };
  const auto measure = [&](const SortedEdges& sorted, bool continues) {
    return visit(sorted, HopSpeeds(sorted, snapshot.catalogue->PositionsOf(sorted.edges), continues));
  };
  std::vector<Box> everywhere;
  everywhere.reserve(windows.size());
  for (const TimeRange window : windows) everywhere.push_back({.time = window});
  if (CostOfWindows(*this) <= CostOfLookups(*this)) return for_each_piece(all, everywhere, options.piece_rows, measure);

  // The loose edges are few, so only their objects are read, around their times.
  return for_each_piece(
      loose, everywhere, (options.piece_rows / 8) + 1, [&](const SortedEdges& few, bool /*continues*/) {
        std::vector<Box> around;
        for (size_t row = 0; row < few.size(); ++row) {
          const TimeRange near{.begin = few.edges.times[row] - crossing_time,
                               .end = few.edges.times[row] + crossing_time + 1};
          around.push_back({.addresses = {few.addresses[row], few.addresses[row]}, .time = near.Intersect({})});
        }
        return for_each_piece(all, around, options.piece_rows, measure);
      });
}

uint64_t SeamCost(const std::shared_ptr<const Segment>& a, const std::shared_ptr<const Segment>& b) {
  return MeetingTime(*a, *b, kSlowestSeamMps).empty() ? 0 : StitchingOf({.segments = {a, b}}).Cost();
}

StatusOr<Seam> ComputeSeam(const Snapshot& snapshot, const std::shared_ptr<const Segment>& a,
                           const std::shared_ptr<const Segment>& b, const StopSignal& stop) {
  // A hop between the two begins before either has ended, and ends after both have begun.
  const Micros latest_start = std::min(a->max_time(), b->max_time());
  const Micros earliest_end = std::max(a->min_time(), b->min_time());
  Mutex mutex;  // Guards the seam.
  Seam seam{.floor_mps = kSlowestSeamMps};
  const auto collect = [&](const SortedEdges& sorted, std::span<const float> speeds) {
    const EdgeBatch& edges = sorted.edges;
    const MutexLock lock(mutex);
    for (size_t row = 0; row < speeds.size(); ++row) {
      if (speeds[row] <= seam.floor_mps || edges.times[row] < earliest_end) continue;
      if (row > 0 && edges.objects[row - 1] == edges.objects[row] && edges.times[row - 1] > latest_start) continue;
      seam.hops.push_back({sorted.addresses[row], edges.times[row], speeds[row]});
      if (seam.hops.size() == 2 * kMostSeamHops) Trim(seam);
    }
    return OkStatus();
  };
  const Sources both{.segments = {a, b}};
  Reads reads;
  PAST_RETURN_IF_ERROR(StitchingOf(both).Run(snapshot, stop, reads, collect));
  Trim(seam);
  seam.hops.shrink_to_fit();
  return seam;
}

}  // namespace past::graphstore
