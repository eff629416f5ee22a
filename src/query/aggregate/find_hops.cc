// The kernel of traffic: from traces to the hops along each link, by interval.
#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>

#include "model/property_table.h"
#include "query/aggregate/hop_lengths.h"
#include "query/aggregate/link_index.h"
#include "query/traces/trace_scan.h"

namespace past::query {
namespace {

// FloorDiv for times, by a multiplication.
class IntervalClock {
 public:
  explicit IntervalClock(Micros interval)
      : interval_(interval), first_(FloorDiv(kFirstTime, interval)), per_us_(1 / static_cast<double>(interval)) {}

  int64_t NumberOf(Micros time) const {
    const Micros since = time - (first_ * interval_);
    const auto guess = static_cast<int64_t>(static_cast<double>(since) * per_us_);  // Off by at most 1.
    const Micros rest = since - (guess * interval_);
    return first_ + guess + (rest >= interval_ ? 1 : 0) - (rest < 0 ? 1 : 0);
  }

 private:
  const Micros interval_;
  const int64_t first_;
  const double per_us_;
};

// Finds the link between two edges, and its length. It holds the buffer that numbers them. For one thread at a time.
class LinkFinder {
 public:
  static constexpr uint32_t kNoLink = ~uint32_t{0};

  struct Leg {
    uint32_t link;
    bool is_usual;
    uint64_t length_mm;
  };

  LinkFinder(const graphstore::Catalogue& catalogue, const roads::RoadView* roads, AddressRange sources,
             HopTally& tally)
      : catalogue_(catalogue), sources_(sources), lengths_(roads), tally_(tally), buffer_(tally.Borrow()) {}

  HopTally::Buffer& buffer() const { return *buffer_; }

  // There is no link between edges that have the same location, or from a location that is not wanted.
  Leg Between(const EdgeBatch& edges, size_t from, size_t to) {
    const HopTally::Link* known = by_sites_.Find(edges.site(from), edges.site(to));
    return known ? Leg{known->number, true, known->usual_mm} : Measure(edges, from, to);
  }

  void Prefetch(const EdgeBatch& edges, size_t from, size_t to) const {
    by_sites_.Prefetch(edges.site(from), edges.site(to));
  }

 private:
  [[gnu::noinline]] Leg Measure(const EdgeBatch& edges, size_t from, size_t to) {
    if (sources_ != AddressRange() && !sources_.Contains(KeyHash(catalogue_.LocationOf(edges, from))))
      return {.link = kNoLink};
    const LinkEnds ends{.from = PlaceOf(edges, from), .to = PlaceOf(edges, to)};
    const uint64_t length_mm = lengths_.LengthMm(PositionOf(edges, from), PositionOf(edges, to));
    const auto leg_of = [&](HopTally::Link link) { return Leg{link.number, link.usual_mm == length_mm, length_mm}; };
    if (edges.site(from) != kNoSite && edges.site(to) != kNoSite && length_mm <= UINT32_MAX) {
      const HopTally::Link link = LinkOf(ends, length_mm);
      by_sites_.Add(edges.site(from), edges.site(to), link);
      return leg_of(link);
    }
    const auto [known, is_new] = links_.try_emplace({ends.from, ends.to});
    if (is_new) known->second = LinkOf(ends, length_mm);
    return leg_of(known->second);
  }

  Position PositionOf(const EdgeBatch& edges, size_t row) const {
    return edges.site(row) == kNoSite ? edges.position(row) : catalogue_.position(edges.site(row));
  }

  uint32_t PlaceOf(SiteId site) {
    const auto [known, is_new] = sites_.try_emplace(site);
    if (is_new) known->second = tally_.PlaceNumber(catalogue_.key(site), catalogue_.position(site));
    return known->second;
  }

  uint32_t PlaceOf(const EdgeBatch& edges, size_t row) {
    if (edges.site(row) != kNoSite) return PlaceOf(edges.site(row));
    const auto [known, is_new] = places_.try_emplace(edges.LocationKey(row));
    if (is_new) known->second = tally_.PlaceNumber(known->first, edges.position(row));
    return known->second;
  }

  HopTally::Link LinkOf(LinkEnds ends, uint64_t length_mm) {
    return ends.from == ends.to ? HopTally::Link{.number = kNoLink} : buffer_->AddLink(ends, length_mm);
  }

