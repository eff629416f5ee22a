// The Watch call. A watch is a rule that lasts for an hour after it was last read, and a reader of that rule's alerts.
#pragma once

#include "worker/alerting/rule_admin.h"

namespace past::worker {

struct WatchCall {
  std::string graph;
  WatchQuery query;
  std::vector<std::string> where;
  std::vector<std::string> groups;
  std::string time_zone;
  Micros look_back = 0;
};

// See WatchRequest in findings.proto.
Status Watch(Member& member, RuleAdmin& admin, const WatchCall& call, const StopSignal& stop, const Sink<Alerts>& sink);

}  // namespace past::worker
