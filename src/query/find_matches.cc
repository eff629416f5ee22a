// The kernel of similar and similarity: a join of probes with the stored edges near them in space and time.
#include <algorithm>
#include <tuple>

#include "base/parallel.h"
#include "graphstore/scan.h"
#include "query/local_shard.h"
#include "query/match_tally.h"

namespace past {
namespace {

// Work between two looks at the stop signal and the tally, in rows and matches.
constexpr size_t kStride = 32'768;

// The probes at one position and place. A stored edge is tested against the spot once, however many probes it has.
struct Spot {
  Circle circle;
  PlaceId place;
  RowRange times;    // Indexes into Spots::times,
  RowRange windows;  // into Spots::windows, which hold every time near enough to one of those,
  RowRange squares;  // and into Spots::squares, which hold every address that is near enough.
};

struct Spots {
  std::vector<Spot> spots;
  std::vector<Micros> times;
  std::vector<TimeRange> windows;
  std::vector<AddressRange> squares;
};

template <typename T>
std::span<const T> Part(const std::vector<T>& all, RowRange range) {
  return std::span(all).subspan(range.begin, range.size());
}

// One object's rows are a single run by time, which needs no regions to find the way.
bool ByRegion(const MatchRequest& request) { return request.layout == Layout::kSpace || !request.only_object; }

Spots GroupProbes(const MatchRequest& request, const Grid& grid) {
  std::vector<Probe> probes = request.probes;
  std::ranges::sort(probes, {}, [](const Probe& probe) { return std::tuple(probe.position, probe.place, probe.time); });
  Spots all;
  for (size_t begin = 0, end = 0; begin < probes.size(); begin = end) {
    Spot spot{.circle = Circle(probes[begin].position, request.within.distance_m), .place = probes[begin].place};
    spot.windows.begin = all.windows.size();
    for (; end < probes.size() && probes[end].position == spot.circle.centre() && probes[end].place == spot.place;
         ++end) {
      const Micros time = all.times.emplace_back(probes[end].time);
      const TimeRange window =
          request.range.Intersect({.begin = time - request.within.time, .end = time + request.within.time + 1});
      if (all.windows.size() > spot.windows.begin && window.begin <= all.windows.back().end) {
        all.windows.back().end = window.end;
      } else {
        all.windows.push_back(window);
      }
    }
    spot.times = {.begin = begin, .end = end};
    spot.windows.end = all.windows.size();
    spot.squares.begin = all.squares.size();
    if (ByRegion(request)) {
      std::vector<AddressRange> cover;
      grid.Cover(spot.circle, cover);
      const AddressSet distinct(std::move(cover));  // Or an edge would count twice.
      all.squares.insert(all.squares.end(), distinct.ranges().begin(), distinct.ranges().end());
    } else {
      all.squares.emplace_back();
    }
    spot.squares.end = all.squares.size();
    all.spots.push_back(spot);
  }
  return all;
}

Selection SelectionFor(const Spots& all, const MatchRequest& request, const View& view) {
  std::vector<Box> boxes;
  if (request.layout == Layout::kKey) {
    const AddressRange hashes = request.Addresses(view.catalogue().grid()).ranges().front();
    for (const TimeRange window : all.windows) boxes.push_back({.addresses = hashes, .time = window});
    return {boxes, view.addresses(Layout::kKey)};
  }
  for (const Spot& spot : all.spots) {
    for (const AddressRange square : Part(all.squares, spot.squares)) {
      for (const TimeRange window : Part(all.windows, spot.windows))
        boxes.push_back({.addresses = square, .time = window});
    }
  }
  return {boxes, view.addresses(Layout::kSpace)};
}

// Joins the spots with one piece.
class Join {
 public:
  Join(const Spots& all, const MatchRequest& request, SortedEdges sorted, const Catalogue& catalogue, MatchTally& tally,
       const StopSignal& stop)
      : all_(all),
        request_(request),
        sorted_(std::move(sorted)),
        positions_(catalogue.PositionsOf(sorted_.edges)),
        tally_(tally),
        stop_(stop) {}

