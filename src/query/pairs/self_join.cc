// A pair of edges is counted by the piece that holds the one with the lower mark. So each piece is joined with itself,
// and with its *halo*: the edges near it that have higher marks and lie in other pieces or on other workers.
#include "query/pairs/self_join.h"

#include <algorithm>
#include <numeric>

#include "base/radix_sort.h"
#include "query/pairs/edge_sweep.h"
#include "query/pairs/read_boxes.h"
#include "query/shard/local_shard.h"
#include "query/validation.h"

namespace past::query {
namespace {

// Asks how many segments and runs of the tail have edges with positions of their own, and not those of sites.
struct OwnPositionsRequest {};

Readers ReadersOf(const OwnPositionsRequest& /*request*/, const Grid& /*grid*/) {
  return {Layout::kSpace, AddressSet::All()};
}

StatusOr<uint32_t> Compute(const View& view, const OwnPositionsRequest& /*request*/, QueryContext& /*context*/) {
  const graphstore::Sources& sources = view.snapshot->layouts.space;
  return static_cast<uint32_t>(
      std::ranges::count_if(sources.segments, [](const auto& segment) { return segment->contents().own_positions; }) +
      std::ranges::count_if(sources.tail, [](const auto& run) { return run->edges().has_positions(); }));
}

StatusOr<uint32_t> Merge(const OwnPositionsRequest& /*request*/, std::vector<uint32_t>& pages,
                         QueryContext& /*context*/) {
  return std::reduce(pages.begin(), pages.end());
}

struct SelfJoinRequest {
  TimeRange range;
  Nearness within;
  PrefixRange prefixes;
  uint64_t min_count = 1;  // Only a worker that has the whole graph can apply it.
  size_t max_rows = 0;
  bool only_sites = false;
};

bool IsValid(const SelfJoinRequest& request) {
  return request.range.Intersect({}) == request.range && ValidNearness(request.within).ok() &&
         request.within.time <= kEndOfTime - kFirstTime && request.prefixes.first <= request.prefixes.last &&
         request.prefixes.last <= pair_cell::kLastPrefix;
}

Readers ReadersOf(const SelfJoinRequest& /*request*/, const Grid& /*grid*/) {
  return {Layout::kSpace, AddressSet::All()};
}

// Says which higher regions may have edges near those of a run. Any number of threads may share it.
class Neighbourhood {
 public:
  Neighbourhood(const graphstore::Catalogue& catalogue, const SelfJoinRequest& request)
      : grid_(catalogue.grid()), distance_m_(request.within.distance_m), only_sites_(request.only_sites) {
    for (uint32_t site = 1; only_sites_ && site <= catalogue.site_count(); ++site)
      sites_.emplace_back(catalogue.region(SiteId{site}), catalogue.position(SiteId{site}));
    std::ranges::sort(sites_);
  }

  AddressSet Of(const RegionRun& run) const {
    const Position centre{std::midpoint(run.box.low.lat, run.box.high.lat),
                          std::midpoint(run.box.low.lon, run.box.high.lon)};
    std::vector<AddressRange> squares;
    grid_.Cover(Circle(centre, BoundingBox{centre, run.box.high}.DiameterM() + distance_m_ + 1), squares);
    AddressSet higher = AddressSet(std::move(squares)).Intersect(AddressSet(AddressRange{.first = run.region + 1}));
    if (!only_sites_) return higher;

    // Cameras are mostly far apart, and then no halo has to be read.
    const Proximity near(run.box, distance_m_);
    const std::span own = SitesIn({run.region, run.region});
    std::vector<AddressRange> regions;
    for (const AddressRange range : higher.ranges()) {
      for (const auto& [region, position] : SitesIn(range)) {
        if (!regions.empty() && regions.back().first == region) continue;
        const auto is_near = [&, at = position](const RegionSite& site) { return near.MayHold(site.second, at); };
        if (own.size() > kMostSitesToCompare || std::ranges::any_of(own, is_near)) regions.push_back({region, region});
      }
    }
    return AddressSet(std::move(regions));
  }

