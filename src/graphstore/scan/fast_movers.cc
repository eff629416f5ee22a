#include "graphstore/scan/fast_movers.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "base/radix_sort.h"

namespace past::graphstore {
namespace {

// Converts a gap to a float, limited to 142 years. Only AVX-512 has a vector conversion of 64-bit integers, so this
// writes the gap into the mantissa of a double instead.
[[gnu::always_inline]] inline float ShortenedGap(Micros gap) {
  constexpr double kOffset = 0x1p52;
  const Micros digits = std::clamp<Micros>(gap, 0, (Micros{1} << 52) - 1);
  return static_cast<float>(std::bit_cast<double>(digits | std::bit_cast<int64_t>(kOffset)) - kOffset);
}

PAST_VECTORIZED void FillSpeeds(const KeyCode* objects, const Micros* times, const Position* positions,
                                std::span<float> speeds) {
  for (size_t i = 1; i < speeds.size(); ++i) {
    // A tiny gap stands in for none, so that standing still is 0 and any step is beyond the speed of light.
    const float seconds = std::max(ShortenedGap(times[i] - times[i - 1]) * 1e-6F, 1e-30F);
    const float speed = DistanceBoundM({.lat = positions[i - 1].lat, .lon = positions[i - 1].lon},
                                       {.lat = positions[i].lat, .lon = positions[i].lon}) /
                        seconds;
    speeds[i] = std::bit_cast<float>(std::bit_cast<uint32_t>(speed) & (objects[i] == objects[i - 1] ? ~0U : 0U));
  }
}

// Consecutive edges of one object, between which it is known to be slow enough.
struct Stretch {
  Micros first_time;
  Micros last_time;
  Position first_position;
  Position last_position;
};

// Objects that share an address are treated as one. At worst that gives a false suspect, which the exact test clears.
class SuspectFinder {
 public:
  SuspectFinder(const Catalogue& catalogue, double speed_mps, Mark begin, Mark end)
      : catalogue_(catalogue), speed_mps_(speed_mps), range_{.first = begin.address, .last = end.address} {}

  // Runs that lie within `quiet` are left out, unless their address has other rows in the segment.
  Status AddBlock(const Block& block, const BlockInfo& info, TimeRange quiet) {
    const codec::CoreColumns& columns = block.columns();
    const auto position = [&](SiteId site, size_t row) {
      return site != kNoSite ? catalogue_.position(site) : columns.position(row);
    };
    const size_t begin = range_.first <= info.first.address ? 0 : block.FirstGroup(range_.first);
    const size_t end = range_.last >= info.last.address ? block.groups() : block.FirstGroup(range_.last + 1, begin);
    hashes_.resize(end - begin);
    ends_.resize(end - begin);
    columns.DecodeObjectRuns(begin, hashes_, ends_);
    const size_t start = block.group_begin(begin);
    // Short runs are quicker to decode whole than to pick from.
    if (info.rows < kShortRun * block.groups()) {
      times_.resize(info.rows);
      columns.DecodeTimes(times_);
      Choose(start, info, quiet, [&](size_t row) { return times_[row]; });
    } else {
      Choose(start, info, quiet, [&](size_t row) { return columns.time(row); });
    }
    for (const uint32_t i : kept_) {
      const size_t first = i == 0 ? start : ends_[i - 1];
      const size_t last = ends_[i] - 1;
      const std::array sites = {columns.site(first), columns.site(last)};
      if (static_cast<size_t>(std::max(sites[0], sites[1])) > catalogue_.site_count()) [[unlikely]]
        return catalogue_.CheckSites(sites);
      addresses_.push_back(hashes_[i]);
      stretches_.push_back(
          {columns.time(first), columns.time(last), position(sites[0], first), position(sites[1], last)});
    }
    return OkStatus();
  }

  Status AddRows(const Block& block) {
    EdgeBatch edges;
    if (!block.columns().AppendTo({.begin = 0, .end = block.columns().size()}, edges))
      return Corrupt("a row names a string that it lacks");
    PAST_RETURN_IF_ERROR(catalogue_.CheckSites(edges.sites));
    AddEdges(edges);
    return OkStatus();
  }

  // `edges` are in the layout's order.
  void AddEdges(const EdgeBatch& edges) {
    const Column<float> speeds = HopSpeeds(edges, catalogue_);
    const Column<Position> positions = catalogue_.PositionsOf(edges);
    for (size_t first = 0, end = 0; first < edges.size(); first = end) {
      float top = 0;
      for (; end < edges.size() && edges.objects[end] == edges.objects[first]; ++end) top = std::max(top, speeds[end]);
      const Address address = KeyHash(edges.objects[first], edges.strings());
      if (!range_.Contains(address)) continue;
      if (top > speed_mps_) suspects_.push_back(address);
      addresses_.push_back(address);
      stretches_.push_back({edges.times[first], edges.times[end - 1], positions[first], positions[end - 1]});
    }
  }

  std::vector<Address> Suspects() && {
    Column<uint32_t> order = SortedOrder(addresses_);
    for (size_t begin = 0, end = 0; begin < order.size(); begin = end) {
      const Address address = addresses_[order[begin]];
      while (end < order.size() && addresses_[order[end]] == address) ++end;
      const std::span stretches = std::span(order).subspan(begin, end - begin);
      if (AreConnected(stretches)) continue;
      std::ranges::sort(stretches, {}, [&](uint32_t i) { return stretches_[i].first_time; });
      if (!AreConnected(stretches)) suspects_.push_back(address);
    }
    std::ranges::sort(suspects_);
    suspects_.erase(std::ranges::unique(suspects_).begin(), suspects_.end());
    return std::move(suspects_);
  }

 private:
  static constexpr size_t kShortRun = 6;

