// The handlers of the operations on graphs, the cluster, its tokens, its backups and its running queries.

#include <algorithm>

#include "api/cluster.h"
#include "api/graphs.h"
#include "base/text.h"
#include "security/secrets.h"
#include "wire/types.h"
#include "worker/assets/series_updater.h"
#include "worker/backups/backups.h"
#include "worker/graph_admin.h"
#include "worker/groups/group_changes.h"
#include "worker/membership/changes.h"
#include "worker/membership/heartbeat.h"
#include "worker/repair/graph_check.h"
#include "worker/service/handlers.h"

namespace past::worker {
namespace {

constexpr std::chrono::seconds kInspectionTimeout{3};

Status InspectAll(Member& member, const peer::InspectRequest& request, const StopSignal& stop,
                  v1::ListQueriesResponse& out) {
  PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member.epochs.Current(stop));
  const StopSignal brief(member.clock, member.clock.Now() + kInspectionTimeout, {});
  wire::Fanout<peer::InspectResponse> calls(member.transport, *epoch->state, nullptr, brief);
  calls.CallEach(epoch->state->Live(), request).IgnoreError();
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

Status CancelQuery(Member& member, const std::string& id, const StopSignal& stop) {
  peer::InspectRequest inspection;
  inspection.set_cancel(id);
  v1::ListQueriesResponse found;
  PAST_RETURN_IF_ERROR(InspectAll(member, inspection, stop, found));
  if (!found.queries().empty()) return OkStatus();
  if (!found.notes().empty()) return {StatusCode::kUnavailable, found.notes(0)};
  return Error(StatusCode::kNotFound, "no query {} is running; `past query list` shows those that are", Quoted(id));
}

template <typename Op, typename Response>
void HandleGraphChange(GraphAdmin& admin, Executor& executor,
                       StatusOr<GraphSettings> (GraphAdmin::*apply)(const GraphChange&, const StopSignal&)) {
  executor.Handle<Op>([&admin, apply](const Call& call) -> Status {
    GraphChange change = call.request<Op>();
    change.name = call.graph();
    PAST_ASSIGN_OR_RETURN(const GraphSettings settings, (admin.*apply)(change, call.stop));
    wire::ToWire(settings, *dynamic_cast<Response&>(call.response).mutable_graph());
    return OkStatus();
  });
}

void AddGraphHandlers(const Services& services, Executor& executor) {
  GraphAdmin& admin = services.admin;
  HandleGraphChange<api::CreateGraph, v1::CreateGraphResponse>(admin, executor, &GraphAdmin::CreateGraph);
  HandleGraphChange<api::UpdateGraph, v1::UpdateGraphResponse>(admin, executor, &GraphAdmin::UpdateGraph);
  executor.Handle<api::DropGraph>([&](const Call& call) {
    return call.parameters.scope.graph.empty() ? Invalid("name the graph to drop")
                                               : admin.DropGraph(call.graph(), call.stop);
  });
  executor.HandleMessages<api::ListGraphs>(
      [&](const Call& call, const wire::Message&, v1::ListGraphsResponse& response) -> Status {
        PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, services.member.epochs.Current(call.stop));
        for (const auto& [name, graph] : epoch->state->graphs) {
          if (call.principal.May(Right::kRead, name) || call.principal.May(Right::kWrite, name))
            wire::ToWire(graph->settings, *response.add_graphs());
        }
        return OkStatus();
      });
  executor.Handle<api::Flush>([&](const Call& call) -> Status {
    const auto [compact, purge] = call.request<api::Flush>();
    // The edges first, since that makes room on a full disk.
    PAST_RETURN_IF_ERROR(admin.Flush(call.graph(), compact, purge, call.stop));
    if (compact || purge) PAST_RETURN_IF_ERROR(services.groups.Purge(call.graph(), call.stop));
    return compact || purge ? services.series.Purge(call.graph(), call.stop) : OkStatus();
  });
  executor.HandleMessages<api::Check>(
      [&](const Call& call, const v1::CheckRequest& request, v1::CheckResponse& response) {
        return CheckGraph(services.member, services.assets, call.graph(), request.repair(), call.stop, response);
      });
}

void AddClusterHandlers(const Services& services, Executor& executor) {
  Member& member = services.member;
  executor.Handle<api::RecoverCluster>([&](const Call& call) { return services.heartbeat.Recover(call.stop); });
  executor.HandleMessages<api::GetClusterStatus>(
      [&](const Call& call, const wire::Message&, v1::GetClusterStatusResponse& response) {
        return GetClusterStatus(member, call.stop, response);
      });
  const auto pass_on = [&](const Call& call, const wire::Message& request, wire::Message& response) {
    return member.coordinator.Call(request, response, call.stop);
  };
  executor.HandleMessages<api::Rebalance>(pass_on);
  executor.HandleMessages<api::Drain>(pass_on);
  executor.HandleMessages<api::UpgradeCluster>(
      [&](const Call& call, const wire::Message&, v1::UpgradeClusterResponse& response) -> Status {
        peer::ChangeRequest change;
        change.set_upgrade(true);
        PAST_RETURN_IF_ERROR(RequestChange(member, change, call.stop).status());
        response.set_format(member.epochs.latest()->state->format);
        return OkStatus();
      });
  executor.HandleMessages<api::ListQueries>(
      [&](const Call& call, const wire::Message&, v1::ListQueriesResponse& response) {
        return InspectAll(member, {}, call.stop, response);
      });
  executor.Handle<api::CancelQuery>(
      [&](const Call& call) { return CancelQuery(member, call.request<api::CancelQuery>(), call.stop); });
}

void AddTokenHandlers(Member& member, Executor& executor) {
  executor.HandleMessages<api::CreateToken>(
      [&](const Call& call, const v1::CreateTokenRequest& request, v1::CreateTokenResponse& response) -> Status {
        response.set_enforced(executor.authorizer().strict());
        PAST_ASSIGN_OR_RETURN(*response.mutable_secret(), security::NewSecret());
        peer::ChangeRequest change;
        change.mutable_add_token()->set_hash(security::HashOfSecret(response.secret()));
        *change.mutable_add_token()->mutable_token() = request.token();
        return member.epochs.Retry(call.stop, [&] { return RequestChange(member, change, call.stop).status(); });
      });
  executor.HandleMessages<api::ListTokens>(
      [&](const Call& call, const wire::Message&, v1::ListTokensResponse& response) -> Status {
        PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member.epochs.Current(call.stop));
        for (const auto& [hash, token] : epoch->state->tokens) wire::ToWire(token, *response.add_tokens());
        std::ranges::sort(*response.mutable_tokens(), {}, [](const v1::Token& token) { return token.name(); });
        return OkStatus();
      });
  executor.Handle<api::RevokeToken>([&](const Call& call) {
    peer::ChangeRequest change;
    change.set_revoke_token(call.request<api::RevokeToken>());
    return RequestChange(member, change, call.stop).status();
  });
}

void AddBackupHandlers(Backups& backups, Executor& executor) {
  executor.HandleMessages<api::Backup>(
      [&](const Call& call, const v1::BackupRequest& request, v1::BackupResponse& response) -> Status {
        PAST_RETURN_IF_ERROR(backups.BackUp(request, call.stop, response));
        executor.metrics().NoteBackup(response.backup().began().seconds());
        return OkStatus();
      });
  executor.HandleMessages<api::ListBackups>(
      [&](const Call& call, const v1::ListBackupsRequest& request, v1::ListBackupsResponse& response) {
        return backups.List(request, call.stop, response);
      });
  executor.HandleMessages<api::Restore>(
      [&](const Call& call, const v1::RestoreRequest& request, v1::RestoreResponse& response) {
        return backups.Restore(request, call.stop, response);
      });
}

}  // namespace

void AddAdminHandlers(const Services& services, Executor& executor) {
  AddGraphHandlers(services, executor);
  AddClusterHandlers(services, executor);
  AddTokenHandlers(services.member, executor);
  AddBackupHandlers(services.backups, executor);
}

}  // namespace past::worker
