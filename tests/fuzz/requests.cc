// Every call that clients have, to a real node in this process.
#include <absl/strings/escaping.h>

#include "formats/columnar/arrow_edges.h"
#include "fuzz/calls.h"
#include "fuzz/stocked_node.h"
#include "past/cluster/v1/peer.pb.h"
#include "past/v1/rules.pb.h"
#include "past/v1/service.pb.h"
#include "wire/rpc_status.h"
#include "wire/types.h"

namespace past {
namespace {

const Methods& ClientMethods() {
  static const Methods methods{"past.v1.PastService", "past.v1.NetworkService", "past.v1.RoadService",
                               "past.v1.TrafficService", "past.v1.RuleService"};
  return methods;
}

// A cursor is decoded only if it names the graph, so what the input has in its place is added to a real one.
std::string WatchOnce(const std::shared_ptr<grpc::Channel>& channel, const RawCall& call) {
  v1::WatchRequest request = Parsed<v1::WatchRequest>(call.request).value_or(v1::WatchRequest());
  request.mutable_duration()->Clear();
  const Reply plain = Exchange(channel, PathOf(*call.method), Encoded<v1::WatchRequest>("clones: true duration {}"));
  if (!request.cursor().starts_with('+') || plain.messages.empty()) return request.SerializeAsString();
  std::string cursor;
  absl::WebSafeBase64Unescape(Parsed<v1::WatchResponse>(plain.messages.back()).value_or(v1::WatchResponse()).cursor(),
                              &cursor);
  request.set_cursor(absl::WebSafeBase64Escape(cursor + request.cursor().substr(1)));
  return request.SerializeAsString();
}

std::string WithoutWaiting(const std::string& bytes) {
  v1::ListAlertsRequest request = Parsed<v1::ListAlertsRequest>(bytes).value_or(v1::ListAlertsRequest());
  request.mutable_duration()->Clear();
  return request.SerializeAsString();
}

template <typename Response>
Status FailureWithin(const Reply& reply) {
  if (reply.messages.empty()) return reply.status;
  return wire::FromFailure(Parsed<Response>(reply.messages.back()).value_or(Response()).failure());
}

Status OutcomeOf(const std::string& method, const Reply& reply) {
  if (method == "Session") {
    Insist(reply.status.ok(), "a query does not end its session");
    return FailureWithin<v1::SessionResponse>(reply);
  }
  if (method == "Ingest" && reply.status.ok()) return FailureWithin<v1::IngestResponse>(reply);
  // A single server that is idle, and has no model or group, has nothing for these to act on, and refuses them once it
  // has read them.
  const bool is_moot = method == "Drain" || method == "CancelQuery" || method == "RecoverCluster" ||
                       method == "TrafficForecast" || method == "TrafficBacktest" || method == "DropGroups" ||
                       method == "MarkAlerts";
  const bool was_read = absl::IsNotFound(reply.status) || absl::IsFailedPrecondition(reply.status);
  return is_moot && was_read ? OkStatus() : reply.status;
}

bool Serves(ByteReader input) {
  const std::optional<RawCall> call = ClientMethods().Read(input.rest());
  if (!call) return false;
  const std::string& method = call->method->name();
  const std::shared_ptr<grpc::Channel> channel = Shared<StockedNode>::Get().node->InProcessChannel();
  std::string request = method == "Watch" ? WatchOnce(channel, *call) : call->request;
  if (method == "ListAlerts") request = WithoutWaiting(request);
  const Status status = OutcomeOf(method, Exchange(channel, PathOf(*call->method), request));
  Insist(!absl::IsInternal(status) && !absl::IsUnknown(status) && !absl::IsDataLoss(status), status.ToString());
  if (status.ok() && (method.starts_with("Drop") || method == "LiftHold")) Shared<StockedNode>::Spoil();
  return status.ok();
}

using Examples = std::vector<std::pair<std::string, std::string>>;

Examples Writes() {
  const std::string property = "properties { key: 'p' value { real: 1.5 } }";
  const std::string rows = "rows { object: '7' time { seconds: 9 } lat: 1 lon: 2 " + property + "}";
  EdgeBatch edge;
  edge.Add({.object = "7", .time = kHour, .location = "y", .position = Position{1, 2}, .properties = {{"p", 1.5}}});
  const std::string arrow = absl::CEscape(formats::EdgesAsArrow(edge, 0, 1)[0]);
  return {{"Write", rows},
          {"Ingest", "tag: 3 " + rows},
          {"FindEdges", rows},
          {"EraseEdges", rows},
          {"Write",
           "on_bad_row: ON_BAD_ROW_SKIP columns { objects: ['7', 'b'] times_us: [1, 2] "
           "locations: ['x', ''] lats: [0, 89] lons: [0, 180] has_position: [0, 1] }"},
          {"Load", "options { exact_times: true keep: 'p' } rows: '" + arrow + "'"},
          {"Load", "dry_run: true first_rows: '" + arrow + "' rows: '" + arrow + "'"},
          {"Load", "kind: TABLE_KIND_LOCATIONS rows: '" + arrow + "'"},
          {"PutLocations", "locations { key: 'x' lat: 1 lon: 2 since { seconds: 5 } " + property + "}"},
          {"ListLocations", "graph: 'default'"},
          {"SetGroups", "objects: '7' objects: '8' groups: 'taxis' groups: '' drop: 'vans' no_wait: true"},
          {"DropGroups", "names: 'taxis'"},
          {"PutObjects", "objects { key: '7' " + property + "}"},
          {"GetObjects", "keys: ['7', 'b']"},
          {"CreateGraph", "graph { name: 'g' slots: 3 region_width_m: 10 copies: 1 }"},
          {"UpdateGraph", "graph { time_unit { seconds: 60 } codec: CODEC_SNAPPY }"},
          {"Erase", "object: 'b' location: 'x' to { seconds: 100 }"},
          {"Flush", "compact: true"}};
}

constexpr const char* kScope = "scope { from { seconds: -9999999 } to { seconds: 1804067200 } explain: true } ";
constexpr const char* kWithin = " within { time { seconds: 3600 } distance_m: 500 } ";

// Each as a call of its own, and within a session.
Examples Queries() {
  const std::string scope = kScope;
  const std::string triangle =
      "polygons { rings { points { lat: -1 lon: 170 } points { lat: -1 lon: -170 } points { lat: 9 lon: 180 } } }";
  const Examples alone = {
      {"Trace", scope + "object: '7' plan: PLAN_SPACE limit: 5 options { all_properties: true }"},
      {"Trace", scope + "object: '7' distance: DISTANCE_ROAD"},
      {"Latest", scope + "objects: ['7', '0'] options { properties: 'location.p' packed: true }"},
      {"Visits", scope + "near { lat: 89.99 lon: 180 radius_m: 5000 }"},
      {"Visits", scope + "location: 'x'"},
      {"Export", scope},
      {"Export", scope + "arrow: true"},
      {"ExportChanges", scope + "cursor: 'start'"},
      {"Similarity", scope + "object: '7' other: '0'" + kWithin},
      {"Similar", scope + "object: '7' plan: PLAN_KEY_AND_SPACE limit: 3" + kWithin},
      {"Similar", scope + "object: '7' min_days: 1 min_score: 0.1" + kWithin},
      {"Clones", scope + "speed_mps: 30 min_distance_m: 10"},
      {"Clones", scope + "distance: DISTANCE_ROAD min_pairs: 1"},
      {"Clones", scope + "tolerance { seconds: 5 } ignore_locations: 'x' min_pairs: 2 rank: true limit: 3"},
      {"Meetings", scope + "object: '7' other: '0'" + kWithin},
      {"Evidence", scope + "object: '7'"},
      {"Blame", scope + "ignore_objects: '0' limit: 2"},
      {"FindObjects", R"(scope { where: 'location != "x"' } pattern: '?*[!a-c]')"},
      {"LearnGroups", scope + "min_places: 2 max_size: 3 dry_run: true"},
      {"ListGroups", ""},
      {"Gaps", scope + "min_gap { seconds: 60 } limit: 3"},
      {"FindObjects", R"(scope { where: 'hours(22-6) or object in (7, "0")' } like: 'O7' edits: 2)"},
      {"Convoys", scope + "min_places: 1 groups: true" + kWithin},
      {"Encounters", scope + "min_duration { seconds: 1 }" + kWithin},
      {"Scenes", scope + "scenes { location: 'x' } scenes { lat: 0 lon: 180 radius_m: 5000 } scenes { area { " +
                     triangle + " } } at_least: 1"},
      {"Stops", scope + "stop { radius_m: 500 min_stay { seconds: 1 } }"},
      {"Trips", scope + "object: '7' trip { min_gap { seconds: 3600 } }"},
      {"Flows", scope + "zones { " + triangle + " } interval { seconds: 3600 }"},
      {"Density", scope + "cells: 16 sample: 10"},
      {"Report", scope + "object: '0'"},
      {"Stats", scope}};
  Examples all = alone;
  const google::protobuf::OneofDescriptor& kinds = *v1::SessionRequest::descriptor()->FindOneofByName("query");
  for (const auto& [method, text] : alone) {
    for (int i = 0; i < kinds.field_count(); ++i) {
      if (kinds.field(i)->message_type()->name() == method + "Request")
        all.emplace_back("Session", fmt::format("{} {{ {} }} timeout {{ seconds: 60 }}", kinds.field(i)->name(), text));
    }
  }
  const std::string from_start = Encoded<cluster::v1::Cursor>("position: 1");
  all.emplace_back("Watch", fmt::format("objects: '0' clones: true jams: true density_per_km: 0 cursor: '+{}'",
                                        absl::CEscape(from_start)));
  return all;
}

Examples RoadsAndTraffic() {
  const std::string scope = kScope;
  const std::string two = " { lats: [0, 0.001] lons: [0, -0.001] } ";
  const std::string depart = " depart { seconds: 1704067200 }";
  return {{"ImportRoads", TownRequest().DebugString()},
          {"GetRoads", "graph: 'default'"},
          {"RoadDistances", "from" + two + "to" + two},
          {"RoadMatrix", "exact: true sources" + two + "targets" + two},
          {"RoadNearest", "k: 1 within_m: 500 sources" + two + "targets" + two},
          {"RoadRoute", "ends" + two},
          {"RoadSnap", "positions" + two},
          {"RoadReach", "start { lats: 0 lons: 10 } within_m: 500 resolution_m: 50"},
          {"RoadLines", "box { south: -1 west: -1 north: 1 east: 1 } limit: 3"},
          {"BuildTraffic", "rule { interval { seconds: 3600 } max_gap { seconds: 90000 } }"},
          {"LoadTraffic", "from: '0' to: '5' times_us: 9 travels_s: 2 flows_per_h: 3 last: true"},
          {"GetTraffic", "graph: 'default'"},
          {"TrafficLinks", scope + "locations: '0' overall: true limit: 3"},
          {"TrafficRoute", "locations: ['0', '5']" + depart},
          {"TrafficArrive", "source: '0' partitions: 3" + depart},
          {"TrafficJams", scope + "density_per_km: 0"},
          {"TrafficForecast", "locations: '0' limit: 3 at { seconds: 600 }"},
          {"TrafficBacktest", "from { seconds: 0 }"},
          {"TrainTraffic", "model: 'auto' horizon { seconds: 600 }"},
          {"Spread", scope + "objects: '0' hops: 2" + kWithin},
          {"Counts", scope + "interval { seconds: 60 } by: 'location'"},
          {"DropTraffic", "graph: 'default'"},
          {"DropRoads", "graph: 'default'"}};
}

Examples Networks() {
  const std::string scope = kScope;
  return {{"Rings", scope + "network { max_visitors: 3 ignore_locations: 'x' } partitioning { k: 2 } min_size: 1"},
          {"Rank", scope + "network { via: 'companions' min_places: 1 } partitioning { method: 'hash' } damping: 0.5"},
          {"PartitionEdges", scope + "k: 4 method: 'grid'"},
          {"PartitionVertices", scope + "k: 2 method: 'fennel'"},
          {"TrainPartition", scope + "k: 2 steps: 2 window: 8"}};
}

Examples RulesAndHolds() {
  return {
      {"AddRule",
       "name: 'r' objects: '7' clones: true min_pairs: 2 dwell { seconds: 9 } quiet_for { seconds: 9 } area { polygons "
       "{ rings { points { lat: 0 lon: 0 } points { lat: 1 lon: 0 } points { lat: 0 lon: 1 } } } }"},
      {"ListRules", "graph: 'default'"},
      {"ListAlerts", "rule: 'r' follow: true unseen: true limit: 3"},
      {"MarkAlerts", "ids: '0123456789abcdef01234567'"},
      {"DropRule", "name: 'r'"},
      {"AddHold", "name: 'h' objects: '7' from { seconds: 9 }"},
      {"ListHolds", "graph: 'default'"},
      {"LiftHold", "name: 'h'"}};
}

Examples Upkeep() {
  return {
      {"CreateToken", "token { name: 't' rights { read: 'g' write: '*' admin: 'g' } expires { seconds: 9999999999 } }"},
      {"ListTokens", ""},
      {"RevokeToken", "name: 'desk'"},
      {"Backup", "directory: 'weekly/one' keep: 2"},
      {"ListBackups", "directory: 'nightly' verify: true"},
      {"Restore", "directory: 'nightly' number: 1 graph: 'gone'"},
      {"ListQueries", ""},
      {"CancelQuery", "id: '1f0c6b2a9e4d7305'"},
      {"Check", "graph: 'default' repair: true"},
      {"GetClusterStatus", ""},
      {"Rebalance", ""},
      {"Drain", "worker: 'w1'"},
      {"UpgradeCluster", ""},
      {"RecoverCluster", ""},
      {"ListGraphs", ""},
      {"DropGraph", "graph: 'spare'"}};
}

std::vector<std::string> Requests() {
  std::vector<std::string> seeds;
  for (const Examples& examples : {Writes(), Queries(), RoadsAndTraffic(), Networks(), RulesAndHolds(), Upkeep()}) {
    for (const auto& [method, text] : examples) seeds.push_back(ClientMethods().Input(method, text));
  }
  return ClientMethods().Complete(seeds);
}

}  // namespace

FuzzTarget RequestTarget() { return {"requests", Serves, Requests}; }

}  // namespace past
