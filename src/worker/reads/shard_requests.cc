// The asking and the answering of shard_wire.h.
#include "base/bytes.h"
#include "codec/packed_batch.h"
#include "formats/times/time_zone.h"
#include "query/validation.h"
#include "wire/findings.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

constexpr size_t kRowsPerFrame = 65'536;

void MarkToWire(Mark mark, peer::Mark& out) {
  out.set_address(mark.address);
  out.set_time(mark.time);
}

Mark MarkOf(const peer::Mark& mark) {
  return {.address = std::min(mark.address(), kEndMark.address),
          .time = std::clamp(mark.time(), kFirstTime, kEndOfTime)};
}

void EdgesToWire(const EdgeBatch& edges, peer::ShardResponse& out) {
  for (size_t begin = 0; begin < edges.size(); begin += kRowsPerFrame) {
    out.add_edges(codec::PackBatch(edges, {.begin = begin, .end = std::min(edges.size(), begin + kRowsPerFrame)}));
  }
}

Status AnswerEdges(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                   peer::ShardResponse& out) {
  const peer::ShardRequest::Edges& sent = request.edges();
  const Position centre{.lat = sent.near().lat(), .lon = sent.near().lon()};
  if (sent.order() > static_cast<uint32_t>(query::Order::kByObject) || !IsValid(centre) ||
      !(sent.near().radius_m() >= 0))
    return Invalid("the request for edges is malformed");
  const query::EdgeRequest asked{
      .layout = LayoutOf(request),
      .range = RangeOf(request),
      .objects = {sent.objects().begin(), sent.objects().end()},
      .object = sent.object(),
      .location = sent.location(),
      .near = sent.has_near() ? std::optional(Circle(centre, sent.near().radius_m())) : std::nullopt,
      .site = SiteId{sent.site()},
      .other_locations = {sent.other_locations().begin(), sent.other_locations().end()},
      .unnamed_only = sent.unnamed_only(),
      .properties = sent.properties(),
      .order = static_cast<query::Order>(sent.order()),
      .begin = MarkOf(sent.begin()),
      .end = MarkOf(sent.end()),
      .max_rows = sent.max_rows()};
  PAST_ASSIGN_OR_RETURN(const query::EdgePage page, shard.Edges(asked, context));
  EdgesToWire(page.edges, out);
  MarkToWire(page.end, *out.mutable_end());
  return OkStatus();
}

Status AnswerLatest(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                    peer::ShardResponse& out) {
  const peer::ShardRequest::Latest& sent = request.latest();
  const query::LatestRequest asked{.objects = {sent.objects().begin(), sent.objects().end()},
                                   .range = RangeOf(request),
                                   .properties = sent.properties()};
  PAST_ASSIGN_OR_RETURN(const EdgeBatch edges, shard.Latest(asked, context));
  EdgesToWire(edges, out);
  return OkStatus();
}

StatusOr<query::MatchRequest> MatchRequestOf(const peer::ShardRequest& request,
                                             const peer::ShardRequest::Matches& sent) {
  query::MatchRequest asked{.layout = LayoutOf(request),
                            .range = RangeOf(request),
                            .within = {.time = std::clamp<Micros>(sent.within_us(), 0, kEndOfTime - kFirstTime),
                                       .distance_m = sent.within_m()},
                            .object = sent.object(),
                            .only_object = sent.only_object(),
                            .hashes = {.first = sent.first_hash(), .last = sent.last_hash()}};
  ByteReader in(sent.probes());
  while (!in.done()) {
    const query::Probe probe{.time = in.Fixed<Micros>(),
                             .position = {.lat = in.Fixed<int32_t>(), .lon = in.Fixed<int32_t>()},
                             .place = {.bits = in.Fixed<uint64_t>(), .named = in.Fixed<uint8_t>() != 0},
                             .source = in.Fixed<uint32_t>()};
    in.Require(IsValidTime(probe.time) && IsValid(probe.position));
    asked.probes.push_back(probe);
  }
  if (!in.ok() || !(sent.within_m() >= 0)) return Invalid("the request for matches is malformed");
  return asked;
}

