#include "client/client.h"

#include <grpcpp/channel.h>

#include "base/host_port.h"
#include "base/random_id.h"
#include "client/calls.h"
#include "security/certificates.h"
#include "security/secrets.h"
#include "wire/edges.h"
#include "wire/findings.h"
#include "wire/tls.h"
#include "wire/types.h"

namespace past {
namespace {

using Stub = v1::PastService::Stub;
using SessionRequest = v1::SessionRequest;
using SessionResponse = v1::SessionResponse;

constexpr size_t kKeysAtOnce = 1000;

// Of an answer without resume tokens. A client within a server, as for HTTP, spends the server's memory, and has no
// connection that could be cut.
constexpr size_t kMostHeldBytes = size_t{16} << 20;
constexpr size_t kMostHeldBytesInProcess = size_t{1} << 20;

// `put` and `get` are the fields of the session's messages for this kind of query.
template <typename Query, typename Request, typename Response, typename Take>
Status Ask(Connection& connection, const Call& call, const Query& query, Request* (SessionRequest::*put)(),
           const Response& (SessionResponse::*get)() const, Take take) {
  SessionRequest request;
  Request& inner = *(request.*put)();
  wire::ToWire(query, inner);
  ScopeToWire(call, *inner.mutable_scope());
  PAST_RETURN_IF_ERROR(CheckText(request));
  AnswerStream answer(connection.most_held_bytes(), [&](const AnswerStream::Message& message) -> Status {
    const Response& response = (static_cast<const SessionResponse&>(message).*get)();
    if (call.explanation && response.has_explanation()) *call.explanation = wire::FromWire(response.explanation());
    return take(response);
  });
  const auto attempt = [&](Connection::Server& server, [[maybe_unused]] const std::string& token,
                           std::optional<Duration> timeout) {
    if constexpr (requires { inner.resume_token(); }) inner.set_resume_token(token);
    if (timeout) wire::ToWire(timeout->count(), *request.mutable_timeout());
    return connection.Ask(server, request, [&](SessionResponse& message) {
      return message.done() ? answer.Finish(&message) : answer.Add(message, ResumeTokenOf((message.*get)()));
    });
  };
  return connection.Resume(answer, call.timeout, attempt);
}

auto EdgesTo(const EdgeAnswer& answer, bool with_properties) {
  return [&answer, announce = with_properties && answer.columns](const auto& response) mutable -> Status {
    const v1::EdgePart& part = response.part();
    if (std::exchange(announce, false))
      PAST_RETURN_IF_ERROR(answer.columns({part.property_names().begin(), part.property_names().end()}));
    PAST_ASSIGN_OR_RETURN(wire::ReceivedEdges received, wire::EdgesFromWire({}, part.edges()));
    if constexpr (requires { response.legs(); }) {
      if (answer.legs && !received.edges.empty()) {
        PAST_ASSIGN_OR_RETURN(std::vector<RoadDistance> legs, wire::FromWire(response.legs()));
        if (legs.size() != received.edges.size())
          return Error(StatusCode::kUnimplemented,
                       "the answer has no legs; ask for them with by_road, of a server that knows roads");
        PAST_RETURN_IF_ERROR(answer.legs(std::move(legs)));
      }
    }
    return received.edges.empty() ? OkStatus() : answer.edges(std::move(received.edges));
  };
}

template <typename Request, typename Response>
StatusOr<GraphSettings> SendGraph(Connection& connection,
                                  grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                                  const GraphChange& change) {
  Request request;
  wire::ToWire(change, *request.mutable_graph());
  Response response;
  PAST_RETURN_IF_ERROR(connection.Unary(method, request, response));
  return wire::SettingsFromWire(response.graph());
}

template <typename Request, typename Response>
StatusOr<Receipt> SendRows(Connection& connection,
                           grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                           Request& request, const std::string& graph, OnBadRow on_bad_row) {
  request.set_graph(graph);
  request.set_on_bad_row(wire::ToWire(on_bad_row));
  Response response;
  PAST_RETURN_IF_ERROR(connection.Unary(method, request, response));
  return wire::FromWire(response.receipt());
}

std::unique_ptr<Connection> Over(std::shared_ptr<grpc::Channel> channel) {
  return std::make_unique<Connection>(std::vector{std::pair(std::string("local"), std::move(channel))},
                                      ClientOptions().patience, kMostHeldBytesInProcess);
}

}  // namespace

StatusOr<std::unique_ptr<Client>> Client::Connect(const ClientOptions& options) {
  if (options.servers.empty()) return Invalid("name at least one server, as HOST:PORT");
  PAST_RETURN_IF_ERROR(security::CheckTlsFiles(options.tls));
  if (!options.token.empty()) PAST_RETURN_IF_ERROR(security::CheckSecret(options.token));
  const wire::Dialer dial = wire::DialerWith(options.tls, options.token);
  std::vector<std::pair<std::string, std::shared_ptr<grpc::Channel>>> servers;
  for (const std::string& address : options.servers) {
    PAST_RETURN_IF_ERROR(CheckHostPort(address));
    servers.emplace_back(address, dial(address));
  }
  return std::unique_ptr<Client>(new Client(std::make_unique<Connection>(servers, options.patience, kMostHeldBytes)));
}

Client::Client(std::unique_ptr<Connection> connection) : connection_(std::move(connection)) {}
Client::Client(std::shared_ptr<grpc::Channel> channel) : Client(Over(std::move(channel))) {}
Client::~Client() = default;

void Client::Cancel() { connection_->Cancel(); }

std::unique_ptr<EdgeWriter> Client::NewWriter(EdgeWriterOptions options) {
  return std::make_unique<EdgeWriter>(*connection_, std::move(options));
}

StatusOr<Receipt> Client::Write(const std::string& graph, const EdgeBatch& edges, OnBadRow on_bad_row) {
  v1::WriteRequest request;
  PAST_RETURN_IF_ERROR(wire::PackForWrite(edges, *request.mutable_columns()));
  return SendRows(*connection_, &Stub::Write, request, graph, on_bad_row);
}

StatusOr<Receipt> Client::Replace(const std::string& graph, const EdgeBatch& edges, OnBadRow on_bad_row) {
  v1::WriteRequest request;
  request.set_replace(true);
  PAST_RETURN_IF_ERROR(wire::PackForWrite(edges, *request.mutable_columns()));
  return SendRows(*connection_, &Stub::Write, request, graph, on_bad_row);
}

StatusOr<Receipt> Client::PutLocations(const std::string& graph, std::span<const LocationRow> rows,
                                       OnBadRow on_bad_row) {
  v1::PutLocationsRequest request;
  for (const LocationRow& row : rows) wire::ToWire(row, *request.add_locations());
  return SendRows(*connection_, &Stub::PutLocations, request, graph, on_bad_row);
}

StatusOr<Receipt> Client::PutObjects(const std::string& graph, std::span<const ObjectRow> rows, OnBadRow on_bad_row) {
  v1::PutObjectsRequest request;
  for (const ObjectRow& row : rows) {
    v1::Object& object = *request.add_objects();
    object.set_key(row.key);
    wire::ToWire(row.properties, *object.mutable_properties());
  }
  return SendRows(*connection_, &Stub::PutObjects, request, graph, on_bad_row);
}

Status Client::ListLocations(const std::string& graph, const Sink<std::vector<LocationRow>>& sink,
                             const Sink<std::vector<std::string>>& columns) {
  v1::ListLocationsRequest request;
  request.set_graph(graph);
  bool first = true;
  const auto take = [&](const v1::ListLocationsResponse& response) -> Status {
    if (std::exchange(first, false) && columns)
      PAST_RETURN_IF_ERROR(columns({response.property_names().begin(), response.property_names().end()}));
    std::vector<LocationRow> rows;
    std::optional<Rejection> unused;
    for (const v1::Location& location : response.locations()) rows.push_back(wire::FromWire(location, 0, unused));
    return rows.empty() ? OkStatus() : sink(std::move(rows));
  };
  return Stream(*connection_, {}, &Stub::ListLocations, request, take);
}

StatusOr<ObjectProperties> Client::GetObjects(const std::string& graph, std::span<const std::string> keys) {
  ObjectProperties found;
  do {
    const std::span some = keys.first(std::min(keys.size(), kKeysAtOnce));
    keys = keys.subspan(some.size());
    v1::GetObjectsRequest request;
    request.set_graph(graph);
    request.mutable_keys()->Add(some.begin(), some.end());
    v1::GetObjectsResponse response;
    PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::GetObjects, request, response));
    for (const v1::Object& object : response.objects()) found.objects.push_back(wire::FromWire(object.properties()));
    found.names.assign(response.property_names().begin(), response.property_names().end());
  } while (!keys.empty());
  return found;
}

