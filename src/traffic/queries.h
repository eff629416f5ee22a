// The questions about a series, each answered in the file of its name. A malformed one is INVALID_ARGUMENT.
#pragma once

#include "traffic/engine.h"
#include "traffic/known_place.h"

namespace past::traffic {

// For one query.
struct TrafficContext {
  // With the catalogue's latest position, if it has one.
  Place PlaceAt(uint32_t place) const {
    Place found = series.graph().places()[place];
    const std::vector<graphstore::Catalogue::Stay> stays = catalogue.StaysOf(found.location);
    if (!stays.empty()) found.position = catalogue.position(stays.back().site);
    return found;
  }

  // Gives a known location its position, and says where it is in the template, if anywhere.
  StatusOr<std::optional<uint32_t>> Find(Place& place) const {
    const std::optional<uint32_t> found = series.graph().FindPlace(place.location);
    if (found) {
      place = PlaceAt(*found);
    } else {
      PAST_ASSIGN_OR_RETURN(place.position, PositionOfLocation(place.location, catalogue, shard, query));
    }
    return found;
  }

  // The first interval that does not begin before that time.
  int64_t IntervalFrom(Micros time) const { return series.IntervalOf(time - 1) + (time > kFirstTime ? 1 : 0); }

  StatusOr<Engine> EngineFor(size_t partitions) const {
    PAST_ASSIGN_OR_RETURN(std::shared_ptr<const Subgraphs> subgraphs, series.SubgraphsFor(partitions, query.stop()));
    return Engine(series, windows, std::move(subgraphs), query.stop());
  }

  const Series& series;
  const WindowSource& windows;
  const graphstore::Catalogue& catalogue;
  query::Shard& shard;
  query::QueryContext& query;
};

inline Status CheckArrival(Micros time) {
  return IsValidTime(time) ? OkStatus() : Error(StatusCode::kOutOfRange, "the journey would last beyond the year 9999");
}

Status ListLinks(const TrafficContext& context, const LinksQuery& query, const Sink<std::vector<LinkRow>>& sink);
StatusOr<Journey> FollowRoute(const TrafficContext& context, const RouteQuery& query);
StatusOr<std::vector<Arrival>> Arrive(const TrafficContext& context, const ArriveQuery& query);
Status FindJams(const TrafficContext& context, const JamsQuery& query, const Sink<std::vector<JamRow>>& sink);

}  // namespace past::traffic
