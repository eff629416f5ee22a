// The part of shard_wire.h for contacts, hops and counts.
#include "query/validation.h"
#include "wire/query_parts.h"
#include "wire/traffic.h"
#include "worker/reads/shard_wire.h"

namespace past::worker {
namespace {

Status MalformedTally() { return Error(StatusCode::kInternal, "a worker sent a malformed tally"); }

// They may reach beyond all time by an interval and a gap.
bool AreWholeAndInOrder(std::span<const TimeRange> spans, Micros interval) {
  Micros last = kFirstTime - kLongestInterval - kLongestTravel;
  return std::ranges::all_of(spans, [&](TimeRange span) {
    return std::exchange(last, span.end) <= span.begin && span.end <= kEndOfTime + kLongestInterval &&
           !span.Intersect({}).empty() && span.begin % interval == 0 && span.end % interval == 0;
  });
}

}  // namespace

void ToWire(const graphstore::Minutes& minutes, peer::Minutes& out) {
  for (const AddressRange range : minutes.ranges()) {
    out.add_firsts(range.first);
    out.add_lasts(range.last);
  }
}

graphstore::Minutes FromWire(const peer::Minutes& minutes) {
  std::vector<AddressRange> ranges;
  for (int i = 0; i < std::min(minutes.firsts_size(), minutes.lasts_size()); ++i)
    ranges.push_back({.first = std::min(minutes.firsts(i), minutes.lasts(i)), .last = minutes.lasts(i)});
  return graphstore::Minutes(std::move(ranges)).Intersect(graphstore::MinutesOf(TimeRange()));
}

void ToWire(const query::HopRequest& request, peer::ShardRequest& out) {
  ScopeToWire(request.layout, {}, out);
  peer::ShardRequest::Hops& sent = *out.mutable_hops();
  for (const TimeRange span : request.spans) {
    peer::Range& range = *sent.add_spans();
    range.set_begin(span.begin);
    range.set_end(span.end);
  }
  wire::ToWire(request.rule, *sent.mutable_rule());
  sent.set_by_road(request.by_road);
}

void ToWire(const query::CountRequest& request, peer::ShardRequest& out) {
  ScopeToWire(request.layout, request.range, out);
  peer::ShardRequest::Counts& sent = *out.mutable_counts();
  sent.set_interval_us(request.interval);
  if (request.owner) sent.set_owner(static_cast<uint32_t>(*request.owner));
  sent.set_property(request.property);
}

Status AnswerHops(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                  peer::ShardResponse& out) {
  query::HopRequest asked{
      .layout = LayoutOf(request), .rule = wire::FromWire(request.hops().rule()), .by_road = request.hops().by_road()};
  for (const peer::Range& span : request.hops().spans()) asked.spans.push_back({span.begin(), span.end()});
  PAST_RETURN_IF_ERROR(query::CheckHopRule(asked.rule));
  if (!AreWholeAndInOrder(asked.spans, asked.rule.interval)) return Invalid("the request for hops is malformed");
  PAST_ASSIGN_OR_RETURN(const query::HopPage page, shard.Hops(asked, context));
  peer::ShardResponse::Hops& sent = *out.mutable_hops();
  for (const Place& place : page.places) wire::AddPlace(place, *sent.mutable_places());
  for (const query::LinkEnds link : page.links) {
    sent.add_link_froms(link.from);
    sent.add_link_tos(link.to);
  }
  for (const auto& [number, sums] : page.intervals) {
    peer::ShardResponse::Hops::Interval& interval = *sent.add_intervals();
    interval.set_number(number);
    for (const query::HopSum& sum : sums) {
      interval.add_links(sum.link);
      interval.add_hops(sum.hops);
      interval.add_travels_us(sum.travel_us);
      interval.add_lengths_mm(sum.length_mm);
    }
  }
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::HopPage& out) {
  const peer::ShardResponse::Hops& sent = response.hops();
  PAST_ASSIGN_OR_RETURN(out.places, wire::RowsOf({wire::LengthOf(sent.places())},
                                                 [&](int row) { return wire::PlaceAt(sent.places(), row); }));
  PAST_ASSIGN_OR_RETURN(out.links, wire::RowsOf({sent.link_froms_size(), sent.link_tos_size()}, [&](int row) {
                          return query::LinkEnds{.from = sent.link_froms(row), .to = sent.link_tos(row)};
                        }));
  for (const query::LinkEnds link : out.links) {
    if (std::max(link.from, link.to) >= out.places.size()) return MalformedTally();
  }
  for (const peer::ShardResponse::Hops::Interval& interval : sent.intervals()) {
    const int rows = interval.links_size();
    if (interval.hops_size() != rows || interval.travels_us_size() != rows || interval.lengths_mm_size() != rows)
      return MalformedTally();
    Column<query::HopSum>& sums = out.intervals[interval.number()];
    for (int i = 0; i < rows; ++i) {
      if (interval.links(i) >= out.links.size() || interval.hops(i) == 0) return MalformedTally();
      sums.push_back({interval.links(i), interval.hops(i), interval.travels_us(i), interval.lengths_mm(i)});
    }
  }
  return OkStatus();
}

Status AnswerCounts(query::Shard& shard, const peer::ShardRequest& request, query::QueryContext& context,
                    peer::ShardResponse& out) {
  const peer::ShardRequest::Counts& sent = request.counts();
  PAST_RETURN_IF_ERROR(query::CheckInterval(sent.interval_us()));
  if (sent.owner() >= query::kOwners.size()) return Invalid("the request for counts is malformed");
  const query::CountRequest asked{
      .layout = LayoutOf(request),
      .range = RangeOf(request),
      .interval = sent.interval_us(),
      .owner = sent.has_owner() ? std::optional(query::kOwners[sent.owner()]) : std::nullopt,
      .property = sent.property()};
  PAST_ASSIGN_OR_RETURN(const query::CountPage page, shard.Counts(asked, context));
  for (const CountRow& row : page.rows) wire::ToWire(row, *out.mutable_counts());
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::CountPage& out) {
  PAST_ASSIGN_OR_RETURN(out.rows, wire::FromWire(response.counts()));
  return OkStatus();
}

Status AnswerContacts(query::Shard& shard, const query::ContactRequest& request, query::QueryContext& context,
                      peer::ShardResponse& out) {
  if (request.only_object) return Invalid("the request for contacts is malformed");
  PAST_ASSIGN_OR_RETURN(const query::ContactPage page, shard.Contacts(request, context));
  peer::ShardResponse::Contacts& sent = *out.mutable_contacts();
  for (const query::Contact& contact : page.contacts) {
    sent.add_objects(contact.object);
    wire::AddSighting(contact.sighting, *sent.mutable_sightings());
    sent.add_source_times(contact.source_time);
    sent.add_sources(contact.source);
  }
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, query::ContactPage& out) {
  const peer::ShardResponse::Contacts& sent = response.contacts();
  const auto row_at = [&](int row) {
    return query::Contact{sent.objects(row), wire::SightingAt(sent.sightings(), row), sent.source_times(row),
                          sent.sources(row)};
  };
  PAST_ASSIGN_OR_RETURN(out.contacts, wire::RowsOf({sent.objects_size(), wire::LengthOf(sent.sightings()),
                                                    sent.source_times_size(), sent.sources_size()},
                                                   row_at));
  return OkStatus();
}

}  // namespace past::worker
