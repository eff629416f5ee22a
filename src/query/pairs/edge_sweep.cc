#include "query/pairs/edge_sweep.h"

#include <algorithm>
#include <array>

namespace past::query {
namespace {

constexpr size_t Flag(bool condition) { return condition ? 1 : 0; }

constexpr uint64_t CellOfHashes(uint32_t a, uint32_t b) { return pair_cell::Of(a < b ? a : b, a < b ? b : a); }

PAST_VECTORIZED void HashShortKeys(const KeyCode* keys, std::span<uint32_t> out) {
  for (size_t i = 0; i < out.size(); ++i) out[i] = InlineKeyHash(keys[i]);
}

// A lower bound on the difference between a value of [low_a, high_a] and one of [low_b, high_b].
int64_t GapBetween(int64_t low_a, int64_t high_a, int64_t low_b, int64_t high_b) {
  return std::max(low_a - high_b, low_b - high_a);
}

bool MayTouch(const BoundingBox& a, const BoundingBox& b, const Proximity& near) {
  const int64_t round_the_back =
      (int64_t{2} * kMaxLon) - std::max(a.high.lon, b.high.lon) + std::min(a.low.lon, b.low.lon);
  return GapBetween(a.low.lat, a.high.lat, b.low.lat, b.high.lat) <= int64_t{near.lat_reach()} &&
         std::min(GapBetween(a.low.lon, a.high.lon, b.low.lon, b.high.lon), round_the_back) <=
             int64_t{near.lon_reach()};
}

}  // namespace

RegionRuns::RegionRuns(graphstore::SortedEdges sorted, const graphstore::Catalogue& catalogue)
    : edges_(std::move(sorted.edges)), positions_(catalogue.PositionsOf(edges_)), hashes_(edges_.size()) {
  if (edges_.strings().size() == 0) {
    HashShortKeys(edges_.objects.data(), hashes_);
  } else {
    std::ranges::transform(edges_.objects, hashes_.begin(),
                           [&](KeyCode key) { return KeyHash(key, edges_.strings()); });
  }
  const Column<Address>& regions = sorted.addresses;
  for (size_t begin = 0, end = 0; begin < regions.size(); begin = end) {
    end = static_cast<size_t>(std::ranges::upper_bound(regions, regions[begin]) - regions.begin());
    runs_.push_back({.region = regions[begin],
                     .times = std::span(edges_.times).subspan(begin, end - begin),
                     .objects = &edges_.objects[begin],
                     .hashes = &hashes_[begin],
                     .positions = &positions_[begin],
                     .box = BoundingBox::Of({&positions_[begin], end - begin})});
  }
}

std::span<const RegionRun> RegionRuns::In(AddressRange regions) const {
  const auto first = std::ranges::lower_bound(runs_, regions.first, {}, &RegionRun::region);
  return {first, std::ranges::upper_bound(first, runs_.end(), regions.last, {}, &RegionRun::region)};
}

Status EdgeSweep::Flush() { return tally_.Add({cells_.data(), std::exchange(size_, 0)}); }

Status EdgeSweep::FlushIfDue(size_t tests) {
  tests_ += tests;
  if (tests_ >= kCellsAtOnce) {
    tests_ = 0;
    PAST_RETURN_IF_ERROR(stop_.Check());
  }
  return size_ >= kCellsAtOnce ? Flush() : OkStatus();
}

// An edge has few partners, and how many is hard to predict. So each step pairs every edge that still has partners with
// the one that lies so many rows on, in a loop with no branch.
Status EdgeSweep::Within(const RegionRun& run) {
  const Proximity near(run.box, within_.distance_m);
  if (tally_.prefixes() != PrefixRange()) return Sweep(run, run, near, /*only_lower=*/true);
  const Micros* times = run.times.data();
  const KeyCode* objects = run.objects;
  const uint32_t* hashes = run.hashes;
  const Position* positions = run.positions;
  const Micros reach = within_.time;
  std::array<uint32_t, kRowsAtOnce> open{};
  for (size_t first = 0; first + 1 < run.size(); first += kRowsAtOnce) {
    size_t count = 0;
    for (size_t row = first; row < std::min(first + kRowsAtOnce, run.size() - 1); ++row) {
      open[count] = static_cast<uint32_t>(row);
      count += Flag(times[row + 1] - times[row] <= reach);
    }
    for (size_t step = 1; count > 0; ++step) {
      const size_t last = run.size() - 1;
      uint64_t* out = &cells_[size_];
      size_t still_open = 0;
      for (size_t i = 0; i < count; ++i) {
        const uint32_t a = open[i];
        const size_t b = a + step;
        *out = CellOfHashes(hashes[a], hashes[b]);
        out += Flag(near.MayHold(positions[a], positions[b])) & Flag(objects[a] != objects[b]);
        open[still_open] = a;
        still_open += Flag(b < last) & Flag(times[b + Flag(b < last)] - times[a] <= reach);
      }
      size_ = static_cast<size_t>(out - cells_.data());
      PAST_RETURN_IF_ERROR(FlushIfDue(std::exchange(count, still_open)));
    }
  }
  return OkStatus();
}

Status EdgeSweep::Between(const RegionRun& a, const RegionRun& b) {
  const Proximity near(a.box.With(b.box), within_.distance_m);
  if (!MayTouch(a.box, b.box, near)) return OkStatus();
  if (tally_.prefixes() == PrefixRange()) return Sweep(a, b, near, /*only_lower=*/false);
  PAST_RETURN_IF_ERROR(Sweep(a, b, near, /*only_lower=*/true));
  return Sweep(b, a, near, /*only_lower=*/true);
}

Status EdgeSweep::Sweep(const RegionRun& a, const RegionRun& b, const Proximity& near, bool only_lower) {
  const PrefixRange prefixes = only_lower ? tally_.prefixes() : PrefixRange();
  size_t begin = 0;
  size_t end = 0;
  for (size_t row = 0; row < a.size(); ++row) {
    const uint32_t hash = a.hashes[row];
    const Position position = a.positions[row];
    if (!prefixes.Contains(pair_cell::PrefixOfHash(hash)) || !MayTouch({position, position}, b.box, near)) continue;
    while (begin < b.size() && b.times[begin] < a.times[row] - within_.time) ++begin;
    while (end < b.size() && b.times[end] <= a.times[row] + within_.time) ++end;
    const uint32_t least_hash = only_lower ? hash : 0;
    const KeyCode object = a.objects[row];
    for (size_t first = begin; first < end; first += kRowsAtOnce) {
      const size_t last = std::min(end, first + kRowsAtOnce);
      uint64_t* out = &cells_[size_];
      for (size_t other = first; other < last; ++other) {
        *out = CellOfHashes(hash, b.hashes[other]);
        out += Flag(b.hashes[other] >= least_hash) & Flag(near.MayHold(position, b.positions[other])) &
               Flag(object != b.objects[other]);
      }
      size_ = static_cast<size_t>(out - cells_.data());
      PAST_RETURN_IF_ERROR(FlushIfDue(last - first));
    }
  }
  return OkStatus();
}

}  // namespace past::query
