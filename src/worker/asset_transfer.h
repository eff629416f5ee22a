// Getting a file of an asset from one worker to another.
#pragma once

#include "worker/asset_shelf.h"
#include "worker/membership.h"

namespace past {

// From the first worker that has a sound copy. DATA_LOSS if none has; UNAVAILABLE if one that may have is down.
Status FetchAsset(Membership& member, AssetShelf& shelf, const GraphEpoch& graph, const Shelved& which,
                  const StopSignal& stop);

// See peer.proto.
Status ServeAsset(const AssetShelf& shelf, const peer::FetchAssetRequest& request, peer::FetchAssetResponse& response);

inline bool NeedsAnotherCopy(const Status& status) { return absl::IsNotFound(status) || absl::IsDataLoss(status); }

}  // namespace past
