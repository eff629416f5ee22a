// What servers are sent: by clients, to a real node in this process, and by other workers, to a real shard.
#include <absl/strings/escaping.h>
#include <google/protobuf/text_format.h>
#include <grpcpp/grpcpp.h>

#include "fuzz/targets.h"
#include "graphstore/catalogue_change.h"
#include "graphstore/graph_store.h"
#include "ingest/admission.h"
#include "past/cluster/v1/peer.pb.h"
#include "past/v1/roads.grpc.pb.h"
#include "past/v1/service.grpc.pb.h"
#include "past/v1/traffic.grpc.pb.h"
#include "query/local_shard.h"
#include "support/files.h"
#include "support/matchers.h"
#include "support/plain_roads.h"
#include "support/world.h"
#include "wire/edges.h"
#include "wire/roads.h"
#include "wire/rpc_status.h"
#include "worker/node.h"
#include "worker/shard_wire.h"

namespace past {
namespace {

using Stub = v1::PastService::Stub;
using RoadStub = v1::RoadService::Stub;
using TrafficStub = v1::TrafficService::Stub;

template <typename Message>
std::string Encoded(const std::string& text) {
  Message message;
  Insist(google::protobuf::TextFormat::ParseFromString(text, &message), text);
  return message.SerializeAsString();
}

template <typename Message>
std::optional<Message> Parsed(std::string_view bytes) {
  const google::protobuf::LogSilencer quiet;
  Message message;
  return message.ParseFromString(std::string(bytes)) ? std::optional(message) : std::nullopt;
}

bool Judge(const Status& status) {
  Insist(!absl::IsInternal(status) && !absl::IsUnknown(status) && !absl::IsDataLoss(status), status.ToString());
  return status.ok();
}

// Its graph has some edges. It is replaced now and then, so that what requests have written stays small.
class Server {
 public:
  static Server& Get() {
    constexpr size_t kRequests = 300;
    static std::unique_ptr<Server> server;
    static size_t requests = 0;
    if (requests++ % kRequests == 0) server = std::make_unique<Server>();
    // Destroyed before whatever the first node made.
    static const std::shared_ptr<void> last(nullptr, [](void*) { server.reset(); });
    return *server;
  }

  Server() {
    const World world(1, 200);
    v1::PutLocationsRequest locations;
    for (const LocationRow& row : world.catalogue) ToWire(row, *locations.add_locations());
    v1::WriteRequest edges;
    Must(PackForWrite(BatchOf(world.edges), *edges.mutable_columns()));
    Insist(Call(*stub_, &Stub::PutLocations, locations) && Call(*stub_, &Stub::Write, edges) &&
               Call(*stub_, &Stub::Flush, v1::FlushRequest()) && Call(*stub_, &Stub::Write, edges),
           "the world is stored");
    Insist(Import(TownRequest()), "it has roads");
    Insist(Call(stub<TrafficStub>(), &TrafficStub::BuildTraffic, v1::BuildTrafficRequest()), "it has traffic");
  }

  template <typename Service = Stub>
  Service& stub() const {
    return *std::get<Service*>(std::tuple(stub_.get(), roads_.get(), traffic_.get()));
  }

  static v1::ImportRoadsRequest TownRequest() {
    const RoadNetwork town = SeededTown(1, 3, At(0, 0));
    v1::ImportRoadsRequest request;
    ToWire({.max_snap_m = 1e7}, *request.mutable_settings());
    request.set_vertex_count(town.vertices.size());
    request.set_arc_count(town.arcs.size());
    PartToWire(town, 0, request);
    return request;
  }

  bool Import(const v1::ImportRoadsRequest& request) const {
    grpc::ClientContext context;
    const auto stream = roads_->ImportRoads(&context);
    stream->WriteLast(request, {});
    return Drain<v1::ImportRoadsResponse>(*stream);
  }

  bool Load(const v1::LoadTrafficRequest& request) const {
    grpc::ClientContext context;
    v1::LoadTrafficResponse response;
    const auto stream = traffic_->LoadTraffic(&context, &response);
    stream->WriteLast(request, {});
    return Judge(FromGrpc(stream->Finish()));
  }