Status Client::Trace(const Call& call, const TraceQuery& query, const EdgeAnswer& answer) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_trace, &SessionResponse::trace,
             EdgesTo(answer, query.with.any()));
}

Status Client::Latest(const Call& call, const LatestQuery& query, const EdgeAnswer& answer) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_latest, &SessionResponse::latest,
             EdgesTo(answer, query.with.any()));
}

Status Client::Visits(const Call& call, const VisitsQuery& query, const EdgeAnswer& answer) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_visits, &SessionResponse::visits,
             EdgesTo(answer, query.with.any()));
}

Status Client::Export(const Call& call, const ExportQuery& query, const EdgeAnswer& answer) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_export_edges, &SessionResponse::export_edges,
             EdgesTo(answer, true));
}

StatusOr<uint64_t> Client::Similarity(const Call& call, const SimilarityQuery& query) {
  uint64_t pairs = 0;
  PAST_RETURN_IF_ERROR(Ask(*connection_, call, query, &SessionRequest::mutable_similarity, &SessionResponse::similarity,
                           [&](const v1::SimilarityResponse& response) {
                             pairs = response.similarity();
                             return OkStatus();
                           }));
  return pairs;
}

Status Client::Similar(const Call& call, const SimilarQuery& query, const Sink<std::vector<Companion>>& sink) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_similar, &SessionResponse::similar, RowsTo(sink));
}

