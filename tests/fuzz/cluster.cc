// Every call that a coordinator and its workers make of each other, to a real cluster in this process.
#include <map>
#include <mutex>

#include <absl/strings/escaping.h>
#include <absl/strings/str_replace.h>

#include "backup/backup_set.h"
#include "codec/packed_batch.h"
#include "coordinator/coordinator_node.h"
#include "forecast/job.h"
#include "fuzz/calls.h"
#include "fuzz/stocked_node.h"
#include "graphstore/catalogue/catalogue_change.h"
#include "graphstore/changes/change_set.h"
#include "graphstore/removal/edge_list.h"
#include "past/cluster/v1/coordinator.pb.h"
#include "past/v1/service.pb.h"
#include "query/shard/kernels.h"
#include "support/matchers.h"
#include "support/world.h"
#include "wire/fanout.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kTimeout{3000};

// They stand for what differs from one cluster to the next, and are as long.
constexpr std::string_view kGraphId = "GRAPH-ID";
constexpr std::string_view kRoadsId = "ROADS-ID";
constexpr std::string_view kBackupId = "BACKUPID";
constexpr std::string_view kIdentity = "THE-IDENTITY-OF-THE-FIRST-WORKER";

constexpr const char* kOtherAddress = "first:1";  // Of the first worker.

std::string BytesOf(uint64_t number) {
  std::string bytes;
  PutFixed(bytes, number);
  return bytes;
}

class TwoWorkers {
 public:
  TwoWorkers() {
    const wire::Dialer dialer = std::bind_front(&TwoWorkers::Dial, this);
    coordinator_ = Must(coordinator::CoordinatorNode::Start({.coordinator = {.lease = std::chrono::minutes(1)},
                                                             .listen = "127.0.0.1:0",
                                                             .directory = dir_ / "coordinator",
                                                             .dialer = dialer}));
    for (const char* name : {"first", "second"}) {
      worker::NodeOptions options = OptionsIn(dir_);
      options.store.directory = dir_ / name;
      options.listen = "127.0.0.1:0";
      options.join = {coordinator_->address()};
      options.dialer = dialer;
      workers_.push_back(Must(worker::Node::Start(options)));
    }
    to_coordinator_ = Dial(coordinator_->address());
    Stock(*workers_[0]);
    const backup::BackupRoot root = OptionsIn(dir_).backups;
    archived_ = Must(Must(backup::BackupSet::Within(root, "nightly")).Read(1)).graphs(0);
    begun_ = Must(Must(backup::BackupSet::Within(root, "begun")).Begin());
    const std::scoped_lock lock(mutex_);
    for (const std::string& own : {coordinator_->address(), workers_[0]->address(), workers_[1]->address()})
      members_[own] = own;
    members_[kOtherAddress] = workers_[0]->address();
  }

  std::shared_ptr<grpc::Channel> worker() const { return workers_[0]->InProcessChannel(); }
  std::shared_ptr<grpc::Channel> coordinator() const { return to_coordinator_; }

  const backup::Manifest::Graph& archived() const { return archived_; }
  uint64_t backup_id() const { return begun_.id; }

  ClusterState state() const {
    const Reply reply = Exchange(worker(), "/past.cluster.v1.PeerService/Recall", "");
    Insist(reply.status.ok(), "a worker knows its cluster");
    return Must(
        wire::FromWire(Parsed<peer::RecallResponse>(reply.messages[0]).value_or(peer::RecallResponse()).state()));
  }

 private:
  // An input may name any address, and only the members' are ever dialled.
  std::shared_ptr<grpc::Channel> Dial(const std::string& address) {
    const std::scoped_lock lock(mutex_);
    if (members_.empty()) return wire::OpenChannel(address);
    return members_.contains(address) ? wire::OpenChannel(members_[address]) : nobody_->InProcessChannel();
  }

  TempDir dir_;
  std::mutex mutex_;
  std::map<std::string, std::string> members_;  // Empty until all have joined.
  std::unique_ptr<wire::RpcServer> nobody_ = Must(wire::RpcServer::Start("", {}));
  std::unique_ptr<coordinator::CoordinatorNode> coordinator_;
  std::shared_ptr<grpc::Channel> to_coordinator_;
  std::vector<std::unique_ptr<worker::Node>> workers_;
  backup::Manifest::Graph archived_;
  backup::BackupSet::Begun begun_;
};