Status AnswerMatches(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                     peer::ShardResponse& out) {
  PAST_ASSIGN_OR_RETURN(const query::MatchRequest asked, MatchRequestOf(request, request.matches()));
  PAST_ASSIGN_OR_RETURN(const query::MatchPage page, shard.Matches(asked, context));
  peer::ShardResponse::Matches& matches = *out.mutable_matches();
  for (const query::Match& match : page.matches) {
    matches.add_objects(Bits(match.object));
    matches.add_places(match.place_bits);
    matches.add_named(match.place_named);
    matches.add_days(match.day);
    matches.add_pairs(match.pairs);
  }
  for (size_t i = 0; i < page.long_keys.size(); ++i) matches.add_long_keys(std::string(page.long_keys[i]));
  matches.set_last_hash(static_cast<uint32_t>(page.last_hash));
  return OkStatus();
}

template <typename Sent>
void SurveyToWire(const query::TraceScanRequest& request, Sent& sent) {
  sent.mutable_objects()->Add(request.objects.begin(), request.objects.end());
  sent.set_after(request.after);
  sent.set_max_rows(request.max_rows);
}

template <typename Sent>
query::TraceScanRequest SurveyOf(const peer::ShardRequest& request, const Sent& sent,
                                 const query::QueryContext& context) {
  return {.layout = LayoutOf(request),
          .range = RangeOf(request),
          .objects = {sent.objects().begin(), sent.objects().end()},
          .after = sent.after(),
          .max_rows = std::min<size_t>(sent.max_rows(), context.page_rows())};
}

Status AnswerClones(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                    peer::ShardResponse& out) {
  const peer::ShardRequest::Clones& sent = request.clones();
  PAST_ASSIGN_OR_RETURN(const CloneRule rule, query::ValidRule({sent.speed_mps(), sent.min_distance_m(),
                                                                sent.tolerance_us(), sent.by_road()}));
  PAST_ASSIGN_OR_RETURN(const query::ClonePage page,
                        shard.Clones({SurveyOf(request, sent, context), rule, sent.min_pairs()}, context));
  for (const Clone& clone : page.rows) wire::ToWire(clone, *out.mutable_clones());
  out.set_more_clones(page.more);
  return OkStatus();
}

Status AnswerObjectList(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                        peer::ShardResponse& out) {
  const peer::ShardRequest::ObjectList& sent = request.roster();
  PAST_ASSIGN_OR_RETURN(const query::ObjectListPage page,
                        shard.ObjectList({SurveyOf(request, sent, context), sent.pattern()}, context));
  for (const ObjectSummary& summary : page.rows) wire::ToWire(summary, *out.mutable_roster());
  out.set_more_roster(page.more);
  return OkStatus();
}

Status AnswerCensus(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                    peer::ShardResponse& out) {
  PAST_ASSIGN_OR_RETURN(const query::Census census, shard.Count(RangeOf(request), context));
  peer::ShardResponse::Census& sent = *out.mutable_census();
  sent.set_edges(census.edges);
  sent.set_objects(census.objects);
  sent.set_unnamed_places(census.unnamed_places);
  sent.set_disk_bytes(census.disk_bytes);
  for (size_t i = 0; i < census.names.size(); ++i) sent.add_names(std::string(census.names[i]));
  return OkStatus();
}

Status AnswerObjects(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                     peer::ShardResponse& out) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Properties> objects,
                        shard.Objects({request.objects().keys().begin(), request.objects().keys().end()}, context));
  for (const Properties& properties : objects) out.add_objects(EncodeProperties(properties));
  return OkStatus();
}

Status AnswerNames(query::Shard& shard, query::QueryContext& context, peer::ShardResponse& out) {
  PAST_ASSIGN_OR_RETURN(const query::KnownProperties known, shard.Names(context));
  out.mutable_edge_properties()->Add(known.edges.begin(), known.edges.end());
  out.mutable_object_properties()->Add(known.objects.begin(), known.objects.end());
  return OkStatus();
}

Status AnswerKinds(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                   peer::ShardResponse& out) {
  const peer::ShardRequest::Kinds& sent = request.kinds();
  if (sent.owner() >= query::kOwners.size()) return Invalid("the request for kinds is malformed");
  PAST_ASSIGN_OR_RETURN(const query::KindSample sample,
                        shard.Kinds({query::kOwners[sent.owner()], sent.property(), sent.wants_text()}, context));
  out.set_number_values(sample.numbers);
  out.set_text_values(sample.texts);
  return OkStatus();
}

