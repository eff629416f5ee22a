// All that the members of a cluster agree on.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/version.h"
#include "model/access.h"
#include "model/asset.h"
#include "model/removals.h"
#include "partition/mapping.h"

namespace past {

struct WorkerState {
  std::string identity;  // Of its data directory.
  std::string address;
  std::string zone;
  bool down = false;      // Its lease ran out.
  bool joining = false;   // It has yet to get its share.
  bool draining = false;  // It is to give up its share and leave.
  std::string version;    // Of its program, when it was last heard from.
  uint32_t newest_format = 0;

  bool operator==(const WorkerState&) const = default;
};

// Partitions move in three epochs. Throughout, writes go to the owners under both placements.
enum class Phase : uint8_t {
  kSettled,
  kCopying,    // Reads go by `placement`, whose owners send the newcomers what they lack.
  kSwitching,  // Reads go by `target`. Only when no worker can still read the old way do writes stop going there.
};

struct GraphState {
  uint64_t id = 0;
  GraphSettings settings;

  // The workers hold the catalogue. This names its last step.
  uint64_t catalogue_version = 0;
  uint64_t catalogue_digest = 0;
  uint64_t held_since = 0;  // If not 0, the epoch from which no round may begin, since a location is about to move.

  Placement placement;
  Phase phase = Phase::kSettled;
  Placement target;
  uint64_t moving_since = 0;  // The epoch that began the move.
  std::string note;           // For the operator.

  // Workers that were dropped have their places kept for a while. Each has all that came before its epoch here, and
  // keeps what it has under `home`, the placement from before the first of them left.
  std::map<WorkerId, uint64_t> away;
  Placement home;
  std::set<WorkerId> returning;  // If there are any, the move only sends them what they missed.
  std::set<WorkerId> replacing;  // Owners that are gone. The move finds their edges in the other layout and in spares.

  Removals removals;
  uint64_t restoring = 0;  // If not 0, the backup that it is being filled from. Clients cannot use it yet.
  AssetFile roads;
  AssetFile traffic;

  AssetFile& head(Asset asset) { return asset == Asset::kRoads ? roads : traffic; }
  const AssetFile& head(Asset asset) const { return asset == Asset::kRoads ? roads : traffic; }
  const Placement& for_reads() const { return phase == Phase::kSwitching ? target : placement; }
  bool operator==(const GraphState&) const = default;
};

struct ClusterState {
  std::string id;
  uint64_t epoch = 0;  // Rises with every change.
  uint32_t last_worker = 0;
  std::map<WorkerId, WorkerState> workers;
  std::vector<std::string> drained;  // The identities of workers that have left.
  std::map<std::string, GraphState, std::less<>> graphs;
  std::map<std::string, Token> tokens;  // By the hashes of their secrets.
  uint32_t format = Formats().oldest;

  // Those that may be given partitions.
  std::vector<Candidate> Candidates() const {
    std::vector<Candidate> candidates;
    for (const auto& [number, worker] : workers) {
      if (!worker.down && !worker.draining) candidates.push_back({.id = number, .zone = worker.zone});
    }
    return candidates;
  }

  std::set<WorkerId> Live() const {
    std::set<WorkerId> live;
    for (const auto& [number, worker] : workers) {
      if (!worker.down) live.insert(number);
    }
    return live;
  }

  bool IsLive(WorkerId worker) const { return workers.contains(worker) && !workers.at(worker).down; }
  bool operator==(const ClusterState&) const = default;
};

inline std::string NameOf(WorkerId worker) { return "w" + std::to_string(static_cast<uint32_t>(worker)); }

}  // namespace past
