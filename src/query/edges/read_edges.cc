// The kernel of trace, latest, visits and export.
#include <algorithm>

#include "graphstore/scan/scan.h"
#include "query/edges/page_builder.h"
#include "query/shard/local_shard.h"

namespace past::query {
namespace {

constexpr size_t kMinPieceRows = 4096;

// Finds the edges at a request's locations. A stored edge has its location key in one of three ways: by its site, by a
// key of its own, or by its coordinates alone.
class LocationTest {
 public:
  LocationTest(const EdgeRequest& request, const graphstore::Catalogue& catalogue)
      : keys_(request.other_locations.begin(), request.other_locations.end()), hashes_(request.location_hashes) {
    if (!request.location.empty()) keys_.emplace_back(request.location);
    for (uint32_t site = 1; !hashes_.empty() && site <= catalogue.site_count(); ++site) {
      if (Has(hashes_, KeyHash(catalogue.key(SiteId{site})))) sites_.push_back(SiteId{site});
    }
    for (const std::string_view key : keys_) {
      for (const graphstore::Catalogue::Stay stay : catalogue.StaysOf(key)) sites_.push_back(stay.site);
      if (const std::optional<Position> position = ParsePositionKey(key)) positions_.push_back(*position);
    }
    std::ranges::sort(sites_);
    std::ranges::sort(positions_);
  }

  StatusOr<AddressSet> Regions(const graphstore::Snapshot& snapshot, const StopSignal& stop) const {
    const graphstore::Catalogue& catalogue = *snapshot.catalogue;
    std::vector<AddressRange> regions;
    const auto add = [&](Address region) {
      if (regions.empty() || regions.back().first != region) regions.push_back({.first = region, .last = region});
    };
    for (const SiteId site : sites_) add(catalogue.region(site));
    for (const Position position : positions_) add(catalogue.grid().RegionOf(position));
    std::vector<uint32_t> hashes = hashes_;
    for (const std::string_view key : keys_) hashes.push_back(KeyHash(key));
    for (const uint32_t hash : hashes) {
      PAST_RETURN_IF_ERROR(stop.Check());
      for (const auto& segment : snapshot.layouts.space.segments)
        PAST_RETURN_IF_ERROR(segment->FindLocation(hash, regions));
    }
    for (const auto& run : snapshot.layouts.space.tail) {
      const std::vector<KeyCode> codes = CodesIn(run->edges().strings());
      if ((codes.empty() && hashes_.empty()) || !run->edges().has_locations()) continue;
      const EdgeBatch edges = run->edges().Rows({.end = run->size()});
      for (size_t row = 0; row < edges.size(); ++row) {
        if (HasOwnKey(codes, edges, row)) add(catalogue.grid().RegionOf(edges.positions[row]));
      }
    }
    return AddressSet(std::move(regions));
  }

  EdgeBatch Keep(EdgeBatch edges) const {
    const std::vector<KeyCode> codes = CodesIn(edges.strings());
    return Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
      if (batch.site(row) != kNoSite) return Has(sites_, batch.site(row));
      return batch.location(row) == kNoKey ? Has(positions_, batch.position(row)) : HasOwnKey(codes, batch, row);
    });
  }

 private:
  // The list usually has a single value.
  template <typename T>
  static bool Has(const std::vector<T>& sorted, T value) {
    return sorted.size() == 1 ? sorted[0] == value : std::ranges::binary_search(sorted, value);
  }

  bool HasOwnKey(const std::vector<KeyCode>& codes, const EdgeBatch& edges, size_t row) const {
    const KeyCode key = edges.locations[row];
    return Has(codes, key) || (!hashes_.empty() && key != kNoKey && Has(hashes_, KeyHash(key, edges.strings())));
  }

  // Ascending.
  std::vector<KeyCode> CodesIn(const StringTable& strings) const {
    std::vector<KeyCode> codes;
    for (const std::string_view key : keys_) {
      if (const KeyCode code = FindKey(key, strings); code != kNoKey) codes.push_back(code);
    }
    std::ranges::sort(codes);
    return codes;
  }

  std::vector<std::string_view> keys_;
  std::vector<uint32_t> hashes_;
  std::vector<SiteId> sites_;
  std::vector<Position> positions_;
};

bool IsUnnamed(const EdgeBatch& edges, size_t row) {
  return edges.site(row) == kNoSite && edges.location(row) == kNoKey;
}

