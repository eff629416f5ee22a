// Listing, following and marking the alerts of stored rules.
#pragma once

#include "model/rules.h"
#include "worker/alerting/log_calls.h"

namespace past::worker {

// A follower looks for new alerts so often, and sends a message after such a silence at the latest.
constexpr std::chrono::milliseconds kFollowEvery{50};
constexpr std::chrono::milliseconds kLongestFollowSilence{800};

// The graph, and how far its log is committed. With `settle`, that covers all edges that have been acknowledged.
struct CommittedLog {
  GraphEpochPtr graph;
  uint64_t last = 0;
};
StatusOr<CommittedLog> FindCommitted(Member& member, const std::string& graph, bool settle, const StopSignal& stop);

// The time of the oldest edge that a token may see now. A `look_back` of 0 is all.
inline Micros OldestVisible(const Clock& clock, Micros look_back) {
  return look_back == 0 ? kFirstTime : std::max(kFirstTime, clock.WallMicros() - look_back);
}

// See rules.proto.
Status ListAlerts(Member& member, const std::string& graph, const AlertsQuery& query, Micros look_back,
                  const StopSignal& stop, const Sink<Alerts>& sink);
Status MarkAlerts(Member& member, const std::string& graph, const AlertMarks& marks, Micros look_back,
                  const StopSignal& stop);

}  // namespace past::worker
