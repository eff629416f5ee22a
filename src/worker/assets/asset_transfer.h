// Getting a file of an asset from one worker to another.
#pragma once

#include "worker/assets/asset_store.h"
#include "worker/membership/member.h"

namespace past::worker {

// From the first worker that has a sound copy. DATA_LOSS if none has; UNAVAILABLE if one that may have is down.
// It asks `source` first, and sets that to the worker that had it.
Status FetchAsset(Member& member, AssetStore& asset_store, const GraphEpoch& graph, const StoredAsset& which,
                  WorkerId& source, const StopSignal& stop);

// See peer.proto.
Status ServeAsset(const Member& member, const AssetStore& asset_store, const peer::FetchAssetRequest& request,
                  peer::FetchAssetResponse& response);

inline bool NeedsAnotherCopy(const Status& status) { return absl::IsNotFound(status) || absl::IsDataLoss(status); }

}  // namespace past::worker