const Methods& ClusterMethods() {
  static const Methods methods{"past.cluster.v1.PeerService", "past.cluster.v1.CoordinatorService"};
  return methods;
}

std::string WithChecksums(const RawCall& call, const GraphState& graph) {
  if (call.method->name() == "Deliver") {
    auto request = Parsed<peer::DeliverRequest>(call.request).value_or(peer::DeliverRequest());
    for (auto& part : *request.mutable_parts()) part.set_edges(WithChecksum(part.edges()));
    return request.SerializeAsString();
  }
  if (call.method->name() != "Stage") return call.request;
  auto request = Parsed<peer::StageRequest>(call.request).value_or(peer::StageRequest());
  request.set_digest(graphstore::DigestOfCatalogueStep(request.step(), graph.catalogue_version + 1));
  return request.SerializeAsString();
}

std::string SomeEdgeList(const GraphState& graph) {
  graphstore::EdgeListBuilder builder(static_cast<uint64_t>(graph.id));
  builder.Add(BatchOf(std::vector<Edge>{{.object = "7", .time = kNewYear, .position = At(0, 0)}}),
              graphstore::Catalogue(Grid(graph.settings.region_width_m)));
  return builder.Take().at(0).bytes;
}

// A request begins with the right fence and files, whose fields the input may replace.
std::string Defaults(const Method& method, const TwoWorkers& cluster, const ClusterState& state) {
  const GraphState& graph = *state.graphs.at(std::string(kDefaultGraph));
  const auto fenced = [&](auto request) {
    peer::Fence& fence = *request.mutable_fence();
    fence.set_cluster(state.id);
    fence.set_epoch(state.epoch);
    fence.set_worker(1);
    fence.set_graph(graph.settings.name);
    fence.set_graph_id(graph.id);
    return request.SerializeAsString();
  };
  if (peer::SyncAssetRequest request; method.name() == "SyncAsset") {
    wire::ToWire(graph.roads, *request.mutable_head());
    return fenced(request);
  }
  if (peer::FetchAssetRequest request; method.name() == "FetchAsset") {
    wire::ToWire(graph.roads, *request.mutable_file());
    return fenced(request);
  }
  if (peer::AskOracleRequest request; method.name() == "AskOracle") {
    wire::ToWire(graph.roads, *request.mutable_head());
    request.set_pairs(std::string(8, '\0'));
    return fenced(request);
  }
  if (peer::SuperstepRequest request; method.name() == "Superstep") {
    wire::ToWire(graph.traffic, *request.mutable_head());
    return fenced(request);
  }
  if (peer::StageEdgeListRequest request; method.name() == "StageEdgeList") {
    request.set_list(SomeEdgeList(graph));
    return fenced(request);
  }
  if (peer::FetchEdgeListRequest request; method.name() == "FetchEdgeList") {
    peer::StageEdgeListRequest staged;
    staged.set_list(SomeEdgeList(graph));
    Exchange(cluster.worker(), "/past.cluster.v1.PeerService/StageEdgeList", fenced(staged));
    request.set_digest(graphstore::DigestOfEdgeList(staged.list()));
    return fenced(request);
  }
  if (peer::UnpackRequest request; method.name() == "Unpack") {
    *request.mutable_graph() = cluster.archived();
    return fenced(request);
  }
  if (peer::RelayRequest request; method.name() == "Relay") {
    request.set_address(state.workers.at(WorkerId{2}).address);
    return request.SerializeAsString();
  }
  if (peer::HeartbeatRequest request; method.name() == "Heartbeat") {
    const Reply reply = Exchange(cluster.worker(), "/past.cluster.v1.PeerService/Identify", "");
    const auto identified = Parsed<peer::IdentifyResponse>(reply.messages.at(0));
    request.mutable_report()->set_process(identified.value_or(peer::IdentifyResponse()).process());
    return request.SerializeAsString();
  }
  return method.input_type()->FindFieldByName("fence") ? fenced(peer::SyncRequest()) : "";
}

