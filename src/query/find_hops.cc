// The kernel of traffic: from traces to the hops along each link, by interval.
#include <numeric>

#include "query/hop_ruler.h"
#include "query/hop_tally.h"
#include "query/survey.h"

namespace past {
namespace {

// Knows what link joins two edges, and how long it is. For one thread at a time.
class LinkFinder {
 public:
  static constexpr uint32_t kNoLink = ~uint32_t{0};

  struct Leg {
    uint32_t link = kNoLink;
    uint64_t length_mm = 0;
  };

  LinkFinder(const Catalogue& catalogue, const RoadView* roads, HopTally& tally)
      : catalogue_(catalogue), ruler_(roads), tally_(tally) {}

  // There is no link between edges that have the same location.
  Leg Between(const EdgeBatch& edges, size_t from, size_t to) {
    const SiteId from_site = edges.site(from);
    const SiteId to_site = edges.site(to);
    if (from_site == kNoSite || to_site == kNoSite) {
      const LinkEnds ends{.from = PlaceOf(edges, from), .to = PlaceOf(edges, to)};
      const auto [known, is_new] = links_.try_emplace({ends.from, ends.to});
      if (is_new) known->second = LinkOf(ends);
      return {.link = known->second, .length_mm = ruler_.LengthMm(PositionOf(edges, from), PositionOf(edges, to))};
    }
    const uint64_t sites = (static_cast<uint64_t>(from_site) << 32) | static_cast<uint64_t>(to_site);
    const auto [known, is_new] = by_sites_.try_emplace(sites);
    if (is_new) {
      known->second = {.link = LinkOf({.from = PlaceOf(from_site), .to = PlaceOf(to_site)}),
                       .length_mm = ruler_.LengthMm(catalogue_.position(from_site), catalogue_.position(to_site))};
    }
    return known->second;
  }

 private:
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

  uint32_t LinkOf(LinkEnds ends) { return ends.from == ends.to ? kNoLink : tally_.LinkNumber(ends); }

  const Catalogue& catalogue_;
  HopRuler ruler_;
  HopTally& tally_;
  absl::flat_hash_map<uint64_t, Leg> by_sites_;
  absl::flat_hash_map<SiteId, uint32_t> sites_;
  absl::flat_hash_map<std::string, uint32_t> places_;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> links_;
};

class HopReader final : public TraceReader {
 public:
  HopReader(const HopRequest& request, const Catalogue& catalogue, Pool<LinkFinder>::Loan finder, HopTally& tally)
      : rule_(request.rule),
        spans_{.windows = request.spans},
        catalogue_(catalogue),
        finder_(std::move(finder)),
        tally_(tally),
        heap_(tally.Borrow()) {}

  Status Add(EdgeBatch edges) override {
    if (edges.empty()) return OkStatus();
    if (!open_.empty() && HashAt(open_, 0) == HashAt(edges, 0)) {
      open_.Append(edges);
      edges = std::move(open_);
    }
    const KeyCode* objects = edges.objects.data();
    const Micros* times = edges.times.data();
    for (RowRange rows; rows.end < edges.size();) {
      // Nearly always, one object has the hash and no two of its edges have the same time.
      rows = {.begin = rows.end, .end = rows.end + 1};
      while (rows.end < edges.size() && objects[rows.end] == objects[rows.begin] &&
             times[rows.end] > times[rows.end - 1])
        ++rows.end;
      if (rows.end < edges.size() && HashAt(edges, rows.end) == HashAt(edges, rows.begin)) {
        rows.end = AddTangled(edges, rows.begin);
        continue;
      }
      for (size_t row = rows.begin + 1; row < rows.end; ++row) AddHop(edges, row - 1, row);
      last_rows_.assign(1, static_cast<uint32_t>(rows.end - 1));
    }
    open_ = edges.Gather(last_rows_);
    interval_ = kNever;
    return tally_.Tidy(*heap_);
  }

  void Finish() override {}

 private:
  static constexpr TimeRange kNever{.begin = 0, .end = 0};

  static Address HashAt(const EdgeBatch& edges, size_t row) { return KeyHash(edges.objects[row], edges.strings()); }

