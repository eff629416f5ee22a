// The handlers of the operations on graphs, the cluster, its tokens, its backups and its running queries.

#include <algorithm>

#include "api/cluster.h"
#include "api/graphs.h"
#include "base/text.h"
#include "security/secrets.h"
#include "wire/types.h"
#include "worker/assets/series_updater.h"
#include "worker/backups/backups.h"
#include "worker/cluster.h"
#include "worker/membership/changes.h"
#include "worker/service/handlers.h"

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

Status CancelQuery(Membership& member, const std::string& id, const StopSignal& stop) {
  peer::InspectRequest inspection;
  inspection.set_cancel(id);
  v1::ListQueriesResponse found;
  PAST_RETURN_IF_ERROR(InspectAll(member, inspection, stop, found));
  if (!found.queries().empty()) return OkStatus();
  if (!found.notes().empty()) return {StatusCode::kUnavailable, found.notes(0)};
  return Error(StatusCode::kNotFound, "no query {} is running; `past query list` shows those that are", Quoted(id));
}

template <typename Op, typename Response>
void HandleGraphChange(Cluster& cluster, Executor& executor,
                       StatusOr<GraphSettings> (Cluster::*apply)(const GraphChange&, const StopSignal&)) {
  executor.Handle<Op>([&cluster, apply](const Call& call) -> Status {
    GraphChange change = call.request<Op>();
    change.name = call.graph();
    PAST_ASSIGN_OR_RETURN(const GraphSettings settings, (cluster.*apply)(change, call.stop));
    wire::ToWire(settings, *dynamic_cast<Response&>(call.response).mutable_graph());
    return OkStatus();
  });
}

void AddGraphHandlers(const Services& services, Executor& executor) {
  Cluster& cluster = services.cluster;
  HandleGraphChange<api::CreateGraph, v1::CreateGraphResponse>(cluster, executor, &Cluster::CreateGraph);
  HandleGraphChange<api::UpdateGraph, v1::UpdateGraphResponse>(cluster, executor, &Cluster::UpdateGraph);
  executor.Handle<api::DropGraph>([&](const Call& call) {
    return call.parameters.scope.graph.empty() ? Invalid("name the graph to drop")
                                               : cluster.DropGraph(call.graph(), call.stop);
  });
  executor.HandleMessages<api::ListGraphs>(
      [&](const Call& call, const wire::Message&, v1::ListGraphsResponse& response) -> Status {
        PAST_ASSIGN_OR_RETURN(const std::vector<GraphSettings> graphs, cluster.ListGraphs(call.stop));
        for (const GraphSettings& graph : graphs) {
          if (call.principal.May(Right::kRead, graph.name) || call.principal.May(Right::kWrite, graph.name))
            wire::ToWire(graph, *response.add_graphs());
        }
        return OkStatus();
      });
  executor.Handle<api::Flush>([&](const Call& call) -> Status {
    const auto [compact, purge] = call.request<api::Flush>();
    // The edges first, since that makes room on a full disk.
    PAST_RETURN_IF_ERROR(cluster.Flush(call.graph(), compact, purge, call.stop));
    return compact || purge ? services.series.Purge(call.graph(), call.stop) : OkStatus();
  });
  executor.HandleMessages<api::Check>(
      [&](const Call& call, const v1::CheckRequest& request, v1::CheckResponse& response) {
        return cluster.Check(call.graph(), request.repair(), call.stop, response);
      });
}

void AddClusterHandlers(const Services& services, Executor& executor) {
  Cluster& cluster = services.cluster;
  Membership& member = services.member;
  executor.Handle<api::RecoverCluster>([&](const Call& call) { return cluster.Recover(call.stop); });
  executor.HandleMessages<api::GetClusterStatus>(
      [&](const Call& call, const wire::Message&, v1::GetClusterStatusResponse& response) {
        return cluster.GetStatus(call.stop, response);
      });
  executor.HandleMessages<api::Rebalance>([&](const Call& call, const wire::Message&, v1::RebalanceResponse& response) {
    return cluster.Rebalance(call.stop, response);
  });
  executor.HandleMessages<api::Drain>(
      [&](const Call& call, const v1::DrainRequest& request, v1::DrainResponse& response) {
        return cluster.Drain(request, call.stop, response);
      });
  executor.HandleMessages<api::UpgradeCluster>(
      [&](const Call& call, const wire::Message&, v1::UpgradeClusterResponse& response) -> Status {
        peer::ChangeRequest change;
        change.set_upgrade(true);
        PAST_RETURN_IF_ERROR(RequestChange(member, change, call.stop).status());
        response.set_format(member.latest()->state->format);
        return OkStatus();
      });
  executor.HandleMessages<api::ListQueries>(
      [&](const Call& call, const wire::Message&, v1::ListQueriesResponse& response) {
        return InspectAll(member, {}, call.stop, response);
      });
  executor.Handle<api::CancelQuery>(
      [&](const Call& call) { return CancelQuery(member, call.request<api::CancelQuery>(), call.stop); });
}

void AddTokenHandlers(Membership& member, Executor& executor) {
  executor.HandleMessages<api::CreateToken>(
      [&](const Call& call, const v1::CreateTokenRequest& request, v1::CreateTokenResponse& response) -> Status {
        response.set_enforced(executor.authorizer().strict());
        PAST_ASSIGN_OR_RETURN(*response.mutable_secret(), security::NewSecret());
        peer::ChangeRequest change;
        change.mutable_add_token()->set_hash(security::HashOfSecret(response.secret()));
        *change.mutable_add_token()->mutable_token() = request.token();
        return member.Retry(call.stop, [&] { return RequestChange(member, change, call.stop).status(); });
      });
  executor.HandleMessages<api::ListTokens>(
      [&](const Call& call, const wire::Message&, v1::ListTokensResponse& response) -> Status {
        PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Epoch> epoch, member.Current(call.stop));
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
        PAST_RETURN_IF_ERROR(backups.Back(request, call.stop, response));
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
