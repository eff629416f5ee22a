// Building the shards of an oracle on all workers (Peng, 2019, chapter 4).
//
// The importing worker writes a plan, which the others fetch. It then hands out the shards from a ShardQueue. A shard
// counts as built once a second worker has fetched it, so the loss of one worker costs only the shard that it was
// building. All files belong to the next generation of the roads, and a sweep leaves those alone.
#pragma once

#include "roads/contraction.h"
#include "worker/assets/asset_replicator.h"
#include "worker/assets/shard_queue.h"

namespace past::worker {

// Unless it is installed, its files are removed with it from all workers that are up. The references must outlive it.
class OracleBuild {
 public:
  OracleBuild(Member& member, AssetReplicator& assets, GraphEpochPtr graph, const StopSignal& stop);
  ~OracleBuild();
  OracleBuild(const OracleBuild&) = delete;
  OracleBuild& operator=(const OracleBuild&) = delete;

  // It fails only if every worker has, or if `on_progress` does. Call it once.
  StatusOr<std::vector<roads::ShardFacts>> Run(const AssetStore::Fill& write_plan, size_t shards,
                                               const roads::ProgressCallback& on_progress);

  // Who did how much of the pairing, for the user.
  std::string Describe() const;

  // As AssetReplicator::Install, for the head that names the shards.
  Status Install(const AssetStore::Draft& head);

 private:
  using Request = peer::BuildOracleRequest;

  Request RequestFor(Request::Work work, const AssetFile& file, size_t shard) const;
  StatusOr<peer::BuildOracleResponse> Ask(WorkerId worker, const Request& request) const;
  void Drive(WorkerId worker, ShardQueue& queue);
  Status BuildAndCopy(WorkerId worker, uint32_t shard, const ShardQueue& queue);
  void Discard(size_t shards) const;

  Member& member_;
  AssetReplicator& assets_;
  const GraphEpochPtr graph_;
  const StopSignal& stop_;
  const AssetFile head_;  // Only its generation and id.
  AssetFile plan_;
  StopSignal calls_stop_;                  // Raised once the build has an outcome.
  std::vector<roads::ShardFacts> shards_;  // Each is written by the thread that has taken it.
  std::map<WorkerId, size_t> built_by_;
  bool may_be_installed_ = false;
};

// See peer.proto.
Status ServeOracleBuild(Member& member, AssetReplicator& assets, const GraphEpoch& graph,
                        const peer::BuildOracleRequest& request, const StopSignal& stop,
                        peer::BuildOracleResponse& response);

}  // namespace past::worker