Status Client::Clones(const Call& call, const ClonesQuery& query, const Sink<std::vector<Clone>>& sink) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_clones, &SessionResponse::clones, RowsTo(sink));
}

StatusOr<GraphStats> Client::Stats(const Call& call, const StatsQuery& query) {
  GraphStats stats;
  PAST_RETURN_IF_ERROR(Ask(*connection_, call, query, &SessionRequest::mutable_stats, &SessionResponse::stats,
                           [&](const v1::StatsResponse& response) {
                             stats = {.edges = response.edges(),
                                      .objects = response.objects(),
                                      .locations = response.locations(),
                                      .bytes = response.bytes()};
                             return OkStatus();
                           }));
  return stats;
}

Status Client::FindObjects(const Call& call, const ObjectsQuery& query, const Sink<std::vector<ObjectSummary>>& sink) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_find_objects, &SessionResponse::find_objects,
             RowsTo(sink));
}

Status Client::Meetings(const Call& call, const MeetingsQuery& query, const Sink<std::vector<Meeting>>& sink) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_meetings, &SessionResponse::meetings, RowsTo(sink));
}

Status Client::Evidence(const Call& call, const EvidenceQuery& query, const Sink<std::vector<ImpossiblePair>>& sink) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_evidence, &SessionResponse::evidence, RowsTo(sink));
}

Status Client::Blame(const Call& call, const BlameQuery& query, const Sink<std::vector<BlamedLocation>>& sink) {
  return Ask(*connection_, call, query, &SessionRequest::mutable_blame, &SessionResponse::blame, RowsTo(sink));
}

