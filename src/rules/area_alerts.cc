#include "rules/area_alerts.h"

#include "query/edges/page_builder.h"
#include "query/shard/local_shard.h"

namespace past::rules {
namespace {

// The kernel, which runs where the traces lie. Its page has at most three events for each new time.
struct CrossingRequest {
  struct Trace {
    std::string object;
    std::vector<Micros> new_times;  // Ascending, and not empty.
  };

  Area area;
  Micros dwell = 0;
  TimeRange range;
  std::vector<Trace> traces;
};

struct Crossing {
  Alert::Kind kind = Alert::Kind::kEnter;
  std::string object;
  Sighting from;
  Sighting to;
  Properties from_properties;
  Properties to_properties;
};

constexpr size_t kTimesPerRequest = 16'384;

// Visits the edges of one object in the request's order, until `visit` gives false. Most walks end after an edge or
// two, so the pages begin small.
Status WalkTrace(const query::View& view, query::EdgeRequest request, query::QueryContext& context,
                 const std::function<bool(const EdgeBatch&, size_t)>& visit) {
  for (request.max_rows = 4;; request.max_rows = std::min(8 * request.max_rows, context.page_rows())) {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    PAST_ASSIGN_OR_RETURN(const query::EdgePage page, query::Compute(view, request, context));
    for (size_t row = 0; row < page.edges.size(); ++row) {
      if (!visit(page.edges, row)) return OkStatus();
    }
    if (page.end >= Mark{.address = 0, .time = kEndOfTime}) return OkStatus();
    request.begin = page.end;
  }
}

// Where a walk must begin, to know at the first new edge whether the object is inside, and whether it has dwelt.
StatusOr<Micros> StartOfWalk(const query::View& view, const CrossingRequest& request,
                             const CrossingRequest::Trace& trace, const PreparedArea& area,
                             query::QueryContext& context) {
  Micros start = trace.new_times.front();
  std::optional<Micros> previous;
  const query::EdgeRequest before{
      .range = request.range.Intersect({.end = start}), .object = trace.object, .order = query::Order::kNewestFirst};
  if (before.range.empty()) return start;
  PAST_RETURN_IF_ERROR(WalkTrace(view, before, context, [&](const EdgeBatch& edges, size_t row) {
    start = edges.times[row];
    if (!previous) previous = start;
    return area.Contains(edges.positions[row]) && *previous - start < request.dwell;
  }));
  return start;
}

// Takes the edges of one trace, oldest first.
class CrossingFinder {
 public:
  CrossingFinder(const CrossingRequest::Trace& trace, const PreparedArea& area, Micros dwell,
                 std::vector<Crossing>& out)
      : trace_(trace), area_(area), dwell_(dwell), out_(out) {}

  // False once no later edge can depend on a new one.
  bool Add(const EdgeBatch& edges, size_t row) {
    const Micros time = edges.times[row];
    const bool is_new = std::ranges::binary_search(trace_.new_times, time);
    const bool is_news = std::exchange(follows_new_, is_new) || is_new;
    const bool is_inside = area_.Contains(edges.positions[row]);
    if (is_inside || was_inside_) {
      End here{.sighting = SightingAt(edges, row), .properties = edges.PropertiesAt(row)};
      if (!was_inside_) {
        entry_ = here;
        has_dwelt_ = false;
        visit_has_news_ = false;
      }
      visit_has_news_ = visit_has_news_ || is_news;
      if (is_news && !was_inside_) Raise(Alert::Kind::kEnter, {}, here);
      if (is_news && !is_inside) Raise(Alert::Kind::kLeave, previous_, here);
      if (is_inside && dwell_ > 0 && time - entry_.sighting.time >= dwell_ && !std::exchange(has_dwelt_, true) &&
          visit_has_news_)
        Raise(Alert::Kind::kDwell, entry_, here);
      previous_ = std::move(here);
    }
    was_inside_ = is_inside;
    return time <= trace_.new_times.back() || (is_inside && dwell_ > 0 && !has_dwelt_);
  }

 private:
  struct End {
    Sighting sighting;
    Properties properties;
  };

  void Raise(Alert::Kind kind, const End& from, const End& to) {
    out_.push_back({kind, trace_.object, from.sighting, to.sighting, from.properties, to.properties});
  }