 private:
  using RegionSite = std::pair<Address, Position>;
  static constexpr size_t kMostSitesToCompare = 256;

  std::span<const RegionSite> SitesIn(AddressRange regions) const {
    const auto first = std::ranges::lower_bound(sites_, regions.first, {}, &RegionSite::first);
    return {first, std::ranges::upper_bound(first, sites_.end(), regions.last, {}, &RegionSite::first)};
  }

  const Grid& grid_;
  const double distance_m_;
  const bool only_sites_;
  std::vector<RegionSite> sites_;
};

// Joins one piece.
class PieceJoin {
 public:
  PieceJoin(const View& view, const SelfJoinRequest& request, graphstore::SortedEdges edges, Mark end, CellTally& tally,
            QueryContext& context)
      : view_(view),
        request_(request),
        context_(context),
        end_(end),
        own_(std::move(edges), view.catalogue()),
        sweep_(request.within, tally, context.stop()) {}

  Status Run(const Neighbourhood& neighbourhood) {
    BoxRequest halo{.source = Layout::kSpace, .max_rows = context_.scan_options().piece_rows};
    for (const RegionRun& run : own_.all()) {
      AddressSet& near = neighbours_.emplace_back(neighbourhood.Of(run));
      PAST_RETURN_IF_ERROR(sweep_.Within(run));
      PAST_RETURN_IF_ERROR(JoinWith(run, near, own_));
      if (run.region == end_.address) near = near.Union(AddressSet(AddressRange{run.region, run.region}));
      AddHalo(run, near, halo.boxes);
    }
    while (!halo.boxes.empty() && halo.begin < kEndMark) {
      PAST_ASSIGN_OR_RETURN(BoxPage page, view_.all->Run(halo, context_));
      halo.begin = page.end;
      const RegionRuns others(ForeignRows(std::move(page.sorted)), view_.catalogue());
      for (size_t i = 0; i < neighbours_.size(); ++i)
        PAST_RETURN_IF_ERROR(JoinWith(own_.all()[i], neighbours_[i], others));
    }
    return sweep_.Flush();
  }

 private:
  // For marks from the piece's first on.
  bool IsOwn(Mark mark) const { return mark < end_ && view_.shares->layouts.space.Contains(mark.address); }

  Status JoinWith(const RegionRun& run, const AddressSet& near, const RegionRuns& others) {
    for (const AddressRange regions : near.ranges()) {
      for (const RegionRun& other : others.In(regions)) PAST_RETURN_IF_ERROR(sweep_.Between(run, other));
    }
    return OkStatus();
  }

  void AddHalo(const RegionRun& run, const AddressSet& near, std::vector<Box>& boxes) const {
    constexpr Address kFewRegions = 64;
    const Micros reach = request_.within.time;
    const TimeRange window =
        request_.range.Intersect({.begin = run.times.front() - reach, .end = run.times.back() + reach + 1});
    for (const AddressRange regions : near.ranges()) {
      if (regions.last - regions.first >= kFewRegions) {
        boxes.push_back({regions, window});
        continue;
      }
      for (Address region = regions.first; region <= regions.last; ++region) {
        const TimeRange rest = IsOwn({.address = region})
                                   ? window.Intersect({.begin = region == end_.address ? end_.time : kEndOfTime})
                                   : window;
        if (!rest.empty()) boxes.push_back({{region, region}, rest});
      }
    }
  }

  // Those that are not of this piece, with their objects coded as the piece's are.
  graphstore::SortedEdges ForeignRows(graphstore::SortedEdges sorted) const {
    Column<uint32_t> rows;
    for (uint32_t row = 0; row < sorted.size(); ++row) {
      if (!IsOwn(sorted.mark(row))) rows.push_back(row);
    }
    sorted.KeepRows(rows);
    EdgeBatch& edges = sorted.edges;
    StringTable long_keys = own_.long_keys();
    for (KeyCode& object : edges.objects) object = MoveKey(object, edges.strings(), long_keys);
    edges.locations.clear();
    edges.mutable_strings() = std::move(long_keys);
    return sorted;
  }

