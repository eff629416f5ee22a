#include "query/shard/kernels.h"

#include "query/aggregate/count_tally.h"
#include "query/aggregate/hop_tally.h"
#include "query/edges/page_builder.h"
#include "query/similar/contact_tally.h"
#include "query/similar/match_tally.h"
#include "query/validation.h"

namespace past::query {
namespace {

AddressSet AddressOf(std::string_view object) {
  const Address hash = KeyHash(object);
  return AddressSet(AddressRange{.first = hash, .last = hash});
}

bool IsWithinTime(TimeRange range) {
  return std::min(range.begin, range.end) >= kFirstTime && std::max(range.begin, range.end) <= kEndOfTime;
}
bool IsMark(Mark mark) {
  return mark.address <= kEndMark.address && mark.time >= kFirstTime && mark.time <= kEndOfTime;
}

// A scan of whole traces in the space layout goes to every worker: each regroups its own range of object hashes.
Readers ReadersOfTraces(Layout layout, AddressSet hashes) {
  return layout == Layout::kKey ? Readers{.layout = layout, .addresses = std::move(hashes)} : Readers();
}

template <typename Tally, typename Page>
StatusOr<Page> AddUp(Tally tally, std::vector<Page>& pages) {
  for (Page& page : pages) PAST_RETURN_IF_ERROR(tally.Add(std::exchange(page, {})));
  return std::move(tally).Finish();
}

}  // namespace

AddressSet HashesOf(std::span<const std::string> objects) {
  std::vector<AddressRange> hashes;
  hashes.reserve(objects.size());
  for (const std::string& object : objects) hashes.push_back({.first = KeyHash(object), .last = KeyHash(object)});
  return AddressSet(std::move(hashes));
}

AddressSet TraceScanRequest::Hashes() const {
  return objects.empty() ? AddressSet(hashes) : HashesOf(objects).Intersect(AddressSet(hashes));
}

AddressSet EdgeRequest::Addresses(const Grid& grid) const {
  if (layout == Layout::kKey) {
    if (!object.empty()) return AddressOf(object);
    AddressSet wanted = objects.empty() ? AddressSet::All() : HashesOf(objects);
    if (order != Order::kByObject) return wanted;
    return wanted.Intersect(AddressSet(
        AddressRange{.first = begin.address, .last = end.time == kFirstTime ? end.address - 1 : end.address}));
  }
  if (!near) return AddressSet::All();
  std::vector<AddressRange> squares;
  grid.Cover(*near, squares);
  return AddressSet(std::move(squares));
}

AddressSet MatchRequest::Addresses(const Grid& grid) const {
  if (layout == Layout::kKey) return only_object ? AddressOf(object) : AddressSet(hashes);
  std::vector<AddressRange> squares;
  Position previous = kNoPosition;
  for (const Probe& probe : probes) {
    if (probe.position != previous) grid.Cover(Circle(probe.position, within.distance_m), squares);
    previous = probe.position;
  }
  return AddressSet(std::move(squares));
}

bool IsValid(const EdgeRequest& request) {
  // Boxes of different widths could overlap in so many ways that their selection would fill the memory.
  const auto is_box = [&](const Box& box) {
    const bool is_one_hash = box.addresses.first == box.addresses.last && box.addresses.last <= kLastKeyAddress;
    return IsWithinTime(box.time) &&
           (request.boxes[0].addresses == AddressRange() ? box.addresses == AddressRange() : is_one_hash);
  };
  return IsWithinTime(request.range) && IsMark(request.begin) && IsMark(request.end) &&
         std::ranges::all_of(request.boxes, is_box) && std::ranges::is_sorted(request.location_hashes);
}
bool IsValid(const LatestRequest& request) { return IsWithinTime(request.range); }
bool IsValid(const TraceScanRequest& request) {
  return IsWithinTime(request.range) && request.hashes.first <= request.hashes.last &&
         request.hashes.last <= kLastAddress;
}
bool IsValid(const CensusRequest& request) { return IsWithinTime(request.range); }
bool IsValid(const CountRequest& request) {
  return IsWithinTime(request.range) && CheckInterval(request.interval).ok();
}

bool IsValid(const CloneRequest& request) {
  return ValidRule(request.rule).ok() && request.rule.tolerance <= kEndOfTime - kFirstTime;
}

bool IsValid(const MatchRequest& request) {
  const auto is_edge = [](const Probe& probe) { return IsValidTime(probe.time) && IsValid(probe.position); };
  return IsWithinTime(request.range) && ValidNearness(request.within).ok() &&
         request.within.time <= kEndOfTime - kFirstTime &&
         std::max(request.hashes.first, request.hashes.last) <= kLastKeyAddress &&
         std::ranges::all_of(request.probes, is_edge);
}

bool IsValid(const MatchPage& page) {
  return std::ranges::none_of(page.matches, [&](const Match& match) {
    return IsLong(match.object) && LongIndex(match.object) >= page.long_keys.size();
  });
}

// The spans may reach beyond all time by an interval and a gap.
bool IsValid(const HopRequest& request) {
  Micros last = kFirstTime - kLongestInterval - kLongestTravel;
  return CheckHopRule(request.rule).ok() && std::ranges::all_of(request.spans, [&](TimeRange span) {
           return std::exchange(last, span.end) <= span.begin && span.end <= kEndOfTime + kLongestInterval &&
                  !span.Intersect({}).empty() && span.begin % request.rule.interval == 0 &&
                  span.end % request.rule.interval == 0;
         });
}

bool IsValid(const HopPage& page) {
  const auto is_link = [&](LinkEnds link) { return std::max(link.from, link.to) < page.places.size(); };
  return std::ranges::all_of(page.links, is_link) && std::ranges::all_of(page.intervals, [&](const auto& interval) {
           uint64_t listed = 0;
           for (const HopSum& sum : interval.second) {
             if (sum.link >= page.links.size() || sum.hops == 0) return false;
             listed += sum.hops > 1 ? sum.hops : 0;
           }
           const auto travels = page.travels.find(interval.first);
           return listed == (travels == page.travels.end() ? 0 : travels->second.size());
         });
}

Readers ReadersOf(const EdgeRequest& request, const Grid& grid) { return {request.layout, request.Addresses(grid)}; }
Readers ReadersOf(const MatchRequest& request, const Grid& grid) { return {request.layout, request.Addresses(grid)}; }
Readers ReadersOf(const ObjectsRequest& request, const Grid& /*grid*/) {
  return {Layout::kKey, HashesOf(request.keys)};
}
Readers ReadersOf(const NamesRequest& request, const Grid& /*grid*/) {
  return request.of_own_objects ? Readers{Layout::kKey, AddressSet::All()} : Readers{.needs_all_partitions = true};
}
Readers ReadersOf(const SummaryRequest& /*request*/, const Grid& /*grid*/) { return {}; }
Readers ReadersOf(const TraceScanRequest& request, const Grid& /*grid*/) {
  return ReadersOfTraces(request.layout, request.Hashes());
}
Readers ReadersOf(const HopRequest& request, const Grid& /*grid*/) {
  return ReadersOfTraces(request.layout, AddressSet::All());
}
Readers ReadersOf(const CountRequest& request, const Grid& /*grid*/) {
  return ReadersOfTraces(request.layout, AddressSet::All());
}

Readers ReadersOf(const LatestRequest& request, const Grid& /*grid*/) {
  return {request.layout, request.layout == Layout::kKey ? HashesOf(request.objects) : AddressSet::All()};
}

StatusOr<EdgePage> Merge(const EdgeRequest& request, std::vector<EdgePage>& pages, QueryContext& context) {
  PageBuilder builder(request, context);
  for (const EdgePage& page : pages) builder.EndAt(page.end);
  for (EdgePage& page : pages) PAST_RETURN_IF_ERROR(builder.Add(std::move(page.edges)));
  EdgePage page = std::move(builder).Finish();
  SortPage(page, request.order);
  return page;
}

// In the space layout, several workers may each have a newest edge of one object.
StatusOr<EdgeBatch> Merge(const LatestRequest& /*request*/, std::vector<EdgeBatch>& pages, QueryContext& /*context*/) {
  EdgeBatch all;
  for (const EdgeBatch& page : pages) all.Append(page);
  std::map<KeyCode, uint32_t> newest;
  for (uint32_t row = 0; row < all.size(); ++row) {
    uint32_t& best = newest.try_emplace(all.objects[row], row).first->second;
    if (CompareEdges(all, row, all, best) > 0) best = row;
  }
  return Filter(std::move(all),
                [&](const EdgeBatch& edges, uint32_t row) { return newest[edges.objects[row]] == row; });
}

StatusOr<MatchPage> Merge(const MatchRequest& request, std::vector<MatchPage>& pages, QueryContext& context) {
  return AddUp(MatchTally(request.hashes, context), pages);
}
StatusOr<ContactPage> Merge(const ContactRequest& /*request*/, std::vector<ContactPage>& pages, QueryContext& context) {
  return AddUp(ContactTally(context), pages);
}
StatusOr<HopPage> Merge(const HopRequest& /*request*/, std::vector<HopPage>& pages, QueryContext& context) {
  return AddUp(HopTally(context), pages);
}
StatusOr<CountPage> Merge(const CountRequest& /*request*/, std::vector<CountPage>& pages, QueryContext& context) {
  return AddUp(CountTally(context), pages);
}

StatusOr<Census> Merge(const CensusRequest& /*request*/, std::vector<Census>& pages, QueryContext& /*context*/) {
  Census all;
  for (const Census& page : pages) {
    all.edges += page.edges;
    all.objects += page.objects;
    all.unnamed_places += page.unnamed_places;
    all.disk_bytes += page.disk_bytes;
    for (size_t i = 0; i < page.names.size(); ++i) all.names.Intern(page.names[i]);
  }
  return all;
}

StatusOr<std::vector<Properties>> Merge(const ObjectsRequest& request, std::vector<std::vector<Properties>>& pages,
                                        QueryContext& /*context*/) {
  std::vector<Properties> all(request.keys.size());
  for (std::vector<Properties>& page : pages) {
    for (size_t i = 0; i < std::min(all.size(), page.size()); ++i) all[i].merge(page[i]);
  }
  return all;
}

StatusOr<KnownProperties> Merge(const NamesRequest& /*request*/, std::vector<KnownProperties>& pages,
                                QueryContext& /*context*/) {
  KnownProperties all;
  for (const KnownProperties& page : pages) {
    AddKinds(all.edges, page.edges);
    AddKinds(all.objects, page.objects);
  }
  return all;
}

StatusOr<KindSample> Merge(const KindRequest& /*request*/, std::vector<KindSample>& pages, QueryContext& /*context*/) {
  KindSample all;
  for (const KindSample& page : pages) all += page;
  return all;
}

}  // namespace past::query
