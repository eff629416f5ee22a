#include "worker/assets/oracle_build.h"

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "coordinator/graph_changes.h"
#include "roads/pairing_plan.h"
#include "worker/assets/asset_transfer.h"
#include "worker/assets/series_holders.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kBetweenPairingReports{100};
constexpr std::chrono::seconds kDiscardTimeout{5};

// For the labels that the hierarchy gives, where the plan has none.
constexpr uint64_t kPairingCacheBytes = uint64_t{256} << 20;

Status BuildOneShard(AssetStore& store, const StoredAsset& plan, const peer::BuildOracleRequest& request,
                     const StopSignal& stop, peer::BuildOracleResponse& response) {
  PAST_ASSIGN_OR_RETURN(const MappedFile mapped, store.Map(plan));
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<roads::RoadFile> file, roads::RoadFile::Over(mapped.bytes, mapped.owner));
  const auto fill = [&](const roads::ByteSink& out) -> Status {
    const auto check = [&](double /*done*/) { return stop.Check(); };
    PAST_ASSIGN_OR_RETURN(const uint64_t pairs,
                          roads::BuildShard(*file, request.shard(), kPairingCacheBytes, check, out));
    response.set_pairs(pairs);
    return OkStatus();
  };
  PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, store.Write(Asset::kRoads, fill, stop));
  const AssetFile shard = ShardFileOf(wire::FromWire(request.head()), request.shard(), {draft.digest, draft.bytes});
  wire::ToWire(shard, *response.mutable_shard());
  PAST_RETURN_IF_ERROR(store.Keep(draft, plan.Sibling(shard)));
  CrashPoint("oracle.shard_built");
  return OkStatus();
}

}  // namespace

OracleBuild::OracleBuild(Member& member, AssetReplicator& assets, GraphEpochPtr graph, const StopSignal& stop)
    : member_(member),
      assets_(assets),
      graph_(std::move(graph)),
      stop_(stop),
      head_(AssetStore::Draft().Named(graph_->state.roads.generation + 1)) {}

OracleBuild::~OracleBuild() {
  if (!may_be_installed_) Discard(shards_.size());
}

OracleBuild::Request OracleBuild::RequestFor(Request::Work work, const AssetFile& file, size_t shard) const {
  Request request;
  request.set_work(work);
  wire::ToWire(head_, *request.mutable_head());
  wire::ToWire(file, *request.mutable_file());
  request.set_shard(static_cast<uint32_t>(shard));
  request.set_source(static_cast<uint32_t>(graph_->me));
  return request;
}

StatusOr<peer::BuildOracleResponse> OracleBuild::Ask(WorkerId worker, const Request& request) const {
  PeerCalls<peer::BuildOracleResponse> call(member_, *graph_, calls_stop_);
  PAST_RETURN_IF_ERROR(call.CallEach({worker}, request));
  return call.calls()[0].response;
}

void OracleBuild::Discard(size_t shards) const {
  const StopSignal stop(kDiscardTimeout);
  // What stays goes with the next change of the roads.
  PeerCalls<peer::BuildOracleResponse>(member_, *graph_, stop)
      .CallEach(graph_->cluster->Live(), RequestFor(Request::WORK_DISCARD, plan_, shards))
      .IgnoreError();
}

Status OracleBuild::BuildAndCopy(WorkerId worker, uint32_t shard, const ShardQueue& queue) {
  PAST_ASSIGN_OR_RETURN(const peer::BuildOracleResponse built,
                        Ask(worker, RequestFor(Request::WORK_UNSPECIFIED, plan_, shard)));
  const AssetFile file = wire::FromWire(built.shard());
  shards_[shard] = {.digest = file.digest, .bytes = file.bytes, .pairs = built.pairs()};

  // The holders come first, since they will need it anyway.
  std::set<WorkerId> others = queue.workers();
  others.erase(worker);
  std::vector<WorkerId> order;
  for (const WorkerId holder : SeriesHolders(*graph_).Of(shard)) {
    if (others.erase(holder) > 0) order.push_back(holder);
  }
  order.insert(order.end(), others.begin(), others.end());
  Request copy = RequestFor(Request::WORK_COPY, file, shard);
  copy.set_source(static_cast<uint32_t>(worker));
  for (const WorkerId other : order) {
    if (Ask(other, copy).ok()) return OkStatus();
  }
  // Either the others have failed, or this worker has, and its shard is lost.
  return Ask(worker, copy).status();
}

