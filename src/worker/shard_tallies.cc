// The part of shard_wire.h for contacts, hops and counts.
#include "query/valid.h"
#include "wire/query_parts.h"
#include "wire/traffic.h"
#include "worker/shard_wire.h"

namespace past {
namespace {

Status Malformed() { return Error(StatusCode::kInternal, "a worker sent a malformed tally"); }

// They may reach beyond all time by an interval and a gap.
bool AreWholeAndInOrder(std::span<const TimeRange> spans, Micros interval) {
  Micros last = kFirstTime - kLongestInterval - kLongestTravel;
  return std::ranges::all_of(spans, [&](TimeRange span) {
    return std::exchange(last, span.end) <= span.begin && span.end <= kEndOfTime + kLongestInterval &&
           !span.Intersect({}).empty() && span.begin % interval == 0 && span.end % interval == 0;
  });
}

}  // namespace

void ToWire(const Minutes& minutes, peer::Minutes& out) {
  for (const AddressRange range : minutes.ranges()) {
    out.add_firsts(range.first);
    out.add_lasts(range.last);
  }
}

Minutes FromWire(const peer::Minutes& minutes) {
  std::vector<AddressRange> ranges;
  for (int i = 0; i < std::min(minutes.firsts_size(), minutes.lasts_size()); ++i)
    ranges.push_back({.first = std::min(minutes.firsts(i), minutes.lasts(i)), .last = minutes.lasts(i)});
  return Minutes(std::move(ranges)).Intersect(MinutesOf(TimeRange()));
}

void ToWire(const HopRequest& request, peer::ShardRequest& out) {
  ScopeToWire(request.layout, {}, out);
  peer::ShardRequest::Hops& sent = *out.mutable_hops();
  for (const TimeRange span : request.spans) {
    peer::Range& range = *sent.add_spans();
    range.set_begin(span.begin);
    range.set_end(span.end);
  }
  ToWire(request.rule, *sent.mutable_rule());
  sent.set_by_road(request.by_road);
}

void ToWire(const CountRequest& request, peer::ShardRequest& out) {
  ScopeToWire(request.layout, request.range, out);
  peer::ShardRequest::Counts& sent = *out.mutable_counts();
  sent.set_interval_us(request.interval);
  if (request.owner) sent.set_owner(static_cast<uint32_t>(*request.owner));
  sent.set_property(request.property);
}

Status AnswerHops(Shard& shard, const peer::ShardRequest& request, QueryContext& context, peer::ShardResponse& out) {
  HopRequest asked{
      .layout = LayoutOf(request), .rule = FromWire(request.hops().rule()), .by_road = request.hops().by_road()};
  for (const peer::Range& span : request.hops().spans()) asked.spans.push_back({span.begin(), span.end()});
  PAST_RETURN_IF_ERROR(CheckHopRule(asked.rule));
  if (!AreWholeAndInOrder(asked.spans, asked.rule.interval)) return Invalid("the request for hops is malformed");
  PAST_ASSIGN_OR_RETURN(const HopPage page, shard.Hops(asked, context));
  peer::ShardResponse::Hops& sent = *out.mutable_hops();
  for (const Place& place : page.places) AddPlace(place, *sent.mutable_places());
  for (const LinkEnds link : page.links) {
    sent.add_link_froms(link.from);
    sent.add_link_tos(link.to);
  }
  for (const auto& [number, sums] : page.intervals) {
    peer::ShardResponse::Hops::Interval& interval = *sent.add_intervals();
    interval.set_number(number);
    for (const HopSum& sum : sums) {
      interval.add_links(sum.link);
      interval.add_hops(sum.hops);
      interval.add_travels_us(sum.travel_us);
      interval.add_lengths_mm(sum.length_mm);
    }
  }
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, HopPage& out) {
  const peer::ShardResponse::Hops& sent = response.hops();
  PAST_ASSIGN_OR_RETURN(out.places,
                        RowsOf({LengthOf(sent.places())}, [&](int row) { return PlaceAt(sent.places(), row); }));
  PAST_ASSIGN_OR_RETURN(out.links, RowsOf({sent.link_froms_size(), sent.link_tos_size()}, [&](int row) {
                          return LinkEnds{.from = sent.link_froms(row), .to = sent.link_tos(row)};
                        }));
  for (const LinkEnds link : out.links) {
    if (std::max(link.from, link.to) >= out.places.size()) return Malformed();
  }
  for (const peer::ShardResponse::Hops::Interval& interval : sent.intervals()) {
    const int rows = interval.links_size();
    if (interval.hops_size() != rows || interval.travels_us_size() != rows || interval.lengths_mm_size() != rows)
      return Malformed();
    Column<HopSum>& sums = out.intervals[interval.number()];
    for (int i = 0; i < rows; ++i) {
      if (interval.links(i) >= out.links.size() || interval.hops(i) == 0) return Malformed();
      sums.push_back({interval.links(i), interval.hops(i), interval.travels_us(i), interval.lengths_mm(i)});
    }
  }
  return OkStatus();
}

Status AnswerCounts(Shard& shard, const peer::ShardRequest& request, QueryContext& context, peer::ShardResponse& out) {
  const peer::ShardRequest::Counts& sent = request.counts();
  PAST_RETURN_IF_ERROR(CheckInterval(sent.interval_us()));
  if (sent.owner() >= kOwners.size()) return Invalid("the request for counts is malformed");
  const CountRequest asked{.layout = LayoutOf(request),
                           .range = RangeOf(request),
                           .interval = sent.interval_us(),
                           .owner = sent.has_owner() ? std::optional(kOwners[sent.owner()]) : std::nullopt,
                           .property = sent.property()};
  PAST_ASSIGN_OR_RETURN(const CountPage page, shard.Counts(asked, context));
  for (const CountRow& row : page.rows) ToWire(row, *out.mutable_counts());
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, CountPage& out) {
  PAST_ASSIGN_OR_RETURN(out.rows, FromWire(response.counts()));
  return OkStatus();
}

Status AnswerContacts(Shard& shard, const ContactRequest& request, QueryContext& context, peer::ShardResponse& out) {
  if (request.only_object) return Invalid("the request for contacts is malformed");
  PAST_ASSIGN_OR_RETURN(const ContactPage page, shard.Contacts(request, context));
  peer::ShardResponse::Contacts& sent = *out.mutable_contacts();
  for (const Contact& contact : page.contacts) {
    sent.add_objects(contact.object);
    AddSighting(contact.sighting, *sent.mutable_sightings());
    sent.add_source_times(contact.source_time);
    sent.add_sources(contact.source);
  }
  return OkStatus();
}

Status FromWire(const peer::ShardResponse& response, ContactPage& out) {
  const peer::ShardResponse::Contacts& sent = response.contacts();
  const auto row_at = [&](int row) {
    return Contact{sent.objects(row), SightingAt(sent.sightings(), row), sent.source_times(row), sent.sources(row)};
  };
  PAST_ASSIGN_OR_RETURN(
      out.contacts,
      RowsOf({sent.objects_size(), LengthOf(sent.sightings()), sent.source_times_size(), sent.sources_size()}, row_at));
  return OkStatus();
}

}  // namespace past
