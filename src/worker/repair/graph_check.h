// `past check` and `past repair`: compares all copies of a graph and of its assets, and completes those that differ.
#pragma once

#include <string>

#include "worker/assets/asset_replicator.h"

namespace past::worker {

// See Check in service.proto.
Status CheckGraph(Member& member, AssetReplicator& assets, const std::string& graph, bool repair,
                  const StopSignal& stop, v1::CheckResponse& response);

}  // namespace past::worker
