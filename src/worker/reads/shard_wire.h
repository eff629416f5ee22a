// The parts of a query that travel between workers or come back from a client, other than the kernels themselves.
#pragma once

#include <string>

#include "graphstore/change_log.h"
#include "past/cluster/v1/shard.pb.h"
#include "query/context.h"
#include "query/resume_point.h"
#include "wire/cluster_state.h"

namespace past::worker {

void ToWire(const graphstore::Minutes& minutes, peer::Minutes& out);
graphstore::Minutes FromWire(const peer::Minutes& minutes);

// An empty token is the beginning.
std::string ResumeTokenFor(const query::ResumePoint& point);
StatusOr<query::ResumePoint> ParseResumeToken(const std::string& token);

// Gives the context the zone that a request names.
Status UseZone(const std::string& name, query::QueryContext& context);

}  // namespace past::worker