  const CrossingRequest::Trace& trace_;
  const PreparedArea& area_;
  const Micros dwell_;
  std::vector<Crossing>& out_;
  bool follows_new_ = false;
  bool was_inside_ = false;
  bool has_dwelt_ = false;
  bool visit_has_news_ = false;
  End entry_;
  End previous_;
};

bool IsValid(const CrossingRequest& request) {
  const auto has_times = [](const CrossingRequest::Trace& trace) { return !trace.new_times.empty(); };
  return CheckArea(request.area).ok() && std::ranges::all_of(request.traces, has_times);
}

query::Readers ReadersOf(const CrossingRequest& request, const Grid& /*grid*/) {
  std::vector<AddressRange> hashes;
  hashes.reserve(request.traces.size());
  for (const CrossingRequest::Trace& trace : request.traces)
    hashes.push_back({.first = KeyHash(trace.object), .last = KeyHash(trace.object)});
  return {.layout = Layout::kKey, .addresses = AddressSet(std::move(hashes))};
}

StatusOr<std::vector<Crossing>> Compute(const query::View& view, const CrossingRequest& request,
                                        query::QueryContext& context) {
  const PreparedArea area(request.area);
  std::vector<Crossing> crossings;
  for (const CrossingRequest::Trace& trace : request.traces) {
    if (!view.shares->layouts.key.Contains(KeyHash(trace.object))) continue;
    PAST_ASSIGN_OR_RETURN(const Micros start, StartOfWalk(view, request, trace, area, context));
    CrossingFinder finder(trace, area, request.dwell, crossings);
    const query::EdgeRequest edges{
        .range = request.range.Intersect({.begin = start}), .object = trace.object, .properties = true};
    PAST_RETURN_IF_ERROR(WalkTrace(view, edges, context, std::bind_front(&CrossingFinder::Add, &finder)));
  }
  return crossings;
}

StatusOr<std::vector<Crossing>> Merge(const CrossingRequest& /*request*/, std::vector<std::vector<Crossing>>& pages,
                                      query::QueryContext& /*context*/) {
  std::vector<Crossing> all;
  for (std::vector<Crossing>& page : pages) std::ranges::move(page, std::back_inserter(all));
  return all;
}

}  // namespace

Status FindAreaAlerts(const CompiledRule& rule, const NewTimes& fresh, query::Shard& shard,
                      query::QueryContext& context, const AlertSink& sink) {
  for (auto next = fresh.begin(); next != fresh.end();) {
    CrossingRequest request{.area = rule.rule().area, .dwell = rule.rule().dwell, .range = rule.events().range};
    for (size_t times = 0; next != fresh.end() && times < kTimesPerRequest; ++next) {
      if (!rule.Concerns(next->first)) continue;
      request.traces.push_back({next->first, next->second});
      times += next->second.size();
    }
    if (request.traces.empty()) break;
    PAST_ASSIGN_OR_RETURN(std::vector<Crossing> crossings, shard.Run(std::move(request), context));
    for (auto& [kind, object, from, to, from_properties, to_properties] : crossings) {
      if (kind > Alert::Kind::kDwell || std::ranges::count(rule.rule().on, NameOf(kind)) == 0) continue;
      Alert alert{kind, std::move(object), std::move(from), std::move(to)};
      PAST_RETURN_IF_ERROR(sink({.alert = std::move(alert),
                                 .from_properties = std::move(from_properties),
                                 .to_properties = std::move(to_properties)}));
    }
  }
  return OkStatus();
}

Status FindAreaAlerts(const CompiledRule& rule, const graphstore::Minutes& fresh, query::Shard& shard,
                      query::QueryContext& context, const AlertSink& sink) {
  for (const AddressRange minutes : fresh.ranges()) {
    const query::EdgeRequest request{.range = rule.events().range.Intersect(graphstore::TimesOf(minutes)),
                                     .order = query::Order::kByObject};
    if (request.range.empty()) continue;
    PAST_RETURN_IF_ERROR(query::ForEachPage(shard, request, 0, context, [&](const EdgeBatch& page) {
      return FindAreaAlerts(rule, TimesByObject(page), shard, context, sink);
    }));
  }
  return OkStatus();
}

}  // namespace past::rules