  template <typename Response, typename Stream>
  static bool Drain(Stream& stream) {
    for (Response response; stream.Read(&response);) {
    }
    return Judge(FromGrpc(stream.Finish()));
  }

  template <typename Service, typename Request, typename Response>
  static bool Call(Service& stub, grpc::Status (Service::*method)(grpc::ClientContext*, const Request&, Response*),
                   const Request& request) {
    grpc::ClientContext context;
    Response response;
    return Judge(FromGrpc((stub.*method)(&context, request, &response)));
  }

 private:
  TempDir dir_;
  std::unique_ptr<Node> node_ = Must(Node::Start({.store = {.directory = dir_.path(), .block_rows = 32}}));
  std::unique_ptr<Stub> stub_ = v1::PastService::NewStub(node_->InProcessChannel());
  std::unique_ptr<RoadStub> roads_ = v1::RoadService::NewStub(node_->InProcessChannel());
  std::unique_ptr<TrafficStub> traffic_ = v1::TrafficService::NewStub(node_->InProcessChannel());
};

template <typename Service, typename Request, typename Response>
bool Sends(grpc::Status (Service::*method)(grpc::ClientContext*, const Request&, Response*), std::string_view bytes) {
  const std::optional<Request> request = Parsed<Request>(bytes);
  return request && Server::Call(Server::Get().stub<Service>(), method, *request);
}

template <typename Service, typename Request, typename Response>
bool Sends(std::unique_ptr<grpc::ClientReader<Response>> (Service::*method)(grpc::ClientContext*, const Request&),
           std::string_view bytes) {
  const std::optional<Request> request = Parsed<Request>(bytes);
  if (!request) return false;
  auto& stub = Server::Get().stub<Service>();
  grpc::ClientContext context;
  return Server::Drain<Response>(*(stub.*method)(&context, *request));
}

bool Asks(std::string_view bytes) {
  const std::optional<v1::SessionRequest> request = Parsed<v1::SessionRequest>(bytes);
  if (!request) return false;
  grpc::ClientContext context;
  const auto stream = Server::Get().stub().Session(&context);
  stream->WriteLast(*request, {});
  Status status;
  for (v1::SessionResponse response; stream->Read(&response);) status = FromWire(response.failure());
  Insist(stream->Finish().ok(), "a query does not end its session");
  return Judge(status);
}

// Gives its last cursor. It looks once and ends.
std::optional<std::string> Watch(v1::WatchRequest request) {
  request.mutable_duration()->Clear();
  grpc::ClientContext context;
  const auto stream = Server::Get().stub().Watch(&context, request);
  std::string cursor;
  for (v1::WatchResponse response; stream->Read(&response);) cursor = response.cursor();
  return Judge(FromGrpc(stream->Finish())) ? std::optional(cursor) : std::nullopt;
}

// The input is the length of an addition to a real cursor, that addition, and the request.
bool Watches(ByteReader input) {
  const size_t length = input.Fixed<uint8_t>();
  const std::string_view addition = input.rest().substr(0, length);
  std::optional<v1::WatchRequest> request = Parsed<v1::WatchRequest>(input.rest().substr(addition.size()));
  if (!request) return false;
  v1::WatchRequest plain;
  plain.set_clones(true);
  if (std::string cursor; !addition.empty() && absl::WebSafeBase64Unescape(Watch(plain).value_or(""), &cursor))
    request->set_cursor(absl::WebSafeBase64Escape(cursor + std::string(addition)));
  return Watch(*request).has_value();
}

enum Call : uint8_t {
  kWrite,
  kPutLocations,
  kPutObjects,
  kGetObjects,
  kCreate,
  kUpdate,
  kErase,
  kFlush,
  kQuery,
  kImport,
  kDistances,
  kMatrix,
  kNearest,
  kRoute,
  kLines,
  kBuild,
  kLinks,
  kFollow,
  kArrive,
  kJams,
  kSpread,
  kCounts,
  kLoad,
  kWatch
};

bool Serves(ByteReader input) {
  const auto call = static_cast<Call>(input.Fixed<uint8_t>() % 28U);
  if (call == kWrite) return Sends(&Stub::Write, input.rest());
  if (call == kPutLocations) return Sends(&Stub::PutLocations, input.rest());
  if (call == kPutObjects) return Sends(&Stub::PutObjects, input.rest());
  if (call == kGetObjects) return Sends(&Stub::GetObjects, input.rest());
  if (call == kCreate) return Sends(&Stub::CreateGraph, input.rest());
  if (call == kUpdate) return Sends(&Stub::UpdateGraph, input.rest());
  if (call == kErase) return Sends(&Stub::Erase, input.rest());
  if (call == kFlush) return Sends(&Stub::Flush, input.rest());
  if (call == kDistances) return Sends(&RoadStub::RoadDistances, input.rest());
  if (call == kMatrix) return Sends(&RoadStub::RoadMatrix, input.rest());
  if (call == kNearest) return Sends(&RoadStub::RoadNearest, input.rest());
  if (call == kRoute) return Sends(&RoadStub::RoadRoute, input.rest());
  if (call == kLines) return Sends(&RoadStub::RoadLines, input.rest());
  if (call == kBuild) return Sends(&TrafficStub::BuildTraffic, input.rest());
  if (call == kLinks) return Sends(&TrafficStub::TrafficLinks, input.rest());
  if (call == kFollow) return Sends(&TrafficStub::TrafficRoute, input.rest());
  if (call == kArrive) return Sends(&TrafficStub::TrafficArrive, input.rest());
  if (call == kJams) return Sends(&TrafficStub::TrafficJams, input.rest());
  if (call == kSpread) return Sends(&TrafficStub::Spread, input.rest());
  if (call == kCounts) return Sends(&TrafficStub::Counts, input.rest());
  if (call == kWatch) return Watches(input);
  if (call == kLoad) {
    const auto request = Parsed<v1::LoadTrafficRequest>(input.rest());
    return request && Server::Get().Load(*request);
  }
  if (call != kImport) return Asks(input.rest());
  const auto request = Parsed<v1::ImportRoadsRequest>(input.rest());
  return request && Server::Get().Import(*request);
}

std::vector<std::string> Requests() {
  const std::string property = "properties { key: 'p' value { real: 1.5 } }";
  std::vector<std::string> seeds = {
      Tagged(kWrite,
             Encoded<v1::WriteRequest>("rows { object: '7' time { seconds: 9 } lat: 1 lon: 2 " + property + "}")),
      Tagged(kWrite,
             Encoded<v1::WriteRequest>("on_bad_row: ON_BAD_ROW_SKIP columns { objects: ['7', 'b'] times_us: [1, 2] "
                                       "locations: ['x', ''] lats: [0, 89] lons: [0, 180] has_position: [0, 1] }")),
      Tagged(kPutLocations, Encoded<v1::PutLocationsRequest>(
                                "locations { key: 'x' lat: 1 lon: 2 since { seconds: 5 } " + property + "}")),
      Tagged(kPutObjects, Encoded<v1::PutObjectsRequest>("objects { key: '7' " + property + "}")),
      Tagged(kGetObjects, Encoded<v1::GetObjectsRequest>("keys: ['7', 'b']")),
      Tagged(kCreate, Encoded<v1::CreateGraphRequest>("graph { name: 'g' slots: 3 region_width_m: 10 copies: 1 }")),
      Tagged(kUpdate, Encoded<v1::UpdateGraphRequest>("graph { time_unit { seconds: 60 } codec: CODEC_SNAPPY }")),
      Tagged(kErase, Encoded<v1::EraseRequest>("object: 'b' location: 'x' to { seconds: 100 }")),
      Tagged(kFlush, Encoded<v1::FlushRequest>("compact: true"))};
  const std::string two = " { lats: [0, 0.001] lons: [0, -0.001] } ";
  seeds.insert(seeds.end(),
               {Tagged(kImport, Server::TownRequest().SerializeAsString()),
                Tagged(kDistances, Encoded<v1::RoadDistancesRequest>("from" + two + "to" + two)),
                Tagged(kMatrix, Encoded<v1::RoadMatrixRequest>("exact: true sources" + two + "targets" + two)),
                Tagged(kNearest, Encoded<v1::RoadNearestRequest>("k: 1 within_m: 500 sources" + two + "targets" + two)),
                Tagged(kRoute, Encoded<v1::RoadRouteRequest>("ends" + two)),
                Tagged(kLines, Encoded<v1::RoadLinesRequest>("box { south: -1 west: -1 north: 1 east: 1 } limit: 3"))});
  const std::string scope = "scope { from { seconds: -9999999 } to { seconds: 1804067200 } explain: true } ";
  const std::string within = " within { time { seconds: 3600 } distance_m: 500 } ";
  const std::vector<std::string> queries = {
      "trace { " + scope + "object: '7' plan: PLAN_SPACE limit: 5 options { all_properties: true } }",
      "latest { " + scope + "objects: ['7', '0'] options { properties: 'location.p' packed: true } }",
      "visits { " + scope + "near { lat: 89.99 lon: 180 radius_m: 5000 } }",
      "visits { " + scope + "location: 'x' }",
      "similarity { " + scope + "object: '7' other: '0'" + within + "}",
      "similar { " + scope + "object: '7' plan: PLAN_KEY_AND_SPACE limit: 3" + within + "}",
      "clones { " + scope + "speed_mps: 30 min_distance_m: 10 }",
      "clones { " + scope + "distance: DISTANCE_ROAD min_pairs: 1 }",
      "trace { " + scope + "object: '7' distance: DISTANCE_ROAD }",
      "export_edges { " + scope + "}",
      "clones { " + scope + "tolerance { seconds: 5 } ignore_locations: 'x' min_pairs: 2 rank: true limit: 3 }",
      "similar { " + scope + "object: '7' min_days: 1 min_score: 0.1" + within + "}",
      "meetings { " + scope + "object: '7' other: '0'" + within + "}",
      "evidence { " + scope + "object: '7' }",
      "blame { " + scope + "ignore_objects: '0' limit: 2 }",
      std::string(R"(find_objects { scope { where: 'location != "x"' } pattern: '?*[!a-c]' })"),
      "stats { " + scope + "} timeout { seconds: 60 }"};
  for (const std::string& query : queries) seeds.push_back(Tagged(kQuery, Encoded<v1::SessionRequest>(query)));
  const std::string depart = " depart { seconds: 1704067200 }";
  seeds.insert(
      seeds.end(),
      {Tagged(kBuild,
              Encoded<v1::BuildTrafficRequest>("rule { interval { seconds: 3600 } max_gap { seconds: 90000 } }")),
       Tagged(kLoad,
              Encoded<v1::LoadTrafficRequest>("from: '0' to: '5' times_us: 9 travels_s: 2 flows_per_h: 3 last: true")),
       Tagged(kLinks, Encoded<v1::TrafficLinksRequest>(scope + "locations: '0' overall: true limit: 3")),
       Tagged(kFollow, Encoded<v1::TrafficRouteRequest>("locations: ['0', '5']" + depart)),
       Tagged(kArrive, Encoded<v1::TrafficArriveRequest>("source: '0' partitions: 3" + depart)),
       Tagged(kJams, Encoded<v1::TrafficJamsRequest>(scope + "density_per_km: 0")),
       Tagged(kSpread, Encoded<v1::SpreadRequest>(scope + "objects: '0' hops: 2" + within)),
       Tagged(kCounts, Encoded<v1::CountsRequest>(scope + "interval { seconds: 60 } by: 'location'"))});
  const std::string from_start = Encoded<peer::Cursor>("workers { worker: 1 position { edges: 1 } }");
  const std::string watch = Encoded<v1::WatchRequest>("objects: '0' clones: true jams: true density_per_km: 0");
  seeds.push_back(Tagged(kWatch, Tagged(from_start.size(), from_start + watch)));
  return seeds;
}

struct StoredWorld {
  StoredWorld() {
    const World world(1, 200);
    Must(graph->AppendToCatalogue(std::vector{EncodeCatalogueStep(world.catalogue)}));
    const RoundPart part{.edges =
                             Admit(BatchOf(world.edges), {}, OnBadRow::kSkip, *graph->snapshot()->catalogue).edges};
    Must(graph->Append({&part, 1}));
    Must(graph->Flush());
    Must(graph->Append({&part, 1}));
  }