  const graphstore::Catalogue& catalogue_;
  const AddressRange sources_;
  HopLengths lengths_;
  HopTally& tally_;
  Pool<HopTally::Buffer>::Loan buffer_;
  LinkIndex by_sites_;
  absl::flat_hash_map<SiteId, uint32_t> sites_;
  absl::flat_hash_map<std::string, uint32_t> places_;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, HopTally::Link> links_;
};

class HopReader final : public TraceReader {
 public:
  HopReader(const HopRequest& request, const graphstore::Catalogue& catalogue, Pool<LinkFinder>::Loan finder,
            HopTally& tally)
      : rule_(request.rule),
        spans_{.windows = request.spans},
        catalogue_(catalogue),
        finder_(std::move(finder)),
        tally_(tally) {}

  Status Add(EdgeBatch edges) override {
    if (edges.empty()) return OkStatus();
    if (!open_.empty() && HashAt(open_, 0) == HashAt(edges, 0)) {
      open_.Append(edges);
      edges = std::move(open_);
    }
    const KeyCode* objects = edges.objects.data();
    const Micros* times = edges.times.data();
    Column<Pair> pairs(edges.size());
    size_t count = 0;
    for (codec::RowRange rows; rows.end < edges.size();) {
      if (!rule_.trip_key.empty()) {
        rows.end = VisitPairsOfHash(edges, rows.end, [&](Pair pair) { Offer(pair, times, pairs.data(), count); });
        continue;
      }
      // Nearly always, one object has the hash and no two of its edges have the same time.
      const size_t before = count;
      auto row = static_cast<uint32_t>(rows.begin = rows.end);
      for (; row + 1 < edges.size() && objects[row + 1] == objects[row] && times[row + 1] > times[row]; ++row)
        Offer({.from = row, .to = row + 1}, times, pairs.data(), count);
      rows.end = row + 1;
      if (rows.end < edges.size() && HashAt(edges, rows.end) == HashAt(edges, rows.begin)) {
        count = before;
        rows.end = VisitPairsOfHash(edges, rows.begin, [&](Pair pair) { Offer(pair, times, pairs.data(), count); });
      } else {
        last_rows_.assign(1, row);
      }
    }
    for (size_t done = 0; done < count; done += kHopsAtOnce)
      AddHops(edges, std::span(pairs).subspan(done, std::min(kHopsAtOnce, count - done)));
    open_ = edges.Gather(last_rows_);
    return tally_.CheckMemory(finder_->buffer());
  }

  void Finish() override {}

 private:
  static constexpr size_t kHopsAtOnce = 256;

  // Rows that follow each other in a trace.
  struct Pair {
    uint32_t from;
    uint32_t to;
  };

  // Appends the pair if its edges are near enough in time. It has no branch, which would be mispredicted at the end of
  // every trip.
  void Offer(Pair pair, const Micros* times, Pair* pairs, size_t& count) const {
    pairs[count] = pair;
    count += times[pair.to] - times[pair.from] <= rule_.max_gap ? 1 : 0;
  }

  static Address HashAt(const EdgeBatch& edges, size_t row) { return KeyHash(edges.objects[row], edges.strings()); }

  // Visits the pairs among all rows with the hash of `begin`, and returns their end. With a trip key, the rows of each
  // trip are a trace of their own, and those that lack it are in none.
  size_t VisitPairsOfHash(const EdgeBatch& edges, size_t begin, absl::FunctionRef<void(Pair)> visit) {
    std::vector<uint32_t> rows;
    std::vector<PropertyValue> trips;  // From `begin` on.
    size_t end = begin;
    for (; end < edges.size() && HashAt(edges, end) == HashAt(edges, begin); ++end) {
      std::optional<PropertyView> trip;
      if (edges.property_set(end) != 0) trip = edges.properties().Find(edges.property_set(end), rule_.trip_key);
      trips.push_back(trip ? trip->value() : PropertyValue());
      if (trip || rule_.trip_key.empty()) rows.push_back(static_cast<uint32_t>(end));
    }
    const auto trace_of = [&](uint32_t row) { return std::tie(edges.objects[row], trips[row - begin]); };
    const auto place_of = [&](uint32_t row) {
      const SiteId site = edges.site(row);
      return std::pair(catalogue_.LocationOf(edges, row),
                       site == kNoSite ? edges.position(row) : catalogue_.position(site));
    };
    std::ranges::sort(rows, [&](uint32_t a, uint32_t b) {
      if (trace_of(a) != trace_of(b)) return trace_of(a) < trace_of(b);
      return edges.times[a] != edges.times[b] ? edges.times[a] < edges.times[b] : place_of(a) < place_of(b);
    });
    const Micros oldest_open = edges.times[end - 1] - rule_.max_gap;
    last_rows_.clear();
    for (size_t i = 0; i < rows.size(); ++i) {
      if (i + 1 < rows.size() && trace_of(rows[i + 1]) == trace_of(rows[i])) {
        visit({.from = rows[i], .to = rows[i + 1]});
      } else if (edges.times[rows[i]] >= oldest_open) {
        last_rows_.push_back(rows[i]);
      }
    }
    return end;
  }