Status AnswerSummary(query::Shard& shard, peer::ShardResponse& out) {
  const query::ShardSummary summary = shard.Summary();
  out.set_cores(static_cast<uint32_t>(summary.cores));
  for (const Layout layout : kLayouts) {
    for (const query::SourceSummary& source : summary.sources[layout]) {
      peer::ShardResponse::Source& sent = *out.add_sources();
      sent.set_space_layout(layout == Layout::kSpace);
      sent.set_rows(source.rows);
      sent.set_blocks(source.blocks);
      sent.set_bytes(source.bytes);
      sent.set_addresses(source.addresses);
      sent.set_min_time(source.min_time);
      sent.set_max_time(source.max_time);
      sent.set_block_span(source.block_span);
    }
  }
  return OkStatus();
}

}  // namespace

std::string ResumeTokenFor(const query::ResumePoint& point) {
  peer::ResumeToken token;
  token.set_rows(point.rows);
  MarkToWire(point.next_rank, *token.mutable_next_rank());
  token.set_last_lat(point.last_position.lat);
  token.set_last_lon(point.last_position.lon);
  token.set_last_object(point.last_object);
  return token.SerializeAsString();
}

StatusOr<query::ResumePoint> ParseResumeToken(const std::string& token) {
  if (token.empty()) return query::ResumePoint();
  peer::ResumeToken sent;
  const bool parsed = sent.ParseFromString(token);
  const Position position{.lat = sent.last_lat(), .lon = sent.last_lon()};
  if (!parsed || sent.rows() == 0 || sent.next_rank().address() > kLastKeyAddress ||
      (!IsValid(position) && position != kNoPosition)) {
    return Invalid("that is not a resume token; give one from a message of the answer");
  }
  return query::ResumePoint{.rows = sent.rows(),
                            .next_rank = MarkOf(sent.next_rank()),
                            .last_position = position,
                            .last_object = sent.last_object()};
}

void ScopeToWire(Layout layout, TimeRange range, peer::ShardRequest& out) {
  out.set_space_layout(layout == Layout::kSpace);
  out.mutable_range()->set_begin(range.begin);
  out.mutable_range()->set_end(range.end);
}

Layout LayoutOf(const peer::ShardRequest& request) { return request.space_layout() ? Layout::kSpace : Layout::kKey; }
TimeRange RangeOf(const peer::ShardRequest& request) {
  return TimeRange().Intersect({.begin = request.range().begin(), .end = request.range().end()});
}

void ToWire(const query::EdgeRequest& request, peer::ShardRequest& out) {
  ScopeToWire(request.layout, request.range, out);
  peer::ShardRequest::Edges& sent = *out.mutable_edges();
  sent.mutable_objects()->Add(request.objects.begin(), request.objects.end());
  sent.set_object(request.object);
  sent.set_location(request.location);
  sent.mutable_other_locations()->Add(request.other_locations.begin(), request.other_locations.end());
  if (request.near) {
    sent.mutable_near()->set_lat(request.near->centre().lat);
    sent.mutable_near()->set_lon(request.near->centre().lon);
    sent.mutable_near()->set_radius_m(request.near->radius_m());
  }
  sent.set_site(static_cast<uint32_t>(request.site));
  sent.set_unnamed_only(request.unnamed_only);
  sent.set_properties(request.properties);
  sent.set_order(static_cast<uint32_t>(request.order));
  MarkToWire(request.begin, *sent.mutable_begin());
  MarkToWire(request.end, *sent.mutable_end());
  sent.set_max_rows(request.max_rows);
}

void ToWire(const query::LatestRequest& request, peer::ShardRequest& out) {
  ScopeToWire(Layout::kKey, request.range, out);
  out.mutable_latest()->mutable_objects()->Add(request.objects.begin(), request.objects.end());
  out.mutable_latest()->set_properties(request.properties);
}

