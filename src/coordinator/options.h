// The settings of a coordinator. docs/guides/cluster.md describes them.
#pragma once

#include <chrono>

#include "base/clock.h"
#include "base/version.h"
#include "model/graph.h"

namespace past::coordinator {

struct CoordinatorOptions {
  // The defaults for new graphs.
  uint32_t copies = GraphSettings().copies;
  Mapping mapping = GraphSettings().mapping;

  // A worker serves for so long after a heartbeat, and is dropped if none follows. It must outlast an election.
  Duration lease = std::chrono::seconds(5);

  // The partitions of a worker that is down are reserved for it this long, and then given to other workers.
  Duration replace_after = std::chrono::minutes(5);

  // Partitions move automatically when the fullest worker stays `max_skew` above the mean for `skew_patience`.
  double max_skew = 0.10;
  Duration skew_patience = std::chrono::seconds(30);

  // The limit for each sending worker.
  uint64_t move_edges_per_second = 2'000'000;

  Formats formats;
  const Clock* clock = &SystemClock();
};

}  // namespace past::coordinator
