// The faults of a simulation.
#pragma once

#include <span>
#include <string_view>

#include "sim/cluster.h"

namespace past::sim {

struct FaultKind {
  std::string_view name;

  // Begins the fault, waits for a while, and ends it. Several may run at once, on any machines.
  void (*inject)(Scheduler& scheduler, Cluster& cluster);

  // It destroys a copy of something, so the cluster must be whole before and meanwhile.
  bool loses_a_copy = false;
  uint32_t least_copies = 1;
};

std::span<const FaultKind> AllFaults();

// Injects about `count` of the faults, several at a time. Returns how many, once all are over.
size_t InjectBurst(Scheduler& scheduler, Cluster& cluster, std::span<const FaultKind> faults, size_t count);

// Takes over base/fault_points.h. `skipped` names a precaution that the servers are to leave out, or is empty.
void HookFaultPoints(Scheduler& scheduler, Cluster& cluster, std::string skipped);

}  // namespace past::sim
