// The settings of a coordinator. docs/cluster.md describes them.
#pragma once

#include <chrono>

#include "base/clock.h"
#include "base/version.h"
#include "model/graph.h"

namespace past::coordinator {

struct CoordinatorOptions {
  // For graphs that are created without saying.
  uint32_t copies = GraphSettings().copies;
  Mapping mapping = GraphSettings().mapping;

  // A worker serves for so long after a heartbeat, and is dropped if none follows. It must outlast an election.
  Duration lease = std::chrono::seconds(5);

  // A worker that is down has its places kept for so long. Then others are given its partitions.
  Duration replace_after = std::chrono::minutes(5);

  // Partitions move by themselves when the fullest worker stays so far above the mean for so long.
  double max_skew = 0.10;
  Duration skew_patience = std::chrono::seconds(30);

  // For each worker that sends.
  uint64_t move_edges_per_second = 2'000'000;

  Formats formats;
  const Clock* clock = &SystemClock();
};

}  // namespace past::coordinator
