#include "worker/assets/oracle_lookups.h"

#include "base/bytes.h"
#include "roads/batches.h"
#include "worker/assets/series_holders.h"

namespace past::worker {
namespace {

constexpr size_t kLookupsInATask = 4096;

// More than this would outgrow a message. The exact methods answer the rest.
constexpr size_t kMostLookupsInACall = 400'000;

// The exact methods would have answered by then.
constexpr std::chrono::seconds kLookupTimeout{2};

void LookUpOnAllCores(const roads::Oracle& oracle, const AssetCache::Shards& shards,
                      std::span<const roads::VertexPair> pairs, std::span<float> metres) {
  std::vector<const roads::OracleShard*> plain(shards.size());
  std::ranges::transform(shards, plain.begin(), [](const auto& shard) { return shard.get(); });
  roads::InBatches(pairs.size(), kLookupsInATask, [&](size_t begin, size_t end) {
    oracle.LookUp(plain, pairs.subspan(begin, end - begin), metres.subspan(begin, end - begin));
    return OkStatus();
  }).IgnoreError();
}

}  // namespace

void LookUpInShards(const Member& member, AssetReplicator& assets, const GraphEpoch& graph, const roads::Oracle& oracle,
                    std::span<const roads::VertexPair> pairs, std::span<float> metres, const StopSignal& stop) {
  const AssetCache::Shards own = assets.OpenShards(graph, oracle.layout());
  const SeriesHolders holders(graph);
  std::map<WorkerId, std::vector<uint32_t>> shares;                     // The indices of each worker's pairs.
  std::vector<std::vector<std::vector<uint32_t>*>> takers(own.size());  // By shard.
  for (uint32_t shard = 0; shard < own.size(); ++shard) {
    for (const WorkerId worker : own[shard] ? ReplicaSet() : holders.Of(shard)) {
      if (worker != graph.me) takers[shard].push_back(&shares[worker]);
    }
  }
  // In a loop of its own, whose cache misses overlap.
  std::vector<uint32_t> shards(shares.empty() ? 0 : pairs.size());
  for (size_t i = 0; i < shards.size(); ++i) shards[i] = oracle.SlotOf(pairs[i]).shard;
  for (uint32_t i = 0; i < shards.size(); ++i) {
    const auto& some = takers[shards[i]];
    if (some.empty()) continue;
    std::vector<uint32_t>& least = *std::ranges::min(some, {}, [](const auto* share) { return share->size(); });
    if (least.size() < kMostLookupsInACall) least.push_back(i);
  }

  PeerCalls<peer::AskOracleResponse> calls(member, graph, stop);
  for (const auto& [worker, indices] : shares) {
    if (indices.empty()) continue;
    peer::AskOracleRequest request;
    wire::ToWire(graph.state.roads, *request.mutable_head());
    std::string& bytes = *request.mutable_pairs();
    bytes.resize(indices.size() * sizeof(roads::VertexPair));
    for (size_t i = 0; i < indices.size(); ++i) Store(&bytes[i * sizeof(roads::VertexPair)], pairs[indices[i]]);
    calls.Start(worker, request);
  }
  LookUpOnAllCores(oracle, own, pairs, metres);
  const Instant deadline = DeadlineIn(kLookupTimeout);
  calls.Wait([&](WorkerId) { return SystemClock().Now() > deadline; }).IgnoreError();
  for (const auto& call : calls.calls()) {
    const std::vector<uint32_t>& indices = shares[call.worker];
    const std::string& bytes = call.response.metres();
    if (!call.status.ok() || bytes.size() != indices.size() * sizeof(float)) continue;
    for (size_t i = 0; i < indices.size(); ++i) metres[indices[i]] = Load<float>(&bytes[i * sizeof(float)]);
  }
}

Status ServeOracleLookups(AssetReplicator& assets, const GraphEpoch& graph, const peer::AskOracleRequest& request,
                          const StopSignal& stop, peer::AskOracleResponse& response) {
  if (graph.state.roads != wire::FromWire(request.head())) return EpochHasPassed(request.fence().epoch());
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const roads::RoadView> view, assets.OpenRoads(graph, stop));
  const roads::Oracle* const oracle = view->roads().oracle();
  if (!oracle) return Invalid("the roads have no oracle");
  std::vector<roads::VertexPair> pairs(request.pairs().size() / sizeof(roads::VertexPair));
  for (size_t i = 0; i < pairs.size(); ++i) {
    pairs[i] = Load<roads::VertexPair>(&request.pairs()[i * sizeof(roads::VertexPair)]);
    if (std::max(pairs[i].source, pairs[i].target) >= oracle->vertices())
      return Invalid("pair {} is not of these roads", i);
  }
  std::vector<float> metres(pairs.size());
  LookUpOnAllCores(*oracle, assets.OpenShards(graph, oracle->layout()), pairs, metres);
  response.set_metres(metres.data(), metres.size() * sizeof(float));
  return OkStatus();
}

}  // namespace past::worker