  TempDir dir;
  std::unique_ptr<GraphStore> store = Must(GraphStore::Open({.directory = dir.path(), .block_rows = 32}));
  std::shared_ptr<Graph> graph = Must(store->Put(GraphId{1}, {}));
};

template <typename... Answers>
bool IsAnAnswer(const peer::ShardResponse& response) {
  const auto reads = [&]<typename Result>(Result result) { return FromWire(response, result).ok() ? 1 : 0; };
  return (reads(Answers()) + ...) > 0;
}

Status AnswerPeer(const peer::ShardRequest& request, peer::ShardResponse& response) {
  static const StoredWorld world;
  LocalShard shard(world.graph, std::make_shared<const Shares>());
  const StopSignal never;
  QueryContext context(never, size_t{16} << 20);
  PAST_ASSIGN_OR_RETURN(const Conditions conditions, ConditionsOf(request));
  shard.Narrow(conditions);
  return Answer(shard, request, context, response);
}

bool ServesPeer(ByteReader input) {
  if (input.Fixed<uint8_t>() % 2 == 1) {
    const std::optional<peer::ShardResponse> response = Parsed<peer::ShardResponse>(input.rest());
    return response && IsAnAnswer<EdgePage, EdgeBatch, MatchPage, ClonePage, RosterPage, Census, ContactPage, HopPage,
                                  CountPage, std::vector<Properties>, KnownProperties, ShardSummary>(*response);
  }
  const std::optional<peer::ShardRequest> request = Parsed<peer::ShardRequest>(input.rest());
  peer::ShardResponse response;
  return request && AnswerPeer(*request, response).ok();
}

std::vector<std::string> PeerMessages() {
  std::vector<peer::ShardRequest> requests(13);
  ToWire(EdgeRequest{.object = "7", .properties = true, .max_rows = 5}, requests[0]);
  ToWire(EdgeRequest{.layout = Layout::kSpace, .near = Circle(At(0, 0), 500), .max_rows = 5}, requests[1]);
  ToWire(LatestRequest{.objects = {"7"}}, requests[2]);
  ToWire(MatchRequest{.layout = Layout::kSpace, .probes = {{.time = 0, .position = At(0, 0)}}, .object = "7"},
         requests[3]);
  ToWire(CloneRequest{{.max_rows = 2}, {.tolerance = kSecond}, 1}, requests[4]);
  ToWire(CensusRequest(), requests[5]);
  ToWire(ObjectsRequest{.keys = {"7"}}, requests[6]);
  ToWire(NamesRequest(), requests[7]);
  ToWire(SummaryRequest(), requests[8]);
  ToWire(RosterRequest{{.objects = {"7"}, .max_rows = 2}, "[0-9]*"}, requests[9]);
  requests[9].add_where("edge.p>=1");
  ToWire(ContactRequest{{.probes = {{.time = kNewYear, .position = At(0, 0), .source = 1}}}}, requests[10]);
  ToWire(HopRequest{.spans = {{kNewYear, kNewYear + kDay}}}, requests[11]);
  ToWire(CountRequest{.interval = kDay, .owner = Owner::kEdge, .property = "lane"}, requests[12]);
  std::vector<std::string> seeds;
  for (const peer::ShardRequest& request : requests) {
    peer::ShardResponse response;
    Must(AnswerPeer(request, response));
    seeds.push_back(Tagged(0, request.SerializeAsString()));
    seeds.push_back(Tagged(1, response.SerializeAsString()));
  }
  return seeds;
}

}  // namespace

FuzzTarget RequestTarget() { return {"requests", Serves, Requests}; }
FuzzTarget PeerRequestTarget() { return {"peers", ServesPeer, PeerMessages}; }

}  // namespace past
