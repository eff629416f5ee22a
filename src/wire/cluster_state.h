// Converts the state of a cluster to and from its message, which is both stored and sent.
#pragma once

#include "base/status.h"
#include "partition/cluster_state.h"
#include "past/cluster/v1/state.pb.h"

namespace past {
namespace peer = cluster::v1;
}

namespace past::wire {

void ToWire(const Placement& placement, peer::Placement& out);
void ToWire(StateVersion version, peer::StateVersion& out);
StateVersion FromWire(const peer::StateVersion& version);

void ToWire(const ClusterState& state, peer::ClusterState& out);

// DATA_LOSS unless every address of every placement has a replica set.
StatusOr<ClusterState> FromWire(const peer::ClusterState& state);

void ToWire(const AssetFile& file, peer::AssetFile& out);
AssetFile FromWire(const peer::AssetFile& file);
peer::Asset ToWire(Asset asset);
StatusOr<Asset> FromWire(peer::Asset asset);

}  // namespace past::wire