EdgeBatch KeepWanted(EdgeBatch edges, const EdgeRequest& request, const graphstore::Catalogue& catalogue) {
  const auto keep_if = [&](auto wanted) { edges = Filter(std::move(edges), wanted); };
  if (!request.object.empty()) {
    const KeyCode code = FindKey(request.object, edges.strings());
    keep_if([&](const EdgeBatch& batch, size_t row) { return batch.objects[row] == code; });
  }
  if (!request.objects.empty() && request.layout == Layout::kSpace) {
    const AddressSet wanted = HashesOf(request.objects);
    keep_if([&](const EdgeBatch& batch, size_t row) {
      return wanted.Contains(KeyHash(batch.objects[row], batch.strings()));
    });
  }
  if (request.near) {
    const Column<Position> positions = catalogue.PositionsOf(edges);
    keep_if([&](const EdgeBatch& /*batch*/, size_t row) { return request.near->Contains(positions[row]); });
  }
  // The page would drop the other ranks too, but only after they were sorted.
  const AddressRange wanted = request.hashes.Intersect(
      request.order == Order::kByObject ? AddressRange{request.begin.address, request.end.address} : AddressRange());
  if (request.layout == Layout::kSpace && wanted != AddressRange()) {
    const Column<Address> hashes = graphstore::AddressesOf(edges, Layout::kKey, catalogue);
    keep_if([&](const EdgeBatch& /*batch*/, size_t row) { return wanted.Contains(hashes[row]); });
  }
  return edges;
}

TimeRange TimesOf(const EdgeRequest& request) {
  if (request.order == Order::kByObject) return request.range;
  const Micros end = request.end.address > 0 ? kEndOfTime : request.end.time;
  if (request.order == Order::kOldestFirst) return request.range.Intersect({.begin = request.begin.time, .end = end});
  return request.range.Intersect({.begin = Mirror(end) + 1, .end = Mirror(request.begin.time) + 1});
}

Selection SelectionOf(const EdgeRequest& request, const AddressSet& addresses) {
  const TimeRange times = TimesOf(request);
  if (request.boxes.empty()) return {addresses, times};
  std::vector<Box> boxes = request.boxes;
  for (Box& box : boxes)
    box = {.addresses = request.layout == Layout::kKey ? box.addresses : AddressRange(),
           .time = box.time.Intersect(times)};
  return {boxes, addresses};
}

// The ranks [first, second) that the edges of a piece can have. Only where the layout's order is the wanted one, or its
// reverse, does that say anything.
std::pair<Mark, Mark> RanksIn(const graphstore::Scan& scan, size_t piece, const EdgeRequest& request,
                              const AddressSet& addresses) {
  const Mark begin = scan.cut(piece);
  const Mark end = scan.cut(piece + 1);
  if (request.order == Order::kByObject)
    return request.layout == Layout::kKey ? std::pair(begin, end) : std::pair(Mark(), kEndMark);
  const AddressRange only = addresses.ranges().front();
  if (addresses.ranges().size() > 1 || only.first != only.last) return {Mark(), kEndMark};
  const Micros from = begin.address < only.first ? kFirstTime : begin.time;
  const Micros to = end.address > only.first ? kEndOfTime : end.time;
  if (request.order == Order::kOldestFirst) return {{.time = from}, {.time = to}};
  return {{.time = Mirror(to) + 1}, {.time = Mirror(from) + 1}};
}

}  // namespace

StatusOr<EdgePage> Compute(const View& view, const EdgeRequest& request, QueryContext& context) {
  const graphstore::Catalogue& catalogue = view.catalogue();
  AddressSet addresses = request.Addresses(catalogue.grid()).Intersect(view.addresses(request.layout));
  std::optional<LocationTest> location;
  if (!request.location.empty() || !request.location_hashes.empty()) location.emplace(request, catalogue);
  if (location && request.layout == Layout::kSpace) {
    PAST_ASSIGN_OR_RETURN(const AddressSet regions, location->Regions(*view.snapshot, context.stop()));
    addresses = addresses.Intersect(regions);
  }
  if (addresses.empty()) return EdgePage{.end = request.end};

  graphstore::ScanOptions options = context.scan_options();
  options.properties = request.properties;
  options.piece_rows = std::min(options.piece_rows, std::max(request.max_rows, kMinPieceRows));
  const graphstore::Scan scan = view.ScanOf(request.layout, SelectionOf(request, addresses), options);
  PageBuilder builder(request, context);
  PAST_RETURN_IF_ERROR(view.ForEach(scan.pieces(), context, [&](size_t turn) -> Status {
    const size_t piece = request.order == Order::kNewestFirst ? scan.pieces() - 1 - turn : turn;
    const auto [first, end] = RanksIn(scan, piece, request, addresses);
    if (first >= builder.end() || end <= request.begin) return OkStatus();
    PAST_RETURN_IF_ERROR(context.stop().Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, scan.ReadUnsorted(piece, reads));
    context.Count(request.layout, reads);
    edges = KeepWanted(location ? location->Keep(std::move(edges)) : std::move(edges), request, catalogue);
    graphstore::SortedEdges sorted = graphstore::SortEdges(std::move(edges), request.layout, catalogue);
    PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
    edges = std::move(sorted.edges);
    if (!request.properties) edges.property_sets.clear();
    // Only now, since an edge that has a copy with a site is not unnamed.
    return builder.Add(request.unnamed_only ? Filter(std::move(edges), IsUnnamed) : std::move(edges));
  }));

  EdgePage page = std::move(builder).Finish();
  catalogue.Expand(page.edges);
  SortPage(page, request.order);
  return page;
}

}  // namespace past::query
