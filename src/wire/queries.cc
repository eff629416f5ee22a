#include "wire/queries.h"

#include "wire/query_parts.h"

namespace past::wire {
namespace {

void ChoiceToWire(const PropertyChoice& choice, v1::EdgeOptions& out) {
  out.mutable_properties()->Add(choice.names.begin(), choice.names.end());
  out.set_all_properties(choice.all);
  out.set_packed(true);
}

PropertyChoice ChoiceFromWire(const v1::EdgeOptions& options) {
  return {.all = options.all_properties(), .names = {options.properties().begin(), options.properties().end()}};
}

}  // namespace

void ToWire(const TraceQuery& query, v1::TraceRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.set_object(query.object);
  out.set_plan(PlanToWire(query.plan));
  out.set_newest_first(query.newest_first);
  out.set_distance(DistanceToWire(query.by_road));
  out.set_limit(query.limit);
  ChoiceToWire(query.with, *out.mutable_options());
}

StatusOr<TraceQuery> FromWire(const v1::TraceRequest& request) {
  PAST_ASSIGN_OR_RETURN(const Plan plan, PlanFromWire(request.plan()));
  PAST_ASSIGN_OR_RETURN(const bool by_road, IsByRoad(request.distance()));
  return TraceQuery{.object = request.object(),
                    .range = RangeFromWire(request.scope()),
                    .plan = plan,
                    .newest_first = request.newest_first(),
                    .limit = request.limit(),
                    .with = ChoiceFromWire(request.options()),
                    .by_road = by_road};
}

void ToWire(const LatestQuery& query, v1::LatestRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.mutable_objects()->Add(query.objects.begin(), query.objects.end());
  ChoiceToWire(query.with, *out.mutable_options());
}

StatusOr<LatestQuery> FromWire(const v1::LatestRequest& request) {
  return LatestQuery{.objects = {request.objects().begin(), request.objects().end()},
                     .range = RangeFromWire(request.scope()),
                     .with = ChoiceFromWire(request.options())};
}

void ToWire(const VisitsQuery& query, v1::VisitsRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  if (query.near) {
    out.mutable_near()->set_lat(UnitsToDegrees(query.near->lat));
    out.mutable_near()->set_lon(UnitsToDegrees(query.near->lon));
    out.mutable_near()->set_radius_m(query.radius_m);
  } else {
    out.set_location(query.location);
  }
  out.mutable_locations()->Add(query.locations.begin(), query.locations.end());
  out.set_limit(query.limit);
  ChoiceToWire(query.with, *out.mutable_options());
}

StatusOr<VisitsQuery> FromWire(const v1::VisitsRequest& request) {
  VisitsQuery query{.location = request.location(),
                    .range = RangeFromWire(request.scope()),
                    .limit = request.limit(),
                    .with = ChoiceFromWire(request.options()),
                    .locations = {request.locations().begin(), request.locations().end()}};
  if (!request.has_near()) return query;
  const CheckedPosition centre = PositionFromWire(request.near(), 0);
  if (centre.fault) return Invalid("{} {}", centre.fault->field, centre.fault->reason);
  query.near = centre.position;
  if (request.near().has_radius_m()) query.radius_m = request.near().radius_m();
  return query;
}

void ToWire(const ExportQuery& query, v1::ExportRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.set_packed(true);
}

StatusOr<ExportQuery> FromWire(const v1::ExportRequest& request) {
  return ExportQuery{.range = RangeFromWire(request.scope())};
}

void ToWire(const SimilarityQuery& query, v1::SimilarityRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.set_object(query.object);
  out.set_other(query.other);
  NearnessToWire(query.within, *out.mutable_within());
  out.set_plan(PlanToWire(query.plan));
}

StatusOr<SimilarityQuery> FromWire(const v1::SimilarityRequest& request) {
  PAST_ASSIGN_OR_RETURN(const Plan plan, PlanFromWire(request.plan()));
  return SimilarityQuery{.object = request.object(),
                         .other = request.other(),
                         .range = RangeFromWire(request.scope()),
                         .plan = plan,
                         .within = NearnessFromWire(request.within())};
}

void ToWire(const SimilarQuery& query, v1::SimilarRequest& out) {
  RangeToWire(query.range, *out.mutable_scope());
  out.set_object(query.object);
  NearnessToWire(query.within, *out.mutable_within());
  out.set_plan(PlanToWire(query.plan));
  out.set_limit(query.limit);
  out.set_min_places(query.min_places);
  out.set_min_days(query.min_days);
  out.set_rank(query.rank);
  out.set_min_score(query.min_score);
}

StatusOr<SimilarQuery> FromWire(const v1::SimilarRequest& request) {
  SimilarQuery query{.object = request.object(),
                     .range = RangeFromWire(request.scope()),
                     .within = NearnessFromWire(request.within()),
                     .min_places = request.min_places(),
                     .min_days = request.min_days(),
                     .rank = request.rank(),
                     .min_score = request.min_score()};
  PAST_ASSIGN_OR_RETURN(query.plan, PlanFromWire(request.plan()));
  if (request.has_limit()) query.limit = request.limit();
  return query;
}

void ToWire(const ClonesQuery& query, v1::ClonesRequest& out) {
  SearchToWire(query, out);
  out.set_distance(DistanceToWire(query.rule.by_road));
  out.set_plan(PlanToWire(query.plan));
  out.set_min_pairs(query.min_pairs);
  out.set_rank(query.rank);
  out.set_limit(query.limit);
}

StatusOr<ClonesQuery> FromWire(const v1::ClonesRequest& request) {
  auto query = SearchFromWire<ClonesQuery>(request);
  PAST_ASSIGN_OR_RETURN(query.rule.by_road, IsByRoad(request.distance()));
  PAST_ASSIGN_OR_RETURN(query.plan, PlanFromWire(request.plan()));
  query.min_pairs = request.min_pairs();
  query.rank = request.rank();
  query.limit = request.limit();
  return query;
}

void ToWire(const StatsQuery& query, v1::StatsRequest& out) { RangeToWire(query.range, *out.mutable_scope()); }

StatusOr<StatsQuery> FromWire(const v1::StatsRequest& request) {
  return StatsQuery{.range = RangeFromWire(request.scope())};
}

void ToWire(const Companion& companion, v1::SimilarResponse& out) {
  out.add_objects(companion.object);
  out.add_similarities(companion.similarity);
  out.add_places(companion.places);
  out.add_days(companion.days);
  if (companion.score) out.add_scores(*companion.score);
}

StatusOr<std::vector<Companion>> FromWire(const v1::SimilarResponse& response) {
  return RowsOf({response.objects_size(), response.similarities_size(), response.places_size(), response.days_size()},
                [&](int row) {
                  return Companion{response.objects(row), response.similarities(row), response.places(row),
                                   response.days(row),
                                   row < response.scores_size() ? std::optional(response.scores(row)) : std::nullopt};
                });
}

void ToWire(const Clone& clone, v1::ClonesResponse& out) {
  out.add_objects(clone.object);
  AddSighting(clone.from, *out.mutable_from());
  AddSighting(clone.to, *out.mutable_to());
  out.add_distances_m(clone.distance_m());
  if (clone.road) AddLegs({&*clone.road, 1}, *out.mutable_legs());
  if (clone.pairs == 0) return;
  out.add_pairs(clone.pairs);
  out.add_days(clone.days);
}

StatusOr<std::vector<Clone>> FromWire(const v1::ClonesResponse& response) {
  auto rows = RowsOf({response.objects_size(), LengthOf(response.from()), LengthOf(response.to())}, [&](int row) {
    return Clone{.object = response.objects(row),
                 .from = SightingAt(response.from(), row),
                 .to = SightingAt(response.to(), row),
                 .pairs = row < response.pairs_size() ? response.pairs(row) : 0,
                 .days = row < response.days_size() ? response.days(row) : 0};
  });
  return WithLegs(std::move(rows), response.legs());
}

void ToWire(const Reads& reads, v1::Reads& out) {
  out.set_blocks(reads.blocks);
  out.set_bytes(reads.bytes);
  out.set_edges(reads.edges);
}

Reads FromWire(const v1::Reads& reads) {
  return {.blocks = reads.blocks(), .bytes = reads.bytes(), .edges = reads.edges()};
}

void ToWire(const Explanation& explanation, v1::Explanation& out) {
  for (const PlanEstimate& estimate : explanation.candidates) {
    v1::Explanation::Candidate& candidate = *out.add_candidates();
    candidate.set_plan(PlanToWire(estimate.plan));
    candidate.set_cost_ms(estimate.cost_ms);
    ToWire(estimate.reads, *candidate.mutable_reads());
  }
  out.set_chosen(PlanToWire(explanation.chosen));
  ToWire(explanation.reads.key, *out.mutable_key_reads());
  ToWire(explanation.reads.space, *out.mutable_space_reads());
  out.set_elapsed_ms(explanation.elapsed_ms);
  out.mutable_workers()->Add(explanation.workers.begin(), explanation.workers.end());
  out.set_network_bytes(explanation.network_bytes);
}

Explanation FromWire(const v1::Explanation& explanation) {
  Explanation read{.chosen = PlanFromWire(explanation.chosen()).value_or(Plan::kAuto),
                   .reads = {.key = FromWire(explanation.key_reads()), .space = FromWire(explanation.space_reads())},
                   .elapsed_ms = explanation.elapsed_ms(),
                   .workers = {explanation.workers().begin(), explanation.workers().end()},
                   .network_bytes = explanation.network_bytes()};
  for (const v1::Explanation::Candidate& candidate : explanation.candidates()) {
    read.candidates.push_back({.plan = PlanFromWire(candidate.plan()).value_or(Plan::kAuto),
                               .cost_ms = candidate.cost_ms(),
                               .reads = FromWire(candidate.reads())});
  }
  return read;
}

}  // namespace past::wire