  const View& view_;
  const SelfJoinRequest& request_;
  QueryContext& context_;
  const Mark end_;
  const RegionRuns own_;
  std::vector<AddressSet> neighbours_;  // Of each run.
  EdgeSweep sweep_;
};

StatusOr<CellPage> Compute(const View& view, const SelfJoinRequest& request, QueryContext& context) {
  // Only the worker that leads a query can wait for more than its share.
  const bool has_all = !view.all->is_remote();
  CellTally tally(request.prefixes, (context.share_bytes() + (has_all ? context.memory_bytes() : 0)) / 2, context);
  const Neighbourhood neighbourhood(view.catalogue(), request);
  const graphstore::Scan scan = view.ScanOf(Layout::kSpace, request.range, context.scan_options());
  const auto join = [&](size_t piece) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(graphstore::SortedEdges sorted, scan.Read(piece, reads));
    context.Count(Layout::kSpace, reads);
    PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
    return PieceJoin(view, request, std::move(sorted), scan.cut(piece + 1), tally, context).Run(neighbourhood);
  };
  PAST_RETURN_IF_ERROR(context.AwaitTurn());
  PAST_RETURN_IF_ERROR(view.ForEach(scan.pieces(), context, join, /*ask_for_objects=*/true));
  return std::move(tally).Finish(has_all ? request.min_count : 1, request.max_rows);
}

StatusOr<CellPage> Merge(const SelfJoinRequest& request, std::vector<CellPage>& pages, QueryContext& /*context*/) {
  CellPage sum{.last_prefix = request.prefixes.last};
  for (const CellPage& page : pages) sum.last_prefix = std::min(sum.last_prefix, page.last_prefix);
  Column<uint64_t> cells;
  Column<uint64_t> counts;
  for (CellPage& page : pages) {
    for (const CellCount& each : std::exchange(page.cells, {})) {
      if (pair_cell::PrefixOf(each.cell) > sum.last_prefix) continue;
      cells.push_back(each.cell);
      counts.push_back(each.count);
    }
  }
  for (const uint32_t i : SortedOrder(cells)) {
    if (sum.cells.empty() || sum.cells.back().cell != cells[i]) sum.cells.push_back({.cell = cells[i]});
    sum.cells.back().count += counts[i];
  }
  return sum;
}

}  // namespace

Status ForEachFrequentCell(Shard& shard, TimeRange range, Nearness within, const std::function<uint64_t()>& min_count,
                           QueryContext& context, const Sink<std::vector<CellCount>>& sink) {
  constexpr size_t kBytesPerRow = 4 * sizeof(CellCount);  // With its copies.
  SelfJoinRequest request{
      .range = range,
      .within = within,
      .max_rows = context.share_bytes() / kBytesPerRow / std::max<size_t>(1, shard.Summary().workers)};
  PAST_ASSIGN_OR_RETURN(const uint32_t with_own_positions, shard.Run(OwnPositionsRequest(), context));
  request.only_sites = with_own_positions == 0;
  for (PrefixRange& prefixes = request.prefixes; prefixes.first <= pair_cell::kLastPrefix;) {
    request.min_count = min_count();
    PAST_ASSIGN_OR_RETURN(CellPage page, shard.Run(request, context));
    if (!prefixes.Contains(page.last_prefix)) return Error(StatusCode::kInternal, "a worker sent a malformed page");
    std::erase_if(page.cells, [&](const CellCount& each) { return each.count < request.min_count; });
    // Higher prefixes have fewer pairs, so the passes widen until one does not fit.
    uint32_t width = page.last_prefix + 1 - prefixes.first;
    if (page.last_prefix == prefixes.last) width += (width / 2) + 1;
    prefixes = {.first = page.last_prefix + 1, .last = std::min(pair_cell::kLastPrefix, page.last_prefix + width)};
    PAST_RETURN_IF_ERROR(sink(std::move(page.cells)));
  }
  return OkStatus();
}

}  // namespace past::query
