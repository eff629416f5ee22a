#include "query/planner.h"

#include <algorithm>
#include <cmath>

#include "base/radix_sort.h"
#include "base/text.h"
#include "query/companions.h"
#include "query/cost_model.h"
#include "query/page_builder.h"
#include "query/property_columns.h"

namespace past {
namespace {

constexpr size_t kLatestAtOnce = 1024;

StatusOr<std::string> Key(std::string_view text, std::string_view what) {
  const std::string_view key = Trim(text);
  if (const Status status = CheckKey(key); !status.ok()) return Invalid("the {} {}", what, MessageOf(status));
  return std::string(key);
}

StatusOr<TimeRange> Range(TimeRange range) {
  const TimeRange valid{.begin = std::clamp(range.begin, kFirstTime, kEndOfTime),
                        .end = std::clamp(range.end, kFirstTime, kEndOfTime)};
  if (valid.begin > valid.end) return Invalid("the time range ends before it begins; swap --from and --to");
  return valid;
}

Status CheckAmount(double value, std::string_view what) {
  return std::isfinite(value) && value >= 0 ? OkStatus()
                                            : Invalid("the {} must be a number that is not negative", what);
}

StatusOr<Nearness> Within(Nearness within) {
  PAST_RETURN_IF_ERROR(CheckAmount(static_cast<double>(within.time), "time within which edges are similar"));
  PAST_RETURN_IF_ERROR(CheckAmount(within.distance_m, "distance within which edges are similar"));
  return Nearness{.time = std::min(within.time, kEndOfTime - kFirstTime), .distance_m = within.distance_m};
}

}  // namespace

template <typename Query>
StatusOr<Plan> Planner::Choose(const Query& query) {
  Query valid = query;
  PAST_ASSIGN_OR_RETURN(valid.range, Range(query.range));
  if constexpr (requires { query.within; }) {
    PAST_ASSIGN_OR_RETURN(valid.within, Within(query.within));
  }
  std::vector<PlanEstimate>& candidates = explanation_.candidates;
  candidates = CostModel(shard_.Summary(), settings_.region_width_m, context_.page_rows()).Candidates(valid);
  if (query.plan != Plan::kAuto && std::ranges::count(candidates, query.plan, &PlanEstimate::plan) == 0) {
    return Invalid("this query has no plan {}; choose auto, key or space", NameOf(query.plan));
  }
  explanation_.chosen =
      query.plan != Plan::kAuto ? query.plan : std::ranges::min_element(candidates, {}, &PlanEstimate::cost_ms)->plan;
  return explanation_.chosen;
}

Explanation Planner::Explain() const {
  Explanation explanation = explanation_;
  const Costs costs = context_.costs();
  explanation.reads = costs.reads;
  explanation.workers.assign(costs.workers.begin(), costs.workers.end());
  explanation.network_bytes = costs.network_bytes;
  return explanation;
}

Status Planner::WithProperties(const PropertyChoice& choice, const EdgeAnswer& answer,
                               const std::function<Status(bool, const EdgeSink&)>& read) {
  if (!choice.any()) return read(false, answer.edges);
  PAST_ASSIGN_OR_RETURN(const KnownProperties known, shard_.Names(context_));
  const PropertyColumns columns(choice, known, catalogue_);
  if (answer.columns) PAST_RETURN_IF_ERROR(answer.columns(columns.names()));
  return read(columns.needs_edge_properties(),
              [&](EdgeBatch edges) { return columns.Apply(std::move(edges), shard_, context_, answer.edges); });
}

Status Planner::Stream(EdgeRequest request, uint64_t limit, const PropertyChoice& choice, const EdgeAnswer& answer) {
  PAST_ASSIGN_OR_RETURN(request.range, Range(request.range));
  return WithProperties(choice, answer, [&](bool properties, const EdgeSink& sink) {
    request.properties = properties;
    return ForEachPage(shard_, std::move(request), limit, context_, sink);
  });
}

Status Planner::Trace(const TraceQuery& query, const EdgeAnswer& answer) {
  PAST_ASSIGN_OR_RETURN(std::string object, Key(query.object, "object"));
  PAST_ASSIGN_OR_RETURN(const Plan plan, Choose(query));
  return Stream({.layout = plan == Plan::kKey ? Layout::kKey : Layout::kSpace,
                 .range = query.range,
                 .object = std::move(object),
                 .order = query.newest_first ? Order::kNewestFirst : Order::kOldestFirst},
                query.limit, query.with, answer);
}

Status Planner::Latest(const LatestQuery& query, const EdgeAnswer& answer) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, Range(query.range));
  StringTable objects;  // Each once, in the order in which they were named.
  for (const std::string& object : query.objects) {
    PAST_ASSIGN_OR_RETURN(const std::string key, Key(object, "object"));
    objects.Intern(key);
  }
  return WithProperties(query.with, answer, [&](bool properties, const EdgeSink& sink) -> Status {
    for (size_t begin = 0; begin < objects.size(); begin += kLatestAtOnce) {
      LatestRequest request{.range = range, .properties = properties};
      for (size_t i = begin; i < std::min(objects.size(), begin + kLatestAtOnce); ++i)
        request.objects.emplace_back(objects[i]);
      PAST_ASSIGN_OR_RETURN(const EdgeBatch edges, shard_.Latest(request, context_));
      Column<uint64_t> turns(edges.size());
      for (size_t row = 0; row < turns.size(); ++row)
        turns[row] = objects.Find(KeyText(edges.objects[row], edges.strings()).view()).value_or(0);
      if (!edges.empty()) PAST_RETURN_IF_ERROR(sink(edges.Gather(SortedOrder(turns))));
    }
    return OkStatus();
  });
}

