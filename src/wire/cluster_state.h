// Converts the state of a cluster to and from its message, which is both stored and sent.
#pragma once

#include "base/status.h"
#include "partition/cluster_state.h"
#include "past/cluster/v1/state.pb.h"

namespace past {
namespace peer = cluster::v1;
}

namespace past::wire {

void ToWire(StateVersion version, peer::StateVersion& out);
StateVersion FromWire(const peer::StateVersion& version);

void ToWire(const ClusterState& state, peer::ClusterState& out);

// DATA_LOSS unless every address of every placement has a replica set.
StatusOr<ClusterState> FromWire(const peer::ClusterState& state);

// The change has about the size of what differs. Both states must be of one cluster.
peer::StateChange ChangeBetween(const ClusterState& before, const ClusterState& after);

// DATA_LOSS if the change is malformed or is not from this state, which may then be changed in part.
Status Apply(const peer::StateChange& change, ClusterState& state);

// A state is stored as changes until those are as large as it is, and then whole, so that a change costs the same
// however large the state is. This says which is due. For one thread at a time.
class JournalSize {
 public:
  // If so, it counts the change as stored. It is never so before the first NoteWhole.
  bool TakesChange(const peer::StateChange& change);
  void NoteWhole(size_t bytes);

 private:
  size_t bytes_left_ = 0;
};

void ToWire(const RuleState& rule, peer::RuleState& out);
RuleState FromWire(const peer::RuleState& rule);

void ToWire(const AssetFile& file, peer::AssetFile& out);
AssetFile FromWire(const peer::AssetFile& file);
peer::Asset ToWire(Asset asset);
StatusOr<Asset> FromWire(peer::Asset asset);

}  // namespace past::wire
