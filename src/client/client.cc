#include "client/client.h"

#include "api/operations.h"
#include "base/host_port.h"
#include "base/runtime.h"
#include "client/calls.h"
#include "client/grpc_endpoint.h"
#include "past/v1/service.pb.h"
#include "security/certificates.h"
#include "security/secrets.h"
#include "wire/edges.h"
#include "wire/tls.h"

namespace past {
namespace {

constexpr size_t kKeysAtOnce = 1000;
constexpr std::chrono::milliseconds kLongestSilence{2500};

// Of an answer without resume tokens. A client within a server, as for HTTP, spends the server's memory, and has no
// connection that could be cut.
constexpr size_t kMostHeldBytes = size_t{16} << 20;
constexpr size_t kMostHeldBytesInProcess = size_t{1} << 20;

// With nowhere else to go, a server may as well be waited for.
std::unique_ptr<api::Endpoint> EndpointOver(std::shared_ptr<grpc::Channel> channel, const ClientOptions& options) {
  const bool several = options.servers.size() > 1;
  const Duration silence = several ? kLongestSilence : std::max<Duration>(options.patience, 4 * kLongestSilence);
  return MakeGrpcEndpoint(std::move(channel), options.tls.enabled(), silence, /*shun=*/several, options.purpose);
}

template <typename Op>
Status AskEdges(Connection& connection, const Call& call, typename Op::Request query, bool with_properties,
                const EdgeAnswer& answer) {
  return AskForEdges(connection, api::OperationOf<Op>(), call, &query, with_properties, answer);
}

template <typename Op, typename Response, typename Request>
StatusOr<Receipt> SendRows(Connection& connection, Request& request, const std::string& graph, OnBadRow on_bad_row) {
  request.set_graph(graph);
  request.set_on_bad_row(wire::ToWire(on_bad_row));
  StatusOr<Receipt> receipt = Receipt();
  PAST_RETURN_IF_ERROR((Exchange<Op, Response>(connection, {}, request, [&](const Response& response) {
    return (receipt = wire::FromWire<Receipt>(response.receipt())).status();
  })));
  return receipt;
}

StatusOr<Receipt> SendEdges(Connection& connection, const std::string& graph, const EdgeBatch& edges,
                            OnBadRow on_bad_row, bool replace) {
  v1::WriteRequest request;
  request.set_replace(replace);
  PAST_RETURN_IF_ERROR(wire::PackForWrite(edges, *request.mutable_columns()));
  return SendRows<api::Write, v1::WriteResponse>(connection, request, graph, on_bad_row);
}

template <typename Op>
StatusOr<GraphSettings> SendGraph(Connection& connection, const GraphChange& change) {
  PAST_ASSIGN_OR_RETURN(const GraphChange settings, AskForOne<Op>(connection, {.graph = change.name}, change));
  return NewSettings(settings);
}

}  // namespace

StatusOr<std::unique_ptr<Client>> Client::Connect(const ClientOptions& options) {
  if (options.servers.empty()) return Invalid("name at least one server, as HOST:PORT");
  PAST_RETURN_IF_ERROR(security::CheckTlsFiles(options.tls));
  if (!options.token.empty()) PAST_RETURN_IF_ERROR(security::CheckSecret(options.token));
  PAST_RETURN_IF_ERROR(CheckPurpose(options.purpose));
  const wire::Dialer dial = wire::DialerWith(options.tls, options.token);
  std::vector<Connection::Server> servers;
  for (const std::string& address : options.servers) {
    PAST_RETURN_IF_ERROR(CheckHostPort(address));
    servers.push_back({address, EndpointOver(dial(address), options)});
  }
  return std::unique_ptr<Client>(
      new Client(std::make_unique<Connection>(std::move(servers), options.patience, kMostHeldBytes)));
}

Client::Client(std::unique_ptr<Connection> connection) : connection_(std::move(connection)) {}
Client::Client(std::shared_ptr<grpc::Channel> channel) : Client(EndpointOver(std::move(channel), {})) {}

Client::Client(std::unique_ptr<api::Endpoint> endpoint) {
  std::vector<Connection::Server> servers;
  servers.push_back({"local", std::move(endpoint)});
  connection_ = std::make_unique<Connection>(std::move(servers), ClientOptions().patience, kMostHeldBytesInProcess);
}

Client::~Client() = default;

void Client::Cancel() { connection_->Cancel(); }

std::unique_ptr<EdgeWriter> Client::NewWriter(EdgeWriterOptions options) {
  return std::make_unique<EdgeWriter>(*connection_, std::move(options));
}

StatusOr<Receipt> Client::Write(const std::string& graph, const EdgeBatch& edges, OnBadRow on_bad_row) {
  return SendEdges(*connection_, graph, edges, on_bad_row, /*replace=*/false);
}

StatusOr<Receipt> Client::Replace(const std::string& graph, const EdgeBatch& edges, OnBadRow on_bad_row) {
  return SendEdges(*connection_, graph, edges, on_bad_row, /*replace=*/true);
}

StatusOr<Receipt> Client::PutLocations(const std::string& graph, std::span<const LocationRow> rows,
                                       OnBadRow on_bad_row) {
  v1::PutLocationsRequest request;
  for (const LocationRow& row : rows) wire::ToWire(row, *request.add_locations());
  return SendRows<api::PutLocations, v1::PutLocationsResponse>(*connection_, request, graph, on_bad_row);
}

StatusOr<Receipt> Client::PutObjects(const std::string& graph, std::span<const ObjectRow> rows, OnBadRow on_bad_row) {
  v1::PutObjectsRequest request;
  for (const ObjectRow& row : rows) {
    v1::Object& object = *request.add_objects();
    object.set_key(row.key);
    wire::ToWire(row.properties, *object.mutable_properties());
  }
  return SendRows<api::PutObjects, v1::PutObjectsResponse>(*connection_, request, graph, on_bad_row);
}

Status Client::ListLocations(const std::string& graph, const Sink<std::vector<LocationRow>>& sink,
                             const Sink<std::vector<std::string>>& columns, const Sink<std::vector<KindSet>>& kinds) {
  auto request = MessageFor<api::ListLocations, v1::ListLocationsRequest>({.graph = graph});
  bool first = true;
  const auto take = [&](const v1::ListLocationsResponse& response) -> Status {
    if (first && kinds)
      PAST_RETURN_IF_ERROR(kinds({response.property_kinds().begin(), response.property_kinds().end()}));
    if (std::exchange(first, false) && columns)
      PAST_RETURN_IF_ERROR(columns({response.property_names().begin(), response.property_names().end()}));
    std::vector<LocationRow> rows;
    std::optional<Rejection> unused;
    for (const v1::Location& location : response.locations()) rows.push_back(wire::FromWire(location, 0, unused));
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  };
  return Exchange<api::ListLocations, v1::ListLocationsResponse>(*connection_, {}, request, take);
}

StatusOr<ObjectProperties> Client::GetObjects(const std::string& graph, std::span<const std::string> keys) {
  ObjectProperties found;
  const auto take = [&](const v1::GetObjectsResponse& response) {
    for (const v1::Object& object : response.objects()) found.objects.push_back(wire::FromWire(object.properties()));
    found.names.assign(response.property_names().begin(), response.property_names().end());
    found.kinds.assign(response.property_kinds().begin(), response.property_kinds().end());
    return OkStatus();
  };
  do {
    const std::span some = keys.first(std::min(keys.size(), kKeysAtOnce));
    keys = keys.subspan(some.size());
    auto request = MessageFor<api::GetObjects, v1::GetObjectsRequest>({.graph = graph}, {some.begin(), some.end()});
    PAST_RETURN_IF_ERROR((Exchange<api::GetObjects, v1::GetObjectsResponse>(*connection_, {}, request, take)));
  } while (!keys.empty());
  return found;
}

Status Client::Trace(const Call& call, const TraceQuery& query, const EdgeAnswer& answer) {
  return AskEdges<api::Trace>(*connection_, call, query, query.with.any(), answer);
}

Status Client::Latest(const Call& call, const LatestQuery& query, const EdgeAnswer& answer) {
  return AskEdges<api::Latest>(*connection_, call, query, query.with.any(), answer);
}

Status Client::Visits(const Call& call, const VisitsQuery& query, const EdgeAnswer& answer) {
  return AskEdges<api::Visits>(*connection_, call, query, query.with.any(), answer);
}

Status Client::Export(const Call& call, const ExportQuery& query, const EdgeAnswer& answer) {
  return AskEdges<api::Export>(*connection_, call, query, /*with_properties=*/true, answer);
}

Status Client::Similar(const Call& call, const SimilarQuery& query, const Sink<std::vector<Companion>>& sink) {
  return AskForRows<api::Similar>(*connection_, call, query, sink);
}

Status Client::Clones(const Call& call, const ClonesQuery& query, const Sink<std::vector<Clone>>& sink) {
  return AskForRows<api::Clones>(*connection_, call, query, sink);
}

Status Client::FindObjects(const Call& call, const ObjectsQuery& query, const Sink<std::vector<ObjectSummary>>& sink) {
  return AskForRows<api::FindObjects>(*connection_, call, query, sink);
}

Status Client::Meetings(const Call& call, const MeetingsQuery& query, const Sink<std::vector<Meeting>>& sink) {
  return AskForRows<api::Meetings>(*connection_, call, query, sink);
}

Status Client::Evidence(const Call& call, const EvidenceQuery& query, const Sink<std::vector<ImpossiblePair>>& sink) {
  return AskForRows<api::Evidence>(*connection_, call, query, sink);
}

Status Client::Blame(const Call& call, const BlameQuery& query, const Sink<std::vector<BlamedLocation>>& sink) {
  return AskForRows<api::Blame>(*connection_, call, query, sink);
}

Status Client::Spread(const Call& call, const SpreadQuery& query, const Sink<std::vector<Exposure>>& sink) {
  return AskForRows<api::Spread>(*connection_, call, query, sink);
}

Status Client::Counts(const Call& call, const CountsQuery& query, const Sink<std::vector<CountRow>>& sink) {
  return AskForRows<api::Counts>(*connection_, call, query, sink);
}

StatusOr<uint64_t> Client::Similarity(const Call& call, const SimilarityQuery& query) {
  return AskForOne<api::Similarity>(*connection_, call, query);
}

StatusOr<GraphStats> Client::Stats(const Call& call, const StatsQuery& query) {
  return AskForOne<api::Stats>(*connection_, call, query);
}

StatusOr<GraphSettings> Client::CreateGraph(const GraphChange& change) {
  return SendGraph<api::CreateGraph>(*connection_, change);
}
StatusOr<GraphSettings> Client::UpdateGraph(const GraphChange& change) {
  return SendGraph<api::UpdateGraph>(*connection_, change);
}
Status Client::DropGraph(const std::string& graph) { return Perform<api::DropGraph>(*connection_, {.graph = graph}); }

StatusOr<std::vector<GraphSettings>> Client::ListGraphs() {
  PAST_ASSIGN_OR_RETURN(const std::vector<GraphChange> listed, AskForAll<api::ListGraphs>(*connection_, {}));
  std::vector<GraphSettings> graphs;
  for (const GraphChange& graph : listed) {
    PAST_ASSIGN_OR_RETURN(graphs.emplace_back(), NewSettings(graph));
  }
  return graphs;
}

Status Client::Flush(const std::string& graph, bool compact) {
  return Perform<api::Flush>(*connection_, {.graph = graph}, {.compact = compact});
}
Status Client::Purge(const std::string& graph) { return Perform<api::Purge>(*connection_, {.graph = graph}); }

Status Client::Erase(const std::string& graph, const EraseQuery& query, Erased* outcome) {
  PAST_ASSIGN_OR_RETURN(Erased erased, AskForOne<api::Erase>(*connection_, {.graph = graph}, {query, RandomId()}));
  if (outcome) *outcome = std::move(erased);
  return OkStatus();
}

StatusOr<FoundEdges> Client::FindEdges(const std::string& graph, const EdgeBatch& rows) {
  v1::FindEdgesRequest request;
  request.set_graph(graph);
  PAST_RETURN_IF_ERROR(wire::PackForWrite(rows, *request.mutable_columns()));
  FoundEdges found;
  const auto take = [&](const v1::FindEdgesResponse& response) -> Status {
    found = {.found_rows = {response.found_rows().begin(), response.found_rows().end()},
             .new_rows = {response.new_rows().begin(), response.new_rows().end()}};
    const auto beyond = [&](uint32_t row) { return row >= rows.size(); };
    if (std::ranges::none_of(found.found_rows, beyond) && std::ranges::none_of(found.new_rows, beyond))
      return OkStatus();
    return Corrupt("the server's answer names a row that was not sent");
  };
  PAST_RETURN_IF_ERROR((Exchange<api::FindEdges, v1::FindEdgesResponse>(*connection_, {}, request, take)));
  return found;
}

StatusOr<Erased> Client::EraseEdges(const std::string& graph, const EdgeBatch& rows) {
  v1::EraseEdgesRequest request;
  request.set_graph(graph);
  request.set_token(RandomId());
  PAST_RETURN_IF_ERROR(wire::PackForWrite(rows, *request.mutable_columns()));
  StatusOr<Erased> erased = Erased();
  const auto take = [&](const v1::EraseEdgesResponse& response) {
    return (erased = wire::FromWire<Erased>(response)).status();
  };
  PAST_RETURN_IF_ERROR((Exchange<api::EraseEdges, v1::EraseEdgesResponse>(*connection_, {}, request, take)));
  return erased;
}

StatusOr<CheckReport> Client::Check(const std::string& graph, bool repair) {
  return AskForRecord<api::Check, CheckReport>(*connection_, {.graph = graph}, {repair});
}

StatusOr<ClusterStatus> Client::GetClusterStatus() {
  StatusOr<ClusterStatus> status = AskForRecord<api::GetClusterStatus, ClusterStatus>(*connection_, {});
  if (!status.ok()) return status;
  for (WorkerStatus& worker : status->workers) {
    if (worker.address.empty()) worker.address = connection_->current_address();  // A single server does not know it.
  }
  return status;
}

Status Client::RecoverCluster() { return Perform<api::RecoverCluster>(*connection_, {}); }
StatusOr<Movement> Client::Rebalance() { return AskForRecord<api::Rebalance, Movement>(*connection_, {}, {}, "moved"); }
StatusOr<Movement> Client::Drain(const std::string& worker) {
  return AskForRecord<api::Drain, Movement>(*connection_, {}, worker, "moved");
}
StatusOr<uint32_t> Client::UpgradeCluster() {
  return AskForRecord<api::UpgradeCluster, uint32_t>(*connection_, {}, {}, "format");
}
StatusOr<IssuedToken> Client::CreateToken(const Token& token) {
  return AskForRecord<api::CreateToken, IssuedToken>(*connection_, {}, token);
}
StatusOr<std::vector<Token>> Client::ListTokens() { return AskForAll<api::ListTokens>(*connection_, {}); }
Status Client::RevokeToken(const std::string& name) { return Perform<api::RevokeToken>(*connection_, {}, name); }
StatusOr<QueryList> Client::ListQueries() { return AskForRecord<api::ListQueries, QueryList>(*connection_, {}); }
Status Client::CancelQuery(const std::string& id) { return Perform<api::CancelQuery>(*connection_, {}, id); }

StatusOr<BackupSummary> Client::Backup(const std::string& directory, uint32_t keep) {
  return AskForOne<api::Backup>(*connection_, {}, {directory, keep});
}

StatusOr<std::vector<BackupSummary>> Client::ListBackups(const std::string& directory, bool verify) {
  return AskForAll<api::ListBackups>(*connection_, {}, {directory, verify});
}

StatusOr<std::vector<RecordedErasure>> Client::ListErasures(const std::string& directory) {
  return AskForAll<api::ListErasures>(*connection_, {}, {directory});
}

StatusOr<Restored> Client::Restore(const std::string& directory, const RestoreOptions& options) {
  return AskForRecord<api::Restore, Restored>(*connection_, {}, {directory, options});
}

}  // namespace past
