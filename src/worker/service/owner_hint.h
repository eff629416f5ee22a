// Tells a client which worker to ask about an object, so that its queries need not be forwarded.
#pragma once

#include "past/v1/service.pb.h"
#include "worker/membership/member.h"

namespace past::worker {

// Adds nothing unless the query is about one object that another worker reads.
void AddOwnerHint(const Member& member, const wire::Message& query, v1::SessionResponse& response);

}  // namespace past::worker
