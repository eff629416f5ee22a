// The questions about a series, each answered in the file of its name. A malformed one is INVALID_ARGUMENT.
#pragma once

#include "traffic/queries/context.h"

namespace past::traffic {

Status ListLinks(const TrafficContext& context, const LinksQuery& query, const Sink<std::vector<LinkRow>>& sink);
StatusOr<Journey> FollowRoute(const TrafficContext& context, const RouteQuery& query);
StatusOr<std::vector<Arrival>> Arrive(const TrafficContext& context, const ArriveQuery& query);
Status FindJams(const TrafficContext& context, const JamsQuery& query, const Sink<std::vector<JamRow>>& sink);

}  // namespace past::traffic
