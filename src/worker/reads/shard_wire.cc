#include "worker/reads/shard_wire.h"

#include "formats/times/time_zone.h"

namespace past::worker {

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

std::string ResumeTokenFor(const query::ResumePoint& point) {
  peer::ResumeToken token;
  token.set_rows(point.rows);
  token.mutable_next_rank()->set_address(point.next_rank.address);
  token.mutable_next_rank()->set_time(point.next_rank.time);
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
                            .next_rank = {.address = sent.next_rank().address(),
                                          .time = std::clamp(sent.next_rank().time(), kFirstTime, kEndOfTime)},
                            .last_position = position,
                            .last_object = sent.last_object()};
}

Status UseZone(const std::string& name, query::QueryContext& context) {
  if (name.empty()) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const absl::TimeZone zone, formats::ParsePortableZone(name));
  context.UseZone(name, zone);
  return OkStatus();
}

}  // namespace past::worker
