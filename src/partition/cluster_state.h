// The state of a cluster: its workers, its graphs and their placements. The coordinator changes it, and all workers
// have it.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "base/clock.h"
#include "base/copy_on_write.h"
#include "base/version.h"
#include "model/access.h"
#include "model/asset.h"
#include "model/removals.h"
#include "partition/lineage.h"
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

  // For noticing an older copy of its directory; see coordinator/directory_check.h.
  uint64_t run = 0;          // The start of its process that was last admitted.
  uint64_t refused_run = 0;  // The last run that was found to be on an older copy.
  bool outdated = false;     // No run has been admitted since refused_run.
  uint32_t resets = 0;       // How often an admin has had an older copy admitted.

  // Whether its share goes to others for good, after which it is removed.
  bool IsLeaving() const { return draining || (outdated && down); }

  bool operator==(const WorkerState&) const = default;
};

// Partitions move in three epochs. Throughout, writes go to the owners under both placements.
enum class Phase : uint8_t {
  kSettled,
  kCopying,    // Reads go by `placement`, whose owners send the new owners what they lack.
  kSwitching,  // Reads go by `target`. Only when no worker can still read the old way do writes stop going there.
};

// The horizon of retention moves in steps of this fraction of the retention.
constexpr Micros kStepsInRetention = 100;

// A stored rule, or the rule behind a watch. Its definition is in the graph's alert log.
struct RuleState {
  uint64_t id = 0;  // The number of that entry.
  std::string name;
  uint64_t digest = 0;  // Of the definition.
  Micros added = 0;
  Micros expires = kEndOfTime;  // Only that of a watch does.

  bool is_watch() const { return expires != kEndOfTime; }
  bool operator==(const RuleState&) const = default;
};

// A cursor of the export of changes is an epoch. It holds for at least this long, and for at most a day more.
constexpr Micros kCursorLifetime = 30 * kDay;

// The cursors that were taken within a day of the first of them. They expire together.
struct CursorDay {
  uint64_t first_cursor = 0;
  Micros began = 0;

  bool operator==(const CursorDay&) const = default;
};

struct GraphState {
  uint64_t id = 0;
  uint64_t ancestor = 0;   // Its id, or after a restore, the ancestor of the graph that was backed up.
  bool backed_up = false;  // A backup may hold its edges, so its erasures are remembered for restores.
  GraphSettings settings;
  uint64_t changed_in = 0;  // The last epoch that changed anything here.

  // The workers hold the catalogue. This names its last step.
  uint64_t catalogue_version = 0;
  uint64_t catalogue_digest = 0;
  uint64_t held_since = 0;  // If not 0, the epoch from which no round may begin, since a location is about to move.

  Placement placement;
  Phase phase = Phase::kSettled;
  Placement target;
  uint64_t moving_since = 0;  // The epoch that began the move.
  std::string note;           // For the operator.

  // The partitions of dropped workers are reserved for them for a while. `away` gives the epoch of each drop, and
  // `home` the placement from before the first drop. See absence.h.
  std::map<WorkerId, uint64_t> away;
  Placement home;
  std::set<WorkerId> returning;  // If there are any, the move only sends them what they missed.
  std::set<WorkerId> replacing;  // Owners that are gone. The move finds their edges in the other layout and in spares.

  Removals removals;
  uint64_t restoring = 0;  // If not 0, the backup that it is being filled from. Clients cannot use it yet.
  AssetFile roads;
  AssetFile traffic;
  std::vector<RuleState> rules;  // By id.
  uint64_t last_rule = 0;        // The highest id that a rule has had. No rule with a lower one can be added.

  // Null if there is none.
  const RuleState* RuleWithId(uint64_t rule) const {
    const auto found = std::ranges::find(rules, rule, &RuleState::id);
    return found == rules.end() ? nullptr : &*found;
  }
  const RuleState* RuleNamed(std::string_view name) const {
    const auto found = std::ranges::find(rules, name, &RuleState::name);
    return found == rules.end() ? nullptr : &*found;
  }

  // Workers keep a journal of changes from the first cursor that still holds. If there is none, that is 0.
  std::vector<CursorDay> cursor_days;
  uint64_t last_cursor = 0;
  uint64_t first_cursor() const { return cursor_days.empty() ? 0 : cursor_days[0].first_cursor; }

  // The file says who is in which group. The placement follows its directory by a move.
  AssetFile groups;
  GroupDirectory directory;
  uint64_t groups_erased = 0;  // The last erasure that has been applied to the file. Later ones are not forgotten.

  static constexpr std::array kHeads = {&GraphState::roads, &GraphState::traffic, &GraphState::groups};  // By Asset.
  AssetFile& head(Asset asset) { return this->*kHeads[static_cast<size_t>(asset)]; }
  const AssetFile& head(Asset asset) const { return this->*kHeads[static_cast<size_t>(asset)]; }
  bool AreGroupsPlaced() const { return phase == Phase::kSettled && placement.maps.key.groups == directory; }
  const Placement& for_reads() const { return phase == Phase::kSwitching ? target : placement; }
  bool operator==(const GraphState&) const = default;
};

struct ClusterState {
  std::string id;
  uint64_t epoch = 0;               // Rises with every change.
  uint64_t workers_changed_in = 0;  // The last epoch that changed the next two.
  uint32_t last_worker = 0;
  std::map<WorkerId, WorkerState> workers;
  std::vector<std::string> drained;   // The identities of workers that have left,
  std::vector<std::string> replaced;  // and of those among them that were older copies.
  std::map<std::string, CopyOnWrite<GraphState>, std::less<>> graphs;  // States share those that have not changed.
  std::map<std::string, Token> tokens;                                 // By the hashes of their secrets.
  uint32_t format = Formats().oldest;
  Lineage lineage;
  uint64_t recovered = 0;  // The epoch that began when the state was last recovered from the workers.

  // The ids of the last graphs that were dropped. A worker deletes a graph because it is listed here, and never because
  // `graphs` lacks it.
  std::vector<uint64_t> dropped_graphs;

  std::vector<std::string> backup_sets;  // The directories of backups, in which erasures are recorded.

  StateVersion version() const { return {.epoch = epoch, .branch = lineage.BranchAt(epoch)}; }

  // Whether this state is `other`, or descends from it.
  bool Follows(StateVersion other) const { return other.epoch <= epoch && lineage.Includes(other); }

  // Null if there is none.
  const GraphState* GraphWithId(uint64_t graph_id) const {
    const auto found = std::ranges::find(graphs, graph_id, [](const auto& named) { return named.second->id; });
    return found == graphs.end() ? nullptr : &*found->second;
  }
  const GraphState* GraphNamed(std::string_view name) const {
    const auto found = graphs.find(name);
    return found == graphs.end() ? nullptr : &*found->second;
  }

  // The epoch since which the graph and the workers have been as they are. Calls about the graph are fenced by this, so
  // that a change to one graph disturbs no other.
  uint64_t EpochOf(const GraphState& graph) const { return std::max(workers_changed_in, graph.changed_in); }

  // The workers that may be given partitions.
  std::vector<partition::Candidate> Candidates() const {
    std::vector<partition::Candidate> candidates;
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

// The first part of a lease, in which a worker may read its own copy without asking the others.
constexpr Duration ReadLease(Duration lease) { return lease / 10; }

inline std::string NameOf(WorkerId worker) { return "w" + std::to_string(static_cast<uint32_t>(worker)); }

}  // namespace past