std::string RequestFor(const RawCall& call, const TwoWorkers& cluster) {
  const ClusterState state = cluster.state();
  const GraphState& graph = *state.graphs.at(std::string(kDefaultGraph));
  const std::map<std::string, std::string> values = {{std::string(kGraphId), BytesOf(graph.id)},
                                                     {std::string(kRoadsId), BytesOf(graph.roads.id)},
                                                     {std::string(kBackupId), BytesOf(cluster.backup_id())},
                                                     {std::string(kIdentity), state.workers.at(WorkerId{1}).identity}};
  return Defaults(*call.method, cluster, state) + absl::StrReplaceAll(WithChecksums(call, graph), values);
}

bool ServesCluster(ByteReader input) {
  const std::optional<RawCall> call = ClusterMethods().Read(input.rest());
  if (!call) return false;
  const TwoWorkers& cluster = Shared<TwoWorkers>::Get();
  const bool is_for_worker = call->method->service()->name() == "PeerService";
  const Status status = Exchange(is_for_worker ? cluster.worker() : cluster.coordinator(), PathOf(*call->method),
                                 RequestFor(*call, cluster), kTimeout)
                            .status;
  Insist(!absl::IsUnknown(status), status.ToString());

  // This reads what the call has stored.
  const Status read = Exchange(cluster.worker(), "/past.v1.PastService/Clones", "", kTimeout).status;
  const ClusterState after = cluster.state();
  const auto graph = after.graphs.find(std::string(kDefaultGraph));
  if (!read.ok() || absl::IsDeadlineExceeded(status) || graph == after.graphs.end() || graph->second->held_since != 0 ||
      after.Candidates().size() != 2) {
    Shared<TwoWorkers>::Spoil();
  }
  // No move is under way, the other worker may be the sequencer, and the journal of changes is off.
  const std::string& name = call->method->name();
  const bool is_moot = name == "Copy" || name == "Sequence" || name == "ReadJournal";
  return status.ok() || (is_moot && absl::IsAborted(status));
}

std::string Bytes(std::string_view field, const std::string& bytes) {
  return fmt::format(" {}: '{}' ", field, absl::CEscape(bytes));
}

std::string Number(std::string_view field, std::string_view mark) {
  return fmt::format(" {}: {} ", field, Load<uint64_t>(mark.data()));
}

