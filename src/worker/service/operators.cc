#include "worker/service/operators.h"

#include <algorithm>

#include "base/text.h"
#include "security/secrets.h"
#include "wire/operations.h"
#include "wire/types.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kInspectionTimeout{3};

Status InspectAll(Membership& member, peer::InspectRequest request, const StopSignal& stop,
                  v1::ListQueriesResponse& out) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Epoch> epoch, member.Current(stop));
  const StopSignal brief(member.clock(), member.clock().Now() + kInspectionTimeout, {});
  wire::Fanout calls(member.peers(), *epoch->state, &wire::PeerStub::AsyncInspect, brief);
  for (const WorkerId worker : epoch->state->Live()) calls.Start(worker, request);
  calls.Wait([](WorkerId) { return false; }).IgnoreError();
  for (auto& call : calls.calls()) {
    if (!call.status.ok()) out.add_notes(fmt::format("worker {} does not answer", NameOf(call.worker)));
    for (v1::RunningQuery& query : *call.response.mutable_queries()) {
      query.set_worker(NameOf(call.worker));
      *out.add_queries() = query;
    }
  }
  std::ranges::sort(*out.mutable_queries(), std::greater(),
                    [](const v1::RunningQuery& query) { return wire::FromWire(query.elapsed()); });
  return OkStatus();
}

}  // namespace

Status CreateToken(Membership& member, const v1::CreateTokenRequest& request, const StopSignal& stop,
                   v1::CreateTokenResponse& response) {
  PAST_ASSIGN_OR_RETURN(*response.mutable_secret(), security::NewSecret());
  peer::ChangeRequest change;
  change.mutable_add_token()->set_hash(security::HashOfSecret(response.secret()));
  *change.mutable_add_token()->mutable_token() = request.token();
  return member.Retry(stop, [&] { return RequestChange(member, change, stop).status(); });
}

Status ListTokens(Membership& member, const StopSignal& stop, v1::ListTokensResponse& response) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Epoch> epoch, member.Current(stop));
  for (const auto& [hash, token] : epoch->state->tokens) wire::ToWire(token, *response.add_tokens());
  std::ranges::sort(*response.mutable_tokens(), {}, [](const v1::Token& token) { return token.name(); });
  return OkStatus();
}

Status RevokeToken(Membership& member, const v1::RevokeTokenRequest& request, const StopSignal& stop) {
  peer::ChangeRequest change;
  change.set_revoke_token(request.name());
  return RequestChange(member, change, stop).status();
}

Status ListQueries(Membership& member, const StopSignal& stop, v1::ListQueriesResponse& response) {
  return InspectAll(member, {}, stop, response);
}

Status CancelQuery(Membership& member, const v1::CancelQueryRequest& request, const StopSignal& stop) {
  peer::InspectRequest inspection;
  inspection.set_cancel(request.id());
  v1::ListQueriesResponse found;
  PAST_RETURN_IF_ERROR(InspectAll(member, inspection, stop, found));
  if (!found.queries().empty()) return OkStatus();
  if (!found.notes().empty()) return {StatusCode::kUnavailable, found.notes(0)};
  return Error(StatusCode::kNotFound, "no query {} is running; `past query list` shows those that are",
               Quoted(request.id()));
}

Status UpgradeCluster(Membership& member, const StopSignal& stop, v1::UpgradeClusterResponse& response) {
  peer::ChangeRequest change;
  change.set_upgrade(true);
  PAST_RETURN_IF_ERROR(RequestChange(member, change, stop).status());
  response.set_format(member.latest()->state->format);
  return OkStatus();
}

}  // namespace past::worker
