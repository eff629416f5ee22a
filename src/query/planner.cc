#include "query/planner.h"

#include <algorithm>

#include "base/radix_sort.h"
#include "base/text.h"
#include "query/clones/blame.h"
#include "query/clones/pair_lists.h"
#include "query/cost_model.h"
#include "query/edges/page_builder.h"
#include "query/edges/trace_legs.h"
#include "query/external_sorter.h"
#include "query/filter/property_columns.h"
#include "query/first_rows.h"
#include "query/objects/key_likeness.h"
#include "query/objects/key_pattern.h"
#include "query/traces/keyed_pages.h"
#include "query/validation.h"

namespace past::query {
namespace {

constexpr size_t kLatestAtOnce = 1024;

bool IsStronger(const Clone& a, const Clone& b) {
  return std::tie(b.pairs, b.days, a.object) < std::tie(a.pairs, a.days, b.object);
}

Status FindLikeKeys(Shard& shard, ObjectListRequest request, const ObjectsQuery& query, QueryContext& context,
                    const Sink<std::vector<ObjectSummary>>& sink) {
  PAST_ASSIGN_OR_RETURN(request.like, ValidKey(query.like, "key to look for"));
  request.edits = query.edits;
  if (query.edits > KeyLikeness::kMostEdits)
    return BlameParameter(Invalid("give at most {}", KeyLikeness::kMostEdits), "edits");
  if (KeyLikeness(request.like, 0).empty()) return BlameParameter(Invalid("it has no letter or digit"), "like");
  const auto closest_first = [](const ObjectSummary& row) { return std::tie(row.edits, row.object); };
  ExternalSorter<ObjectSummary, decltype(closest_first)> sorter(shard.scratch, context);
  PAST_RETURN_IF_ERROR(ForEachPage(shard, request, 0, context, [&](const std::vector<ObjectSummary>& rows) -> Status {
    for (const ObjectSummary& row : rows) PAST_RETURN_IF_ERROR(sorter.Add(row, BytesOfRow(row)));
    return OkStatus();
  }));
  return sorter.Drain(FirstRows(query.limit, sink));
}

}  // namespace

template <typename Query>
StatusOr<Plan> Planner::Choose(const Query& query) {
  Query valid = query;
  PAST_ASSIGN_OR_RETURN(valid.range, ValidRange(query.range));
  if constexpr (requires { query.within; }) {
    PAST_ASSIGN_OR_RETURN(valid.within, ValidNearness(query.within));
  }
  std::vector<PlanEstimate>& candidates = explanation_.candidates;
  candidates = CostModel(shard_.Summary(), settings_.region_width_m).Candidates(valid);
  if (query.plan != Plan::kAuto && std::ranges::count(candidates, query.plan, &PlanEstimate::plan) == 0) {
    return Invalid("this query has no plan {}; choose auto, key or space", NameOf(query.plan));
  }
  explanation_.chosen =
      query.plan != Plan::kAuto ? query.plan : std::ranges::min_element(candidates, {}, &PlanEstimate::cost_ms)->plan;
  // The estimates are for all objects. A group's traces are a small part of the key layout, and all over the other.
  if (std::is_same_v<Query, ClonesQuery> && query.plan == Plan::kAuto && shard_.only())
    explanation_.chosen = Plan::kKey;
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

StatusOr<uint64_t> Planner::RestOf(uint64_t limit) const {
  if (limit == 0) return limit;
  if (resume_.rows >= limit) return Invalid("the resume token is of another query; send the same request with it");
  return limit - resume_.rows;
}

Status Planner::WithProperties(const PropertyChoice& choice, Order order, bool picks_rows, const EdgeAnswer& answer,
                               const std::function<Status(bool, const EdgeSink&)>& read) {
  if (!choice.any()) return read(false, answer.edges);
  const NamesRequest names{.of_own_objects = shard_.only() && choice.names.empty()};
  PAST_ASSIGN_OR_RETURN(KnownProperties known, shard_.Run(names, context_));
  const PropertyColumns columns(choice, std::move(known), catalogue_);
  if (answer.kinds) PAST_RETURN_IF_ERROR(answer.kinds(columns.Kinds()));
  if (answer.columns) PAST_RETURN_IF_ERROR(answer.columns(columns.names()));
  return read(columns.needs_edge_properties(), [&](EdgeBatch edges) {
    const size_t rows = edges.size();
    edges = columns.OnlyAnnounced(std::move(edges));
    if (picks_rows && edges.size() < rows)
      return Error(StatusCode::kUnavailable, "a new property was written while the query ran; ask again");
    return edges.empty() ? OkStatus() : columns.Apply(std::move(edges), order, shard_, context_, answer.edges);
  });
}

Status Planner::Stream(EdgeRequest request, uint64_t limit, const PropertyChoice& choice, const EdgeAnswer& answer) {
  PAST_ASSIGN_OR_RETURN(request.range, ValidRange(request.range));
  PAST_ASSIGN_OR_RETURN(limit, RestOf(limit));
  request.begin = resume_.next_rank;
  if (request.order != Order::kByObject) request.begin.address = 0;  // Even if the token is an export's.
  return WithProperties(choice, request.order, /*picks_rows=*/limit != 0, answer,
                        [&](bool properties, const EdgeSink& sink) {
                          request.properties = properties;
                          return ForEachPage(shard_, std::move(request), limit, context_, sink);
                        });
}

Status Planner::Trace(const TraceQuery& query, const EdgeAnswer& answer) {
  PAST_ASSIGN_OR_RETURN(std::string object, ValidKey(query.object, "object"));
  PAST_ASSIGN_OR_RETURN(const Plan plan, Choose(query));
  return Stream({.layout = plan == Plan::kKey ? Layout::kKey : Layout::kSpace,
                 .range = query.range,
                 .object = std::move(object),
                 .order = query.newest_first ? Order::kNewestFirst : Order::kOldestFirst},
                query.limit, query.with,
                query.by_road ? WithLegs(answer, query.newest_first, resume_.last_position, context_) : answer);
}

Status Planner::Latest(const LatestQuery& query, const EdgeAnswer& answer) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, ValidRange(query.range));
  StringTable objects;  // Each once, in the order in which they were named.
  for (const std::string& object : query.objects) {
    PAST_ASSIGN_OR_RETURN(const std::string key, ValidKey(object, "object"));
    objects.Intern(key);
  }
  return WithProperties(
      query.with, Order::kByObject, /*picks_rows=*/true, answer, [&](bool properties, const EdgeSink& sink) -> Status {
        for (size_t begin = 0; begin < objects.size(); begin += kLatestAtOnce) {
          LatestRequest request{.range = range, .properties = properties};
          for (size_t i = begin; i < std::min(objects.size(), begin + kLatestAtOnce); ++i)
            request.objects.emplace_back(objects[i]);
          PAST_ASSIGN_OR_RETURN(const EdgeBatch edges, shard_.Run(request, context_));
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
  PAST_ASSIGN_OR_RETURN(KeySet locations, ValidKeys(query.locations, "location"));
  if (!query.location.empty()) {
    PAST_ASSIGN_OR_RETURN(std::string location, ValidKey(query.location, "location"));
    locations.insert(std::move(location));
  }
  if (query.near.has_value() != locations.empty()) return Invalid("give either a location or a position to look near");
  if (query.near) {
    if (const std::optional<Rejection> fault = CheckPosition(*query.near, 0))
      return Invalid("{} {}", fault->field, fault->reason);
    PAST_RETURN_IF_ERROR(CheckAmount(query.radius_m, "radius"));
    request.near.emplace(*query.near, query.radius_m);
  } else {
    request.location = *locations.begin();
    request.other_locations.assign(std::next(locations.begin()), locations.end());
  }
  return Stream(std::move(request), query.limit, query.with, answer);
}

Status Planner::Export(const ExportQuery& query, const EdgeAnswer& answer) {
  return Stream({.range = query.range, .order = Order::kByObject}, 0, {.all = true}, answer);
}

Status Planner::Where(std::span<const std::string> conditions) {
  PAST_ASSIGN_OR_RETURN(const Conditions valid, ValidConditions(conditions, shard_, catalogue_, context_));
  shard_.Narrow(valid);
  return OkStatus();
}

template <typename Query>
StatusOr<Encounters> Planner::PlanEncounters(const Query& query) {
  PAST_ASSIGN_OR_RETURN(const Plan plan, Choose(query));
  Encounters encounters{.trace_layout = plan == Plan::kSpace ? Layout::kSpace : Layout::kKey,
                        .match_layout = plan == Plan::kKey ? Layout::kKey : Layout::kSpace};
  PAST_ASSIGN_OR_RETURN(encounters.object, ValidKey(query.object, "object"));
  PAST_ASSIGN_OR_RETURN(encounters.range, ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(encounters.within, ValidNearness(query.within));
  return encounters;
}

StatusOr<uint64_t> Planner::Similarity(const SimilarityQuery& query) {
  PAST_ASSIGN_OR_RETURN(const Encounters encounters, PlanEncounters(query));
  PAST_ASSIGN_OR_RETURN(const std::string other, ValidKey(query.other, "other object"));
  return CountSimilarPairs(shard_, encounters, other, context_);
}

Status Planner::Meetings(const MeetingsQuery& query, const Sink<std::vector<Meeting>>& sink) {
  const SimilarityQuery similarity{query.object, query.other, query.range, query.plan, query.within};
  PAST_ASSIGN_OR_RETURN(const Encounters encounters, PlanEncounters(similarity));
  PAST_ASSIGN_OR_RETURN(const std::string other, ValidKey(query.other, "other object"));
  return ListMeetings(shard_, encounters, other, query.limit, context_, sink);
}

Status Planner::Similar(const SimilarQuery& query, const Sink<std::vector<Companion>>& sink) {
  if (!(query.min_score >= 0) || query.min_score > 1) return Invalid("{}", Advice("{min-score} must be from 0 to 1"));
  PAST_ASSIGN_OR_RETURN(const Encounters encounters, PlanEncounters(query));
  return RankCompanions(shard_, encounters, query, context_, sink);
}

Status Planner::ClonesByKey(const ClonesQuery& query, uint64_t limit, const Sink<std::vector<Clone>>& sink) {
  CloneRequest request;
  request.after = resume_.last_object;
  PAST_ASSIGN_OR_RETURN(limit, RestOf(limit));
  PAST_ASSIGN_OR_RETURN(request.rule, ValidRule(query.rule));
  PAST_ASSIGN_OR_RETURN(const Plan plan, Choose(query));
  request.layout = plan == Plan::kKey ? Layout::kKey : Layout::kSpace;
  request.min_pairs = query.counted() ? std::max<uint64_t>(1, query.min_pairs) : 0;
  PAST_ASSIGN_OR_RETURN(request.range, ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(const KeySet ignored, ValidKeys(query.ignore_objects, "object to ignore"));
  PAST_ASSIGN_OR_RETURN(const Conditions elsewhere, Avoiding(query.ignore_locations));
  shard_.Narrow(elsewhere);
  uint64_t left = limit == 0 ? ~uint64_t{0} : limit;
  const uint64_t with_ignored = limit == 0 ? 0 : std::max(limit, limit + ignored.size());
  return ForEachPage(shard_, request, with_ignored, context_, [&](std::vector<Clone> clones) {
    std::erase_if(clones, [&](const Clone& clone) { return ignored.contains(clone.object); });
    clones.resize(std::min<uint64_t>(clones.size(), left));
    left -= clones.size();
    return clones.empty() ? OkStatus() : sink(std::move(clones));
  });
}

Status Planner::Clones(const ClonesQuery& query, const Sink<std::vector<Clone>>& sink) {
  if (!query.rank) return ClonesByKey(query, query.limit, sink);
  if (resume_.rows > 0) return Invalid("a ranked answer cannot be resumed; ask for it again");
  std::vector<Clone> best;
  PAST_RETURN_IF_ERROR(ClonesByKey(query, 0, [&](std::vector<Clone> clones) {
    std::ranges::move(clones, std::back_inserter(best));
    std::ranges::sort(best, IsStronger);
    if (query.limit > 0 && best.size() > query.limit) best.resize(query.limit);
    return context_.Afford(best.size() * sizeof(Clone), "all clones to rank them", "give a {limit}");
  }));
  return best.empty() ? OkStatus() : sink(std::move(best));
}

Status Planner::Evidence(const EvidenceQuery& query, const Sink<std::vector<ImpossiblePair>>& sink) {
  PAST_ASSIGN_OR_RETURN(const CloneRule rule, ValidRule(query.rule));
  PAST_ASSIGN_OR_RETURN(const Plan plan, Choose(TraceQuery{.range = query.range, .plan = query.plan}));
  EdgeRequest trace{.layout = plan == Plan::kKey ? Layout::kKey : Layout::kSpace};
  PAST_ASSIGN_OR_RETURN(trace.object, ValidKey(query.object, "object"));
  PAST_ASSIGN_OR_RETURN(trace.range, ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(const Conditions elsewhere, Avoiding(query.ignore_locations));
  shard_.Narrow(elsewhere);
  const auto read_trace = [&](const EdgeSink& take) { return Stream(trace, 0, query.with, {.edges = take}); };
  return ListEvidence(read_trace, rule, query.limit, context_, sink);
}

StatusOr<std::vector<std::pair<std::string, KindSet>>> Planner::EvidenceColumns(const PropertyChoice& choice) {
  PAST_ASSIGN_OR_RETURN(KnownProperties known, shard_.Run(NamesRequest(), context_));
  const PropertyColumns of_edge(choice, std::move(known), catalogue_);
  const std::vector<KindSet> kinds = of_edge.Kinds();
  std::vector<std::pair<std::string, KindSet>> columns;
  for (size_t i = 0; const std::string& name : of_edge.names()) {
    for (const std::string_view prefix : kEvidencePrefixes) columns.emplace_back(std::string(prefix) + name, kinds[i]);
    ++i;
  }
  return columns;
}

Status Planner::Blame(const BlameQuery& query, const Sink<std::vector<BlamedLocation>>& sink) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, ValidRange(query.range));
  BlameTally tally(context_);
  PAST_RETURN_IF_ERROR(ClonesByKey({range, query.plan, query.rule, query.ignore_locations, query.ignore_objects}, 0,
                                   std::bind_front(&BlameTally::Add, &tally)));
  return tally.Send(shard_, range, query.limit, sink);
}

Status Planner::FindObjects(const ObjectsQuery& query, const Sink<std::vector<ObjectSummary>>& sink) {
  ObjectListRequest request;
  request.pattern = Trim(query.pattern);
  PAST_RETURN_IF_ERROR(KeyPattern::Parse(request.pattern).status());
  PAST_ASSIGN_OR_RETURN(request.range, ValidRange(query.range));
  if (!query.like.empty()) {
    if (resume_.rows > 0) return Invalid("an answer in order of edits cannot be resumed; ask for it again");
    return FindLikeKeys(shard_, std::move(request), query, context_, sink);
  }
  request.after = resume_.last_object;
  PAST_ASSIGN_OR_RETURN(const uint64_t limit, RestOf(query.limit));
  return ForEachPage(shard_, request, limit, context_, sink);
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
  PAST_ASSIGN_OR_RETURN(const EdgePage page, shard_.Run(request, context_));
  return !page.edges.empty();
}

StatusOr<GraphStats> Planner::Stats(const StatsQuery& query) {
  PAST_ASSIGN_OR_RETURN(const TimeRange range, ValidRange(query.range));
  PAST_ASSIGN_OR_RETURN(const Census census, shard_.Run(CensusRequest{range}, context_));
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

}  // namespace past::query
