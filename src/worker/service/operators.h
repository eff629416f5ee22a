// The calls on tokens, running queries and the format, from request to response. See service.proto.
#pragma once

#include "past/v1/service.pb.h"
#include "worker/membership/membership.h"

namespace past::worker {

Status CreateToken(Membership& member, const v1::CreateTokenRequest& request, const StopSignal& stop,
                   v1::CreateTokenResponse& response);
Status ListTokens(Membership& member, const StopSignal& stop, v1::ListTokensResponse& response);
Status RevokeToken(Membership& member, const v1::RevokeTokenRequest& request, const StopSignal& stop);

Status ListQueries(Membership& member, const StopSignal& stop, v1::ListQueriesResponse& response);
Status CancelQuery(Membership& member, const v1::CancelQueryRequest& request, const StopSignal& stop);

Status UpgradeCluster(Membership& member, const StopSignal& stop, v1::UpgradeClusterResponse& response);

}  // namespace past::worker