  Status Run() {
    const Column<Address>& addresses = sorted_.addresses;
    for (const Spot& spot : all_.spots) {
      for (const AddressRange square : Part(all_.squares, spot.squares)) {
        if (square.last < addresses.front() || square.first > addresses.back()) continue;
        auto begin = std::ranges::lower_bound(addresses, square.first);
        while (begin != addresses.end() && *begin <= square.last) {
          const auto end = std::upper_bound(begin, addresses.end(), *begin);
          PAST_RETURN_IF_ERROR(JoinRun(spot, {.begin = static_cast<size_t>(begin - addresses.begin()),
                                              .end = static_cast<size_t>(end - addresses.begin())}));
          begin = end;
        }
      }
    }
    return Hand();
  }

 private:
  // `rows` are in order of time.
  Status JoinRun(const Spot& spot, RowRange rows) {
    const Micros* times = sorted_.edges.times.data();
    const Selection::Strip strip{.windows = Part(all_.windows, spot.windows)};
    size_t row = rows.begin;
    for (const TimeRange window : strip.Touching(times[rows.begin], times[rows.end - 1])) {
      row = static_cast<size_t>(std::lower_bound(times + row, times + rows.end, window.begin) - times);
      Position tested = kNoPosition;
      bool near = false;
      for (; row < rows.end && times[row] < window.end; ++row) {
        if (positions_[row] != tested) near = spot.circle.Contains(tested = positions_[row]);
        if (near) Count(spot, row);
        if (++work_ >= kStride) PAST_RETURN_IF_ERROR(Hand());
      }
    }
    return ++work_ >= kStride ? Hand() : OkStatus();
  }

  void Count(const Spot& spot, size_t row) {
    const std::span times = Part(all_.times, spot.times);
    auto begin = std::ranges::lower_bound(times, sorted_.edges.times[row] - request_.within.time);
    const auto end = std::upper_bound(begin, times.end(), sorted_.edges.times[row] + request_.within.time);
    const KeyCode object = sorted_.edges.objects[row];
    if (request_.only_object) {
      if (matches_.empty()) matches_.push_back({.object = object});
      matches_[0].pairs += static_cast<uint64_t>(end - begin);
      return;
    }
    for (; begin != end; ++work_) {
      const int64_t day = FloorDiv(*begin, kDay);
      const auto next = std::lower_bound(begin, end, (day + 1) * kDay);
      matches_.push_back({.object = object,
                          .place_bits = spot.place.bits,
                          .day = static_cast<int32_t>(day),
                          .place_named = spot.place.named,
                          .pairs = static_cast<uint64_t>(next - begin)});
      begin = next;
    }
  }

  Status Hand() {
    work_ = 0;
    PAST_RETURN_IF_ERROR(tally_.Add(matches_, sorted_.edges.strings()));
    matches_.clear();
    return stop_.Check();
  }

  const Spots& all_;
  const MatchRequest& request_;
  SortedEdges sorted_;
  Column<Position> positions_;
  MatchTally& tally_;
  const StopSignal& stop_;
  std::vector<Match> matches_;
  size_t work_ = 0;
};

}  // namespace

StatusOr<MatchPage> FindMatches(const View& view, const MatchRequest& request, QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(std::optional<MatchPage> swept, SweepTraces(view, request, context));
  if (swept) return *std::move(swept);
  const Catalogue& catalogue = view.catalogue();
  const Spots all = GroupProbes(request, catalogue.grid());
  const Scan scan = view.ScanOf(request.layout, SelectionFor(all, request, view), context.scan_options());
  MatchTally tally(request.hashes, context);
  PAST_RETURN_IF_ERROR(ParallelFor(scan.pieces(), [&](size_t piece) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, scan.ReadUnsorted(piece, reads));
    context.Count(request.layout, reads);

    const KeyCode object = FindKey(request.object, edges.strings());
    const AddressRange hashes = tally.hashes();
    edges = Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
      return (batch.objects[row] == object) == request.only_object &&
             hashes.Contains(KeyHash(batch.objects[row], batch.strings()));
    });
    SortedEdges sorted = SortEdges(std::move(edges), ByRegion(request) ? Layout::kSpace : Layout::kKey, catalogue);
    PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
    if (sorted.size() == 0) return OkStatus();
    return Join(all, request, std::move(sorted), catalogue, tally, context.stop()).Run();
  }));
  return std::move(tally).Finish();
}

}  // namespace past