void OracleBuild::Drive(WorkerId worker, ShardQueue& queue) {
  while (const std::optional<uint32_t> shard = queue.Take(worker)) {
    if (const Status status = BuildAndCopy(worker, *shard, queue); !status.ok()) {
      if (calls_stop_.Check().ok()) spdlog::warn("the oracle's build goes on without a worker: {}", MessageOf(status));
      return queue.GiveUp(worker, *shard, status);
    }
    queue.Finish(worker);
  }
}

StatusOr<std::vector<roads::ShardFacts>> OracleBuild::Run(const AssetStore::Fill& write_plan, size_t shards,
                                                          const roads::ProgressCallback& on_progress) {
  PAST_RETURN_IF_ERROR(on_progress(0));
  PAST_ASSIGN_OR_RETURN(const AssetStore::Draft draft, assets_.asset_store().Write(Asset::kRoads, write_plan, stop_));
  plan_ = draft.Named(head_.generation);
  PAST_RETURN_IF_ERROR(assets_.asset_store().Keep(draft, {Asset::kRoads, graph_->state.id, plan_}));

  shards_.resize(shards);
  const SeriesHolders holders(*graph_);
  std::vector<ReplicaSet> by_shard(shards);
  for (uint32_t shard = 0; shard < shards; ++shard) by_shard[shard] = holders.Of(shard);
  std::set<WorkerId> workers = graph_->cluster->Live();
  std::erase_if(workers, [&](WorkerId id) { return id != graph_->me && graph_->cluster->workers.at(id).IsLeaving(); });
  workers.insert(graph_->me);
  ShardQueue queue(std::move(by_shard), workers);
  std::vector<Thread> threads;
  threads.reserve(workers.size());
  for (const WorkerId worker : workers)
    threads.emplace_back(std::function<void()>([&, worker] { Drive(worker, queue); }));
  std::optional<Status> outcome;
  while (!(outcome = queue.AwaitOutcome(kBetweenPairingReports))) {
    const Status told = on_progress(static_cast<double>(queue.built()) / static_cast<double>(shards));
    if (!told.ok()) queue.Close(told);
  }
  calls_stop_.Raise();
  threads.clear();
  PAST_RETURN_IF_ERROR(*outcome);
  built_by_ = queue.built_by();
  Discard(/*shards=*/0);
  return shards_;
}

std::string OracleBuild::Describe() const {
  std::string text = fmt::format("of the oracle's {} shards", shards_.size());
  for (const auto& [worker, count] : built_by_) text += fmt::format(", {} paired {}", NameOf(worker), count);
  return text;
}

Status OracleBuild::Install(const AssetStore::Draft& head) {
  Status status = assets_.Install(*graph_, Asset::kRoads, head, stop_, head_.id);
  // Install removes the head unless it has asked the coordinator, whose answer may have been lost.
  may_be_installed_ = status.ok() || assets_.asset_store().Has({Asset::kRoads, graph_->state.id, head_});
  return status;
}

Status ServeOracleBuild(Member& member, AssetReplicator& assets, const GraphEpoch& graph,
                        const peer::BuildOracleRequest& request, const StopSignal& stop,
                        peer::BuildOracleResponse& response) {
  AssetStore& store = assets.asset_store();
  const AssetFile head = wire::FromWire(request.head());
  const StoredAsset file{Asset::kRoads, graph.state.id, wire::FromWire(request.file())};
  // The files of the graph's own roads are never touched. Those of a build that was overtaken are swept away.
  if (head.generation <= graph.state.roads.generation)
    return coordinator::CheckFollows(graph.state, Asset::kRoads, {.generation = head.generation});
  if (file.file.generation != head.generation && file.file.exists()) return Invalid("the file is not of this build");
  if (request.work() == peer::BuildOracleRequest::WORK_DISCARD) {
    store.Remove(file);
    for (uint32_t shard = 0; shard < std::min(request.shard(), RoadSettings::kMaxShards); ++shard)
      store.Remove(file.Sibling(ShardFileOf(head, shard)));
    return OkStatus();
  }
  WorkerId source{request.source()};
  if (!store.Has(file)) PAST_RETURN_IF_ERROR(FetchAsset(member, store, graph, file, source, stop));
  if (request.work() == peer::BuildOracleRequest::WORK_COPY) return OkStatus();
  return BuildOneShard(store, file, request, stop, response);
}

}  // namespace past::worker
