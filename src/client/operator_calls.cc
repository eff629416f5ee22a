// The calls of Client on the cluster, its tokens, its backups and its running queries.
#include "client/client.h"
#include "client/connection.h"
#include "wire/operations.h"

namespace past {
namespace {

using Stub = v1::PastService::Stub;

template <typename Message>
auto EachFromWire(const google::protobuf::RepeatedPtrField<Message>& messages) {
  std::vector<decltype(wire::FromWire(messages[0]))> values;
  for (const Message& message : messages) values.push_back(wire::FromWire(message));
  return values;
}

}  // namespace

Status Client::RecoverCluster() {
  v1::RecoverClusterResponse response;
  return connection_->Unary(&Stub::RecoverCluster, v1::RecoverClusterRequest(), response);
}

StatusOr<ClusterStatus> Client::GetClusterStatus() {
  v1::GetClusterStatusResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::GetClusterStatus, v1::GetClusterStatusRequest(), response));
  ClusterStatus status{.notes = {response.notes().begin(), response.notes().end()},
                       .epoch = response.epoch(),
                       .moved = {.edges = response.moved().edges(), .bytes = response.moved().bytes()},
                       .in_sync = response.in_sync(),
                       .format = response.format()};
  for (const v1::WorkerStatus& worker : response.workers()) {
    // The two enums have the same numbers. A single server does not know what its clients call it.
    status.workers.push_back({.worker = worker.worker(),
                              .address = worker.address().empty() ? connection_->current_address() : worker.address(),
                              .state = static_cast<WorkerStatus::State>(
                                  v1::WorkerStatus::State_IsValid(worker.state()) ? worker.state() : 0),
                              .zone = worker.zone(),
                              .edges = {.key = worker.key_edges(), .space = worker.space_edges()},
                              .bytes = worker.bytes(),
                              .version = worker.version()});
  }
  return status;
}

StatusOr<Movement> Client::Rebalance() {
  v1::RebalanceResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::Rebalance, v1::RebalanceRequest(), response));
  return Movement{.edges = response.moved().edges(), .bytes = response.moved().bytes()};
}

StatusOr<Movement> Client::Drain(const std::string& worker) {
  v1::DrainRequest request;
  request.set_worker(worker);
  v1::DrainResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::Drain, request, response));
  return Movement{.edges = response.moved().edges(), .bytes = response.moved().bytes()};
}

StatusOr<uint32_t> Client::UpgradeCluster() {
  v1::UpgradeClusterResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::UpgradeCluster, v1::UpgradeClusterRequest(), response));
  return response.format();
}

StatusOr<IssuedToken> Client::CreateToken(const Token& token) {
  v1::CreateTokenRequest request;
  wire::ToWire(token, *request.mutable_token());
  v1::CreateTokenResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::CreateToken, request, response));
  return IssuedToken{.secret = response.secret(), .enforced = response.enforced()};
}

StatusOr<std::vector<Token>> Client::ListTokens() {
  v1::ListTokensResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::ListTokens, v1::ListTokensRequest(), response));
  return EachFromWire(response.tokens());
}

Status Client::RevokeToken(const std::string& name) {
  v1::RevokeTokenRequest request;
  request.set_name(name);
  v1::RevokeTokenResponse response;
  return connection_->Unary(&Stub::RevokeToken, request, response);
}

StatusOr<BackupSummary> Client::Backup(const std::string& directory, uint32_t keep) {
  v1::BackupRequest request;
  request.set_directory(directory);
  request.set_keep(keep);
  v1::BackupResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::Backup, request, response));
  return wire::FromWire(response.backup());
}

StatusOr<std::vector<BackupSummary>> Client::ListBackups(const std::string& directory, bool verify) {
  v1::ListBackupsRequest request;
  request.set_directory(directory);
  request.set_verify(verify);
  v1::ListBackupsResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::ListBackups, request, response));
  return EachFromWire(response.backups());
}

StatusOr<std::vector<RecordedErasure>> Client::ListErasures(const std::string& directory) {
  v1::ListBackupsRequest request;
  request.set_directory(directory);
  request.set_erasures(true);
  v1::ListBackupsResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::ListBackups, request, response));
  return EachFromWire(response.erasures());
}

StatusOr<Restored> Client::Restore(const std::string& directory, const RestoreOptions& options) {
  v1::RestoreRequest request;
  request.set_directory(directory);
  request.set_number(options.number);
  request.set_graph(options.graph);
  request.mutable_undo_erasures()->Add(options.undo_erasures.begin(), options.undo_erasures.end());
  v1::RestoreResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::Restore, request, response));
  return Restored{.backup = wire::FromWire(response.backup()),
                  .notes = {response.notes().begin(), response.notes().end()}};
}

StatusOr<QueryList> Client::ListQueries() {
  v1::ListQueriesResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::ListQueries, v1::ListQueriesRequest(), response));
  return QueryList{.queries = EachFromWire(response.queries()),
                   .notes = {response.notes().begin(), response.notes().end()}};
}

Status Client::CancelQuery(const std::string& id) {
  v1::CancelQueryRequest request;
  request.set_id(id);
  v1::CancelQueryResponse response;
  return connection_->Unary(&Stub::CancelQuery, request, response);
}

}  // namespace past