std::vector<std::string> ClusterCalls() {
  const EdgeBatch edges =
      BatchOf(std::vector<Edge>{{.object = "7", .time = kNewYear, .position = At(0, 0)},
                                {.object = "a long key", .time = 5, .location = "x", .position = At(1, 2)}});
  const std::string step =
      Bytes("step", graphstore::EncodeCatalogueStep(std::vector<LocationRow>{{.key = "new", .position = At(1, 2)}}));
  const std::string graph = "graph: 'default'" + Number("graph_id", kGraphId);
  const Removals removals{.erasures = {ErasuresFor(Must(Normalized({.object = "a", .location = "b"})), 1)[0]}};
  query::CloneRequest by_road{{.max_rows = 2}, {.tolerance = kSecond}, 1};
  by_road.rule.by_road = true;
  const query::TypedCall<query::CloneRequest> clones(by_road);
  // The series lacks these intervals, as if they had expired.
  const forecast::Job training{.grid = Must(forecast::TimeGrid::For(5 * kMinute, kHour)),
                               .end = 30,
                               .members = {1},
                               .rows = {1},
                               .targets = {{}}};
  const std::vector<std::pair<std::string, std::string>> examples = {
      {"Identify", ""},
      {"Deliver", "parts { key_layout: true space_layout: true" +
                      Bytes("edges", WithoutChecksum(codec::PackBatch(edges))) + "} round: 5"},
      {"Deliver",
       "objects { key: '7' written_us: 9" + Bytes("properties", EncodeProperties({{"a", 1}})) + "} erased: 1"},
      {"Confirm", "rounds { ids: 5" + Number("graph_id", kGraphId) + "}"},
      {"Relay", "method: 'Identify'"},
      {"Read", "preferred: 2 request {" + Bytes("kernel", std::string(clones.name())) +
                   Bytes("request", clones.SerializeRequest()) + "}" + Number("roads", kRoadsId)},
      {"Sync", ""},
      {"Stage", step},
      {"FetchCatalogue", "version: 1 digest: 2"},
      {"StageEdgeList", ""},
      {"FetchEdgeList", ""},
      {"ErasureHistory", "after_graph: 1 after_number: 1"},
      {"MeasureLoad", ""},
      {"Copy", "edges_per_second: 1000"},
      {"Maintain", "trim_to_rows: 5 purge: true"},
      {"Pin", "token: 3"},
      {"Digest", "token: 3"},
      {"Spread", "cells { key_replicas: [1, 2] space_replicas: [1, 2] }"},
      {"Repair", ""},
      {"Resend", "to: 2 space_layout: true boxes { last_address: 99999999999999 last_us: 1704167200000000 }"},
      {"Recall", ""},
      {"Archive", "directory: 'begun' number: 1" + Number("id", kBackupId)},
      {"Unpack", "directory: 'nightly' id: 1 verify_only: true graph { settings { name: 'default' } }"},
      {"Inspect", "cancel: '1f0c6b2a9e4d7305'"},
      {"PutPending", "id: 1"},
      {"TakePending", "done: 1 max_bytes: 100"},
      {"ReplicateAlerts", "step: 1 from: 1"},
      {"Sequence", "work: WORK_SETTLE"},
      {"SyncAsset", "work: WORK_VERIFY asset: ASSET_ROADS head { generation: 1 }"},
      {"FetchAsset", "offset: 1 asset: ASSET_ROADS file { generation: 1 }"},
      {"BuildOracle", "work: WORK_DISCARD head { generation: 2 id: 1 } file { generation: 2 id: 9 } shard: 3"},
      {"AskOracle", R"(head { generation: 1 } pairs: '\0\0\0\0\1\0\0\0')"},
      {"Superstep", "job: 1 kind: KIND_BEGIN leader: 2 threads: 1"},
      {"Train", Bytes("job", training.Encode())},
      {"Changes", "log: 1 era: 1"},
      {"ReadJournal", "since: 1"},
      {"MergeJournal",
       "entries { epoch: 99 " + Bytes("changes", graphstore::EncodeChangeSet({.times = {{1, 2}}})) + " }"},
      {"Heartbeat",
       Bytes("identity", std::string(kIdentity)) +
           "address: 'first:1' zone: 'z' version: '1' oldest_format: 1 newest_format: 9 report { graphs { key_rows: 5" +
           Number("id", kGraphId) + fmt::format("}} }} protocol: {}", kProtocolVersion)},
      {"GetProtocol", ""},
      {"GetClusterStatus", ""},
      {"Rebalance", ""},
      {"Change", "create { name: 'g' slots: 3 }"},
      {"Change", "ensure: 'h'"},
      {"Change", "update { name: 'spare' retention { seconds: 600 } }"},
      {"Change", "drop: 'spare'"},
      {"Change", "append { base_version: 1 " + graph + step + "}"},
      {"Change", "erase { " + graph + Bytes("removals", EncodeRemovals(removals)) + "}"},
      {"Change", "add_token { hash: '0123456789abcdef0123456789abcdef' token { name: 't' rights { monitor: true } } }"},
      {"Change", "revoke_token: 'desk'"},
      {"Change", "begin_restore { allow_other_graphs: true manifest { id: 1 graphs { settings { name: 'r' } } } }"},
      {"Change", "end_restore {" + Number("graph_ids", kGraphId) + "}"},
      {"Change", "upgrade: true"},
      {"Change", "set_asset { " + graph + "head { generation: 2 } asset: ASSET_ROADS }"},
      {"Change", "hold { graph: 'default' }"},
      {"Drain", "worker: 'w2'"}};
  std::vector<std::string> seeds;
  seeds.reserve(examples.size());
  for (const auto& [method, text] : examples) seeds.push_back(ClusterMethods().Input(method, text));
  return ClusterMethods().Complete(seeds);
}

}  // namespace

FuzzTarget ClusterTarget() { return {"cluster", ServesCluster, ClusterCalls}; }

}  // namespace past
