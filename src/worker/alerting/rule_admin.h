// Adding, listing and dropping rules.
#pragma once

#include "worker/alerting/alerting.h"

namespace past::worker {

// A rule is added in two steps: its definition goes into the alert log, and then the cluster's state names that entry.
// Any number of threads may share it.
class RuleAdmin {
 public:
  RuleAdmin(Member& member, GraphReaders& readers, Alerting& alerting, size_t memory_bytes)
      : member_(member), readers_(readers), alerting_(alerting), memory_bytes_(memory_bytes) {}

  // Checks a client's definition against the graph, and puts it into its canonical form.
  Status Normalize(const std::string& graph, const std::string& time_zone, rules::Definition& definition,
                   const StopSignal& stop);

  // See AddRule in rules.proto. It gives the secret of the webhook.
  StatusOr<std::string> Add(const std::string& graph, const std::string& time_zone, rules::Definition definition,
                            const StopSignal& stop);

  // Gives the rule that has this definition, which it adds if there is none. That of a watch lives for `lifetime`.
  struct Installed {
    rules::RulePtr rule;
    bool is_new = false;
  };
  StatusOr<Installed> Install(const std::string& graph, rules::Definition definition, const StopSignal& stop,
                              Micros lifetime = 0);

  // Has the rule of a watch live for `lifetime` from now.
  Status Renew(const GraphEpoch& graph, RuleState rule, Micros lifetime, const StopSignal& stop);

  // Without `is_admin`, these hide a webhook's path, and refuse to drop its rule.
  StatusOr<std::vector<RuleSummary>> List(const std::string& graph, bool is_admin, const StopSignal& stop);
  Status Drop(const std::string& graph, const std::string& name, bool is_admin, const StopSignal& stop);

 private:
  Status SetRule(const GraphEpoch& graph, const RuleState& rule, bool drop, const StopSignal& stop);

  Member& member_;
  GraphReaders& readers_;
  Alerting& alerting_;
  const size_t memory_bytes_;
  Mutex install_mutex_;  // Guards no data. Of two rules that are added at once, one would have to begin again.
};

}  // namespace past::worker
