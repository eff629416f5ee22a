// The faults of a simulation.
#pragma once

#include <span>
#include <string_view>

#include "sim/cluster.h"

namespace past::sim {

struct Fault {
  std::string_view name;

  // Begins the fault, waits for a while, and ends it. Several may run at once, on any machines.
  void (*inject)(Scheduler& scheduler, Cluster& cluster);

  // It destroys a copy, so the cluster must have another, and be whole before and meanwhile.
  bool loses_a_copy = false;
};

std::span<const Fault> AllFaults();

// Takes over base/fault_points.h. `skipped` names a precaution that the servers are to leave out, or is empty.
void HookFaultPoints(Scheduler& scheduler, Cluster& cluster, std::string skipped);

}  // namespace past::sim