  // For all rows with the hash of `begin`. Returns their end.
  size_t AddTangled(const EdgeBatch& edges, size_t begin) {
    std::vector<uint32_t> rows;
    for (size_t row = begin; row < edges.size() && HashAt(edges, row) == HashAt(edges, begin); ++row)
      rows.push_back(static_cast<uint32_t>(row));
    const auto place_of = [&](uint32_t row) {
      const SiteId site = edges.site(row);
      return std::pair(catalogue_.LocationOf(edges, row),
                       site == kNoSite ? edges.position(row) : catalogue_.position(site));
    };
    std::ranges::sort(rows, [&](uint32_t a, uint32_t b) {
      const auto order = std::tie(edges.objects[a], edges.times[a]) <=> std::tie(edges.objects[b], edges.times[b]);
      return order != 0 ? order < 0 : place_of(a) < place_of(b);
    });
    last_rows_.clear();
    for (size_t i = 0; i < rows.size(); ++i) {
      if (i + 1 < rows.size() && edges.objects[rows[i + 1]] == edges.objects[rows[i]]) {
        AddHop(edges, rows[i], rows[i + 1]);
      } else {
        last_rows_.push_back(rows[i]);
      }
    }
    return begin + rows.size();
  }

  void AddHop(const EdgeBatch& edges, size_t from, size_t to) {
    const Micros begin = edges.times[from];
    const Micros gap = edges.times[to] - begin;
    if (gap > rule_.max_gap) return;
    if (!interval_.Contains(begin)) {
      const int64_t number = FloorDiv(begin, rule_.interval);
      interval_ = {.begin = number * rule_.interval, .end = (number + 1) * rule_.interval};
      if (!span_.Contains(begin)) span_ = spans_.Covers(begin, begin) ? spans_.Touching(begin, begin)[0] : kNever;
      pile_ = span_.Contains(begin) ? &heap_->PileOf(number) : nullptr;
    }
    if (!pile_) return;
    const LinkFinder::Leg leg = finder_->Between(edges, from, to);
    if (leg.link == LinkFinder::kNoLink ||
        static_cast<double>(leg.length_mm) * 1000 > rule_.max_speed_mps * static_cast<double>(gap))
      return;
    heap_->Add(*pile_,
               {.link = leg.link, .hops = 1, .travel_us = static_cast<uint64_t>(gap), .length_mm = leg.length_mm});
  }

  const HopRule rule_;
  const Selection::Strip spans_;
  const Catalogue& catalogue_;
  Pool<LinkFinder>::Loan finder_;
  HopTally& tally_;
  Pool<HopTally::Heap>::Loan heap_;

  TimeRange interval_ = kNever;           // That of the last hop,
  TimeRange span_ = kNever;               // its span,
  HopTally::Heap::Pile* pile_ = nullptr;  // and its pile, if it is wanted.

  std::vector<uint32_t> last_rows_;  // Of each object with the last hash,
  EdgeBatch open_;                   // whose traces may go on.
};

}  // namespace

StatusOr<HopPage> FindHops(const View& view, Shard& all, const HopRequest& request, QueryContext& context) {
  if (request.spans.empty()) return HopPage();
  // A hop that begins in a span ends within the longest gap.
  SurveyHints hints{.keep_sites = true};
  for (const TimeRange span : request.spans)
    hints.windows.push_back(TimeRange().Intersect({.begin = span.begin, .end = span.end + request.rule.max_gap}));
  const SurveyRequest traces{.layout = request.layout,
                             .range = {.begin = hints.windows.front().begin, .end = hints.windows.back().end}};
  HopTally tally(context);
  Pool<LinkFinder> finders([&] {
    return std::make_unique<LinkFinder>(view.catalogue(), request.by_road ? context.roads() : nullptr, tally);
  });
  PAST_RETURN_IF_ERROR(Survey(view, all, traces, hints, context, [&] {
    return std::make_unique<HopReader>(request, view.catalogue(), finders.Borrow(), tally);
  }));
  return std::move(tally).Finish();
}

}  // namespace past