  // Short loops let the processor wait for many look-ups at once.
  [[gnu::flatten]] void AddHops(const EdgeBatch& edges, std::span<const Pair> pairs) {
    // NOLINTBEGIN(*-member-init): filled as far as they are used.
    std::array<LinkFinder::Leg, kHopsAtOnce> legs;
    std::array<HopTally::Buffer::Bucket*, kHopsAtOnce> buckets;
    std::array<int64_t, kHopsAtOnce> intervals;
    // NOLINTEND(*-member-init)
    const Micros* times = edges.times.data();
    const double max_speed_mps = rule_.max_speed_mps;
    const IntervalClock clock(rule_.interval);
    HopTally::Buffer& buffer = finder_->buffer();
    for (size_t i = 0; i < pairs.size(); ++i) intervals[i] = clock.NumberOf(times[pairs[i].from]);
    for (size_t i = 0; i < pairs.size(); ++i) {
      buckets[i] = buffer.CachedBucket(intervals[i]);
      if (!buckets[i]) [[unlikely]]
        buckets[i] = BucketAt(times[pairs[i].from]);
      __builtin_prefetch(buckets[i]);
    }
    for (const HopTally::Buffer::Bucket* bucket : std::span(buckets).first(pairs.size())) {
      if (bucket) __builtin_prefetch(std::to_address(bucket->compact.open.end()), 1);
    }
    LinkFinder& finder = *finder_;
    for (const Pair pair : pairs) finder.Prefetch(edges, pair.from, pair.to);
    for (size_t i = 0; i < pairs.size(); ++i) legs[i] = finder.Between(edges, pairs[i].from, pairs[i].to);
    for (size_t i = 0; i < pairs.size(); ++i) {
      const LinkFinder::Leg leg = legs[i];
      const Micros gap = times[pairs[i].to] - times[pairs[i].from];
      if (!buckets[i] || leg.link == LinkFinder::kNoLink ||
          static_cast<double>(leg.length_mm) * 1000 > max_speed_mps * static_cast<double>(gap))
        continue;
      if (leg.is_usual && gap <= Micros{UINT32_MAX}) {
        buffer.Add(buckets[i]->compact, {.link = leg.link, .travel_us = static_cast<uint32_t>(gap)});
      } else {
        buffer.Add(buckets[i]->wide, {leg.link, 1, static_cast<uint64_t>(gap), leg.length_mm});
      }
    }
  }

  // Null if the interval is not wanted.
  [[gnu::noinline]] HopTally::Buffer::Bucket* BucketAt(Micros time) {
    return spans_.Covers(time, time) ? &finder_->buffer().BucketOf(FloorDiv(time, rule_.interval)) : nullptr;
  }

  const HopRule rule_;
  const Selection::Strip spans_;
  const graphstore::Catalogue& catalogue_;
  Pool<LinkFinder>::Loan finder_;
  HopTally& tally_;

  std::vector<uint32_t> last_rows_;  // The last row of each object with the last hash.
  EdgeBatch open_;                   // Those rows, whose traces may continue in the next batch.
};

}  // namespace

StatusOr<HopPage> Compute(const View& view, const HopRequest& request, QueryContext& context) {
  if (request.spans.empty()) return HopPage();
  // A hop that begins in a span ends within the longest gap.
  TraceScanHints hints{.keep_sites = true, .properties = !request.rule.trip_key.empty()};
  for (const TimeRange span : request.spans)
    hints.windows.push_back(TimeRange().Intersect({.begin = span.begin, .end = span.end + request.rule.max_gap}));
  const TraceScanRequest traces{.layout = request.layout,
                                .range = {.begin = hints.windows.front().begin, .end = hints.windows.back().end}};
  HopTally tally(context);
  Pool<LinkFinder> finders([&] {
    return std::make_unique<LinkFinder>(view.catalogue(), request.by_road ? context.roads() : nullptr, request.sources,
                                        tally);
  });
  PAST_RETURN_IF_ERROR(ScanTraces(view, traces, hints, context, [&] {
    return std::make_unique<HopReader>(request, view.catalogue(), finders.Borrow(), tally);
  }));
  finders.TakeAll();  // They return their buffers.
  return std::move(tally).Finish();
}

}  // namespace past::query