Status Planner::Visits(const VisitsQuery& query, const EdgeAnswer& answer) {
  EdgeRequest request{.layout = Layout::kSpace, .range = query.range};
  if (query.near.has_value() != query.location.empty())
    return Invalid("give either a location or a position to look near");
  if (query.near) {
    if (const std::optional<Rejection> fault = CheckPosition(*query.near, 0))
      return Invalid("{} {}", fault->field, fault->reason);
    PAST_RETURN_IF_ERROR(CheckAmount(query.radius_m, "radius"));
    request.near.emplace(*query.near, query.radius_m);
  } else {
    PAST_ASSIGN_OR_RETURN(request.location, Key(query.location, "location"));
  }
  return Stream(std::move(request), query.limit, query.with, answer);
}

Status Planner::Export(const ExportQuery& query, const EdgeAnswer& answer) {
  return Stream({.range = query.range, .order = Order::kByObject}, 0, {.all = true}, answer);
}

StatusOr<uint64_t> Planner::Similarity(const SimilarityQuery& query) {
  PAST_ASSIGN_OR_RETURN(const Plan plan, Choose(query));
  const Layout layout = plan == Plan::kKey ? Layout::kKey : Layout::kSpace;
  Encounters encounters{.trace_layout = layout, .match_layout = layout};
  PAST_ASSIGN_OR_RETURN(encounters.object, Key(query.object, "object"));
  PAST_ASSIGN_OR_RETURN(encounters.range, Range(query.range));
  PAST_ASSIGN_OR_RETURN(encounters.within, Within(query.within));
  PAST_ASSIGN_OR_RETURN(const std::string other, Key(query.other, "other object"));
  return CountSimilarPairs(shard_, encounters, other, context_);
}

Status Planner::Similar(const SimilarQuery& query, const Sink<std::vector<Companion>>& sink) {
  PAST_ASSIGN_OR_RETURN(const Plan plan, Choose(query));
  Encounters encounters{.trace_layout = plan == Plan::kSpace ? Layout::kSpace : Layout::kKey,
                        .match_layout = plan == Plan::kKey ? Layout::kKey : Layout::kSpace};
  PAST_ASSIGN_OR_RETURN(encounters.object, Key(query.object, "object"));
  PAST_ASSIGN_OR_RETURN(encounters.range, Range(query.range));
  PAST_ASSIGN_OR_RETURN(encounters.within, Within(query.within));
  return RankCompanions(shard_, encounters, query.limit, context_, sink);
}

Status Planner::Clones(const ClonesQuery& query, const Sink<std::vector<Clone>>& sink) {
  PAST_RETURN_IF_ERROR(CheckAmount(query.rule.speed_mps, "speed"));
  PAST_RETURN_IF_ERROR(CheckAmount(query.rule.min_distance_m, "minimum distance"));
  if (query.rule.speed_mps > CloneRule::kMaxSpeedMps) return Invalid("the speed must not be above that of light");
  PAST_ASSIGN_OR_RETURN(const Plan plan, Choose(query));
  CloneRequest request{.layout = plan == Plan::kKey ? Layout::kKey : Layout::kSpace,
                       .rule = query.rule,
                       .max_rows = context_.page_rows() / 2};
  PAST_ASSIGN_OR_RETURN(request.range, Range(query.range));
  for (bool more = true; more;) {
    PAST_ASSIGN_OR_RETURN(ClonePage page, shard_.Clones(request, context_));
    if (page.clones.empty()) break;
    more = page.more;
    request.after = page.clones.back().object;
    PAST_RETURN_IF_ERROR(sink(std::move(page.clones)));
  }
  return OkStatus();
}

StatusOr<bool> Planner::HasUnnamedEdge(std::string_view location, TimeRange range) {
  const std::optional<Position> position = ParsePositionKey(location);
  if (!position) return false;
  const EdgeRequest request{.layout = Layout::kSpace,
                            .range = range,
                            .location = std::string(location),
                            .near = Circle(*position, 0),
                            .unnamed_only = true,
                            .max_rows = 1};
  PAST_ASSIGN_OR_RETURN(const EdgePage page, shard_.Edges(request, context_));
  return !page.edges.empty();
}

StatusOr<GraphStats> Planner::Stats(const StatsQuery& query) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, Range(query.range));
  PAST_ASSIGN_OR_RETURN(const Census census, shard_.Count(range, context_));
  GraphStats stats{.edges = census.edges,
                   .objects = census.objects,
                   .locations = catalogue_.location_count() + census.names.size() + census.unnamed_places,
                   .bytes = census.disk_bytes};
  if (census.unnamed_places == 0) return stats;

  // A user may give a location the very key that others got from their coordinates. It counts once.
  const auto discount = [&](std::string_view name) -> Status {
    PAST_ASSIGN_OR_RETURN(const bool twice, HasUnnamedEdge(name, range));
    stats.locations -= twice ? 1 : 0;
    return OkStatus();
  };
  for (size_t i = 0; i < census.names.size(); ++i) PAST_RETURN_IF_ERROR(discount(census.names[i]));
  std::string previous;
  PAST_RETURN_IF_ERROR(catalogue_.ForEachRow([&](const LocationRow& row) {
    return std::exchange(previous, row.key) == row.key ? OkStatus() : discount(row.key);
  }));
  return stats;
}

}  // namespace past
