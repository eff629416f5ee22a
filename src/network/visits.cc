#include "network/visits.h"

#include <numeric>

#include "query/traces/trace_scan.h"

namespace past::network {
namespace {

using query::QueryContext;

constexpr size_t kBytesPerVisit = 12;  // In a page, and in its message.
constexpr size_t kBytesPerKey = 128;

// The page has no prefix: if it would be too large, the request is RESOURCE_EXHAUSTED.
struct VisitRequest : query::TraceScanRequest {
  static auto Members(auto& self) { return std::tie(query::AsBase<query::TraceScanRequest>(self)); }
};

uint32_t AddPlace(VisitPage& page, std::string_view location, Position position) {
  const uint32_t place = page.locations.Intern(location);
  if (place == page.positions.size()) page.positions.push_back(position);
  page.positions[place] = std::min(page.positions[place], position);
  return place;
}

// Joins pages that have no object in common. Any number of threads may share it.
class VisitCollector {
 public:
  explicit VisitCollector(const QueryContext& context) : context_(context) {}

  // Counts what is held for the page, here or elsewhere.
  Status Charge(size_t bytes) {
    return context_.Afford(4 * (bytes_ += bytes), "the locations of one object",
                           "give a shorter range, or load positions with {snap} so that they repeat");
  }

  void Add(VisitPage part) {
    const MutexLock lock(mutex_);
    std::vector<uint32_t> places(part.positions.size());
    for (size_t i = 0; i < places.size(); ++i) places[i] = AddPlace(page_, part.locations[i], part.positions[i]);
    for (Visitor& visitor : part.visitors) {
      for (uint32_t& place : visitor.places) place = places[place];
      page_.visitors.push_back(std::move(visitor));
    }
  }

  VisitPage Finish() && {
    const MutexLock lock(mutex_);
    return std::move(page_);
  }

 private:
  const QueryContext& context_;
  std::atomic<size_t> bytes_ = 0;
  Mutex mutex_;
  VisitPage page_ ABSL_GUARDED_BY(mutex_);
};

class VisitReader final : public query::TraceReader {
 public:
  VisitReader(const graphstore::Catalogue& catalogue, VisitCollector& all) : catalogue_(catalogue), all_(all) {}

  Status Add(EdgeBatch edges) override {
    const size_t places_before = page_.positions.size();
    size_t bytes = 0;
    for (size_t row = 0; row < edges.size();) {
      const KeyCode object = edges.objects[row];
      const size_t number = VisitorOf(object, edges.strings());
      Visitor& visitor = page_.visitors[number];
      if (visitor.places.empty()) bytes += kBytesPerKey + visitor.object.size();
      for (; row < edges.size() && edges.objects[row] == object; ++row) {
        if (edges.times[row] <= visitor.first_time) NoteFirst(edges, row, visitor);
        const uint32_t place = PlaceOf(edges, row);
        if (std::exchange(last_visitors_[place], number) == number) continue;
        visitor.places.push_back(place);
        bytes += kBytesPerVisit;
      }
    }
    return all_.Charge(bytes + ((page_.positions.size() - places_before) * kBytesPerKey));
  }

  void Finish() override {
    all_.Add(std::exchange(page_, {}));
    sites_.clear();
    last_visitors_.clear();
    first_of_hash_ = 0;
  }

 private:
  // The edges of objects that share a hash are mingled. Such an object may get a place twice.
  size_t VisitorOf(KeyCode object, const StringTable& strings) {
    const KeyText key(object, strings);
    const Address hash = KeyHash(object, strings);
    if (std::exchange(hash_, hash) != hash) first_of_hash_ = page_.visitors.size();
    size_t number = first_of_hash_;
    while (number < page_.visitors.size() && page_.visitors[number].object != key.view()) ++number;
    if (number == page_.visitors.size()) page_.visitors.push_back({.object = key.str()});
    return number;
  }

  Position PositionOf(const EdgeBatch& edges, size_t row) const {
    return edges.site(row) == kNoSite ? edges.position(row) : catalogue_.position(edges.site(row));
  }

  void NoteFirst(const EdgeBatch& edges, size_t row, Visitor& visitor) const {
    const Position position = PositionOf(edges, row);
    if (edges.times[row] < visitor.first_time || position < visitor.first_position) visitor.first_position = position;
    visitor.first_time = edges.times[row];
  }