Status Client::Watch(const Call& call, const WatchQuery& query, const Sink<Alerts>& sink) {
  v1::WatchRequest request;
  wire::ToWire(query, request);
  ScopeToWire(call, *request.mutable_scope());
  PAST_RETURN_IF_ERROR(CheckText(request));
  const Instant start = SystemClock().Now();
  Status taken;
  while (true) {
    size_t messages = 0;
    Status status = connection_->Retry([&](Connection::Server& server, bool& committed) {
      const auto spent = std::chrono::duration_cast<Duration>(SystemClock().Now() - start).count();
      if (query.duration > 0)
        wire::ToWire(std::max<Micros>(0, query.duration.value_or(0) - spent), *request.mutable_duration());
      messages = 0;
      Status outcome = connection_->Receive(server, &Stub::Watch, request, [&](const v1::WatchResponse& part) {
        request.set_cursor(part.cursor());
        // The first comes before any look, so only a second shows that this server is of use and renews our patience.
        committed = ++messages > 1;
        return taken = sink(wire::FromWire(part));
      });
      committed = committed || !taken.ok();
      return outcome;
    });
    if (!absl::IsUnavailable(status) || messages <= 1 || !taken.ok()) return status;
  }
}

StatusOr<GraphSettings> Client::CreateGraph(const GraphChange& change) {
  return SendGraph(*connection_, &Stub::CreateGraph, change);
}

StatusOr<GraphSettings> Client::UpdateGraph(const GraphChange& change) {
  return SendGraph(*connection_, &Stub::UpdateGraph, change);
}

Status Client::DropGraph(const std::string& graph) {
  v1::DropGraphRequest request;
  request.set_graph(graph);
  v1::DropGraphResponse response;
  return connection_->Unary(&Stub::DropGraph, request, response);
}

StatusOr<std::vector<GraphSettings>> Client::ListGraphs() {
  v1::ListGraphsResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::ListGraphs, v1::ListGraphsRequest(), response));
  std::vector<GraphSettings> graphs;
  for (const v1::Graph& graph : response.graphs()) {
    PAST_ASSIGN_OR_RETURN(graphs.emplace_back(), wire::SettingsFromWire(graph));
  }
  return graphs;
}

Status Client::Flush(const std::string& graph, bool compact) {
  v1::FlushRequest request;
  request.set_graph(graph);
  request.set_compact(compact);
  v1::FlushResponse response;
  return connection_->Unary(&Stub::Flush, request, response);
}

Status Client::Erase(const std::string& graph, const EraseQuery& query, Erased* outcome) {
  v1::EraseRequest request;
  request.set_graph(graph);
  if (!query.object.empty()) request.set_object(query.object);
  if (!query.location.empty()) request.set_location(query.location);
  wire::ToWire(query.range.begin, *request.mutable_from());
  if (query.range.end < kEndOfTime) wire::ToWire(query.range.end, *request.mutable_to());
  request.set_token(RandomId());
  request.mutable_objects()->Add(query.objects.begin(), query.objects.end());
  request.mutable_where()->Add(query.where.begin(), query.where.end());
  request.set_all_objects(query.all_objects);
  request.set_dry_run(query.dry_run);
  v1::EraseResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::Erase, request, response));
  if (outcome != nullptr) {
    *outcome = {.edges = response.has_edges() ? std::optional(response.edges()) : std::nullopt,
                .id = response.id(),
                .notes = {response.notes().begin(), response.notes().end()}};
  }
  return OkStatus();
}

Status Client::Purge(const std::string& graph) {
  v1::FlushRequest request;
  request.set_graph(graph);
  request.set_purge(true);
  v1::FlushResponse response;
  return connection_->Unary(&Stub::Flush, request, response);
}

StatusOr<CheckReport> Client::Check(const std::string& graph, bool repair) {
  v1::CheckRequest request;
  request.set_graph(graph);
  request.set_repair(repair);
  v1::CheckResponse response;
  PAST_RETURN_IF_ERROR(connection_->Unary(&Stub::Check, request, response));
  CheckReport report{.edges = response.edges(), .notes = {response.notes().begin(), response.notes().end()}};
  for (const v1::CheckResponse::Problem& row : response.problems())
    report.problems.push_back(
        {.worker = row.worker(), .layout = row.layout(), .problem = row.problem(), .repaired = row.repaired()});
  return report;
}

}  // namespace past