  // Fills kept_ with the runs that must be checked. It does not branch on that choice, which would be unpredictable.
  template <typename TimeAt>
  void Choose(size_t first_row, const BlockInfo& info, TimeRange quiet, TimeAt time_at) {
    const size_t count = ends_.size();
    const uint64_t* hashes = hashes_.data();
    const uint64_t* ends = ends_.data();
    kept_.resize(count);
    uint32_t* flags = kept_.data();
    for (size_t i = 1; i + 1 < count; ++i)
      flags[i] = (hashes[i - 1] == hashes[i] ? 1U : 0U) | (hashes[i] == hashes[i + 1] ? 1U : 0U);
    if (count > 0) flags[0] = flags[count - 1] = 1;
    if (quiet.begin > info.min_time) {
      for (size_t i = 0; i < count; first_row = ends[i++]) flags[i] |= time_at(first_row) < quiet.begin ? 1U : 0U;
    }
    if (quiet.end <= info.max_time) {
      for (size_t i = 0; i < count; ++i) flags[i] |= time_at(ends[i] - 1) >= quiet.end ? 1U : 0U;
    }
    size_t kept = 0;
    for (uint32_t i = 0; i < count; ++i) {
      const uint32_t flag = flags[i];
      flags[kept] = i;
      kept += flag;
    }
    kept_.resize(kept);
  }

  // Whether each stretch begins after the one before has ended, and within reach of it.
  bool AreConnected(std::span<const uint32_t> stretches) const {
    for (size_t i = 1; i < stretches.size(); ++i) {
      const Stretch& from = stretches_[stretches[i - 1]];
      const Stretch& to = stretches_[stretches[i]];
      const Micros gap = to.first_time - from.last_time;
      if (gap < 0 ||
          DistanceBoundM(from.last_position, to.first_position) > speed_mps_ * 1e-6 * static_cast<double>(gap)) {
        return false;
      }
    }
    return true;
  }

  const Catalogue& catalogue_;
  double speed_mps_;
  AddressRange range_;
  Column<Address> addresses_;
  Column<Stretch> stretches_;
  std::vector<Address> suspects_;
  Column<uint64_t> hashes_;  // Of the runs of one block,
  Column<uint64_t> ends_;    // where they end,
  Column<uint32_t> kept_;    // and which of them count.
  Column<Micros> times_;
};

// How long it takes at this speed to get from any edge to any other.
Micros CrossingTime(const Sources& sources, const Catalogue& catalogue, double speed_mps) {
  const bool anywhere =
      std::ranges::any_of(sources.segments, [](const auto& segment) { return segment->contents().own_positions; }) ||
      std::ranges::any_of(sources.tail, [](const auto& run) { return run->edges().has_positions(); });
  const double metres = anywhere ? kHalfCircumferenceM : std::min(kHalfCircumferenceM, catalogue.diameter_m());
  constexpr auto kAllTime = static_cast<double>(kEndOfTime - kFirstTime);
  // The speed may be -0, hence std::abs.
  return static_cast<Micros>(std::min(kAllTime, ((metres * 1.001) + 1) / std::abs(speed_mps) * kSecond)) + 1;
}

// A part of the segment's time that is at least `margin` away from every edge of the other sources.
TimeRange QuietTime(const Segment& segment, const Sources& sources, Micros margin) {
  const Micros middle = std::midpoint(segment.min_time(), segment.max_time());
  TimeRange quiet;
  const auto avoid = [&](Micros first, Micros last) {
    if (first <= middle) quiet.begin = std::max(quiet.begin, last + margin);
    if (first > middle) quiet.end = std::min(quiet.end, first - margin);
  };
  for (const auto& other : sources.segments) {
    if (other.get() != &segment) avoid(other->min_time(), other->max_time());
  }
  for (const auto& run : sources.tail) avoid(run->first_time(), run->last_time());
  return quiet;
}

}  // namespace

Column<float> HopSpeeds(const EdgeBatch& edges, const Catalogue& catalogue) {
  Column<float> speeds(edges.size());
  if (speeds.empty()) return speeds;
  speeds[0] = 0;
  FillSpeeds(edges.objects.data(), edges.times.data(), catalogue.PositionsOf(edges).data(), speeds);
  return speeds;
}

StatusOr<std::vector<Address>> FastMovers(const Scan& scan, size_t piece, const Catalogue& catalogue, double speed_mps,
                                          Reads& reads) {
  SuspectFinder finder(catalogue, speed_mps, scan.cut(piece), scan.cut(piece + 1));
  BlockBuffer buffer;
  const Micros margin = CrossingTime(scan.sources(), catalogue, speed_mps);
  const Segment* current = nullptr;
  TimeRange quiet;
  PAST_RETURN_IF_ERROR(scan.ForEachBlock(piece, [&](const Segment& segment, const BlockInfo& info) -> Status {
    PAST_ASSIGN_OR_RETURN(const Block block, segment.ReadCore(info, buffer));
    const bool slow = info.top_speed_mps <= speed_mps;
    reads +=
        {.blocks = 1, .bytes = info.bytes, .edges = slow ? std::min<size_t>(2 * block.groups(), info.rows) : info.rows};
    if (slow && std::exchange(current, &segment) != &segment) quiet = QuietTime(segment, scan.sources(), margin);
    const Status status = slow ? finder.AddBlock(block, info, quiet) : finder.AddRows(block);
    return status.ok() ? status : segment.Blame(info, status);
  }));
  EdgeBatch tail;
  scan.ReadTail(piece, tail);
  reads.edges += tail.size();
  finder.AddEdges(SortEdges(std::move(tail), Layout::kKey, catalogue).edges);
  return std::move(finder).Suspects();
}

}  // namespace past::graphstore
