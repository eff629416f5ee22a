// What the workers have last said about themselves.
#pragma once

#include <map>
#include <set>
#include <string>

#include <absl/container/flat_hash_map.h>

#include "base/copy_on_write.h"
#include "wire/cluster_state.h"

namespace past::coordinator {

// The sum of a worker's reports; see Report in state.proto.
struct WorkerReport {
  struct Graph {
    std::string name;
    PerLayout<uint64_t> rows;
    uint64_t bytes = 0;
    uint64_t purged = 0;
    uint64_t lookups = 0;
  };

  // Whether it has the report's base.
  bool CanAdd(const peer::Report& report) const {
    return report.base() == 0 || (report.process() == process && report.base() <= number);
  }

  // A report that has been overtaken is ignored.
  void Add(const peer::Report& report);

  // All zero if the worker lacks the graph.
  const Graph& graph(uint64_t id) const;

  uint64_t process = 0;
  uint64_t number = 0;
  uint64_t epoch = 0;
  std::string disk_error;
  absl::flat_hash_map<uint64_t, Graph> graphs;
  PerLayout<uint64_t> rows;                   // Of all graphs.
  std::map<WorkerId, WorkerId> broken_links;  // Each with its relay, or kNoWorker.
};

using Reports = std::map<WorkerId, CopyOnWrite<WorkerReport>>;

// The live workers that this one cannot call or be called by, not even through a relay.
std::set<WorkerId> CutOffFrom(WorkerId worker, const ClusterState& state, const Reports& reports);

}  // namespace past::coordinator