void ToWire(const query::MatchRequest& request, peer::ShardRequest& out) {
  ScopeToWire(request.layout, request.range, out);
  peer::ShardRequest::Matches& sent = *out.mutable_matches();
  sent.set_within_us(request.within.time);
  sent.set_within_m(request.within.distance_m);
  std::string& probes = *sent.mutable_probes();
  for (const query::Probe& probe : request.probes) {
    PutFixed(probes, probe.time);
    PutFixed(probes, probe.position);
    PutFixed(probes, probe.place.bits);
    PutFixed(probes, probe.place.named);
    PutFixed(probes, probe.source);
  }
  sent.set_object(request.object);
  sent.set_only_object(request.only_object);
  sent.set_first_hash(static_cast<uint32_t>(request.hashes.first));
  sent.set_last_hash(static_cast<uint32_t>(request.hashes.last));
}

void ToWire(const query::ContactRequest& request, peer::ShardRequest& out) {
  ToWire(static_cast<const query::MatchRequest&>(request), out);
  out.set_allocated_contacts(out.release_matches());
}

void ToWire(const query::CloneRequest& request, peer::ShardRequest& out) {
  ScopeToWire(request.layout, request.range, out);
  peer::ShardRequest::Clones& sent = *out.mutable_clones();
  sent.set_speed_mps(request.rule.speed_mps);
  sent.set_min_distance_m(request.rule.min_distance_m);
  sent.set_tolerance_us(request.rule.tolerance);
  sent.set_by_road(request.rule.by_road);
  sent.set_min_pairs(request.min_pairs);
  SurveyToWire(request, sent);
}

void ToWire(const query::ObjectListRequest& request, peer::ShardRequest& out) {
  ScopeToWire(request.layout, request.range, out);
  out.mutable_roster()->set_pattern(request.pattern);
  SurveyToWire(request, *out.mutable_roster());
}

void ToWire(const query::KindRequest& request, peer::ShardRequest& out) {
  peer::ShardRequest::Kinds& sent = *out.mutable_kinds();
  sent.set_owner(static_cast<uint32_t>(request.owner));
  sent.set_property(request.property);
  sent.set_wants_text(request.wants_text);
}

void ToWire(const CensusRequest& request, peer::ShardRequest& out) {
  ScopeToWire(Layout::kKey, request.range, out);
  out.mutable_census();
}

void ToWire(const ObjectsRequest& request, peer::ShardRequest& out) {
  out.mutable_objects()->mutable_keys()->Add(request.keys.begin(), request.keys.end());
}
void ToWire(NamesRequest /*request*/, peer::ShardRequest& out) { out.mutable_names(); }
void ToWire(SummaryRequest /*request*/, peer::ShardRequest& out) { out.mutable_summary(); }

Status UseZone(const std::string& name, query::QueryContext& context) {
  if (name.empty()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const absl::TimeZone zone, formats::ParsePortableZone(name));
  context.UseZone(name, zone);
  return OkStatus();
}

StatusOr<query::Conditions> ConditionsOf(const peer::ShardRequest& request) {
  query::Conditions conditions;
  for (const std::string& text : request.where()) {
    PAST_ASSIGN_OR_RETURN(conditions.emplace_back(), query::Condition::Parse(text));
  }
  return conditions;
}

Status Answer(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
              peer::ShardResponse& out) {
  PAST_RETURN_IF_ERROR(UseZone(request.time_zone(), context));
  if (request.has_edges()) return AnswerEdges(shard, request, context, out);
  if (request.has_latest()) return AnswerLatest(shard, request, context, out);
  if (request.has_matches()) return AnswerMatches(shard, request, context, out);
  if (request.has_clones()) return AnswerClones(shard, request, context, out);
  if (request.has_roster()) return AnswerObjectList(shard, request, context, out);
  if (request.has_contacts()) {
    PAST_ASSIGN_OR_RETURN(query::MatchRequest asked, MatchRequestOf(request, request.contacts()));
    return AnswerContacts(shard, {std::move(asked)}, context, out);
  }
  if (request.has_hops()) return AnswerHops(shard, request, context, out);
  if (request.has_counts()) return AnswerCounts(shard, request, context, out);
  if (request.has_census()) return AnswerCensus(shard, request, context, out);
  if (request.has_objects()) return AnswerObjects(shard, request, context, out);
  if (request.has_names()) return AnswerNames(shard, context, out);
  if (request.has_kinds()) return AnswerKinds(shard, request, context, out);
  if (request.has_summary()) return AnswerSummary(shard, out);
  return Error(StatusCode::kUnimplemented, "the request is of a kind that this worker does not know; upgrade it");
}

}  // namespace past::worker
