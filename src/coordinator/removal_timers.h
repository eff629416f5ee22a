// Advances each graph's retention horizon, and forgets old erasures, as time passes.
#pragma once

#include <map>

#include "base/clock.h"
#include "coordinator/reports.h"
#include "partition/cluster_state.h"
#include "past/cluster/v1/state.pb.h"
#include "wire/cluster_state.h"

namespace past::coordinator {

// For one thread, and one term.
class RemovalTimers {
 public:
  explicit RemovalTimers(const Clock& clock) : clock_(clock) {}

  // Moves the horizons of retention on, forgets the erasures that every worker has purged, and drops the rules of
  // watches that have ended.
  void Apply(ClusterState& state, const Reports& reports);

 private:
  void MoveHorizon(CopyOnWrite<GraphState>& shared);

  const Clock& clock_;
  std::map<uint64_t, Instant> moved_at_;  // By graph.
};

// For a store that has been closed, and is open for one command: it moves the horizons all the way at once. A gap of
// more than a year is taken for a wrong clock, and left to RemovalTimers's small steps.
void CatchUpWithClock(ClusterState& state, const Reports& reports, const Clock& clock);

}  // namespace past::coordinator
