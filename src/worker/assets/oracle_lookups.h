// Looking pairs up in an oracle whose shards lie on several workers.
#pragma once

#include "worker/assets/asset_replicator.h"

namespace past::worker {

// As Oracle::LookUp, in one round of calls. This worker answers from the shards that it has, and the holders of each
// other shard share its pairs evenly. It never fails: the pairs of a worker that does not answer get kNoEstimate.
void LookUpInShards(const Member& member, AssetReplicator& assets, const GraphEpoch& graph, const roads::Oracle& oracle,
                    std::span<const roads::VertexPair> pairs, std::span<float> metres, const StopSignal& stop);

// See peer.proto.
Status ServeOracleLookups(AssetReplicator& assets, const GraphEpoch& graph, const peer::AskOracleRequest& request,
                          const StopSignal& stop, peer::AskOracleResponse& response);

}  // namespace past::worker