  uint32_t PlaceOf(const EdgeBatch& edges, size_t row) {
    const SiteId site = edges.site(row);
    if (const auto known = sites_.find(site); known != sites_.end()) return known->second;
    const uint32_t place = AddPlace(page_, catalogue_.LocationOf(edges, row), PositionOf(edges, row));
    if (site != kNoSite) sites_.emplace(site, place);
    last_visitors_.resize(page_.positions.size(), SIZE_MAX);
    return place;
  }

  const graphstore::Catalogue& catalogue_;
  VisitCollector& all_;
  VisitPage page_;
  absl::flat_hash_map<SiteId, uint32_t> sites_;
  std::vector<size_t> last_visitors_;  // By place.
  Address hash_ = 0;
  size_t first_of_hash_ = 0;  // The first visitor that has `hash_`.
};

StatusOr<VisitPage> Compute(const query::View& view, const VisitRequest& request, QueryContext& context) {
  VisitCollector visits(context);
  PAST_RETURN_IF_ERROR(query::ScanTraces(view, request, {.keep_sites = true}, context,
                                         [&] { return std::make_unique<VisitReader>(view.catalogue(), visits); }));
  return std::move(visits).Finish();
}

bool IsWellFormed(const VisitPage& page) {
  return page.positions.size() == page.locations.size() && std::ranges::all_of(page.visitors, [&](const Visitor& one) {
           return std::ranges::all_of(one.places, [&](uint32_t place) { return place < page.positions.size(); });
         });
}

Status MalformedVisits() { return Error(StatusCode::kInternal, "a worker sent a malformed page"); }

StatusOr<VisitPage> Merge(const VisitRequest& /*request*/, std::vector<VisitPage>& pages, QueryContext& context) {
  if (!std::ranges::all_of(pages, IsWellFormed)) return MalformedVisits();
  VisitCollector visits(context);
  for (VisitPage& page : pages) visits.Add(std::move(page));
  return std::move(visits).Finish();
}

// Also drops the places that a visitor has twice.
void PutInOrder(VisitPage& page) {
  std::vector<uint32_t> by_key(page.positions.size());
  std::iota(by_key.begin(), by_key.end(), 0);
  std::ranges::sort(by_key, {}, [&](uint32_t place) { return page.locations[place]; });
  std::vector<uint32_t> ranks(by_key.size());
  for (uint32_t rank = 0; rank < by_key.size(); ++rank) ranks[by_key[rank]] = rank;

  std::vector<std::tuple<uint32_t, std::string_view, size_t>> order;
  order.reserve(page.visitors.size());
  for (Visitor& visitor : page.visitors) {
    std::vector<uint32_t>& places = visitor.places;
    for (uint32_t& place : places) place = ranks[place];
    std::ranges::sort(places);
    places.erase(std::ranges::unique(places).begin(), places.end());
    for (uint32_t& rank : places) rank = by_key[rank];
    order.emplace_back(KeyHash(visitor.object), visitor.object, order.size());
  }
  std::ranges::sort(order);
  std::vector<Visitor> visitors;
  visitors.reserve(order.size());
  for (const auto& [hash, key, number] : order) visitors.push_back(std::move(page.visitors[number]));
  page.visitors = std::move(visitors);
}

// So many that a page is likely to fit, even if most edges are a first visit.
uint32_t RangesFor(const query::ShardSummary& summary, const QueryContext& context) {
  uint64_t rows = 0;
  for (const query::SourceSummary& source : summary.sources.key) rows += source.rows;
  return static_cast<uint32_t>(std::min<uint64_t>(1 + (rows / (4 * context.page_rows())), 1 << 16));
}

}  // namespace

Status ForEachVisitPage(query::Shard& shard, TimeRange range, QueryContext& context,
                        const Sink<const VisitPage&>& sink) {
  std::vector<AddressRange> left;  // The next is last.
  const uint32_t ranges = RangesFor(shard.Summary(), context);
  for (uint32_t slot = ranges; slot-- > 0;) left.push_back(SlotRange(slot, ranges));
  VisitRequest request;
  request.range = range;
  while (!left.empty()) {
    const auto [first, last] = request.hashes = left.back();
    left.pop_back();
    StatusOr<VisitPage> page = shard.Run(request, context);
    if (absl::IsResourceExhausted(page.status()) && first < last) {
      const Address middle = std::midpoint(first, last);
      left.insert(left.end(), {{.first = middle + 1, .last = last}, {.first = first, .last = middle}});
      continue;
    }
    PAST_RETURN_IF_ERROR(page.status());
    if (!IsWellFormed(*page)) return MalformedVisits();
    PutInOrder(*page);
    PAST_RETURN_IF_ERROR(sink(*page));
  }
  return OkStatus();
}

}  // namespace past::network
