// The compiled rules of the graphs, made from their definitions in this worker's alert logs.
#pragma once

#include "rules/compiled_rule.h"
#include "worker/membership/epoch.h"

namespace past::worker {

// Any number of threads may share it.
class RuleCache {
 public:
  // UNAVAILABLE if this worker's copy of the log lacks the definition, as it does until a sequencer has brought it
  // level.
  StatusOr<rules::RulePtr> Get(const GraphEpoch& graph, const RuleState& rule);
  StatusOr<std::vector<rules::RulePtr>> All(const GraphEpoch& graph);

  void ForgetDropped(const ClusterState& state);

 private:
  using Key = std::tuple<uint64_t, uint64_t, uint64_t>;  // The graph, the rule and its digest.
  rules::RulePtr Find(const Key& key);

  Mutex compile_mutex_;  // Guards no data. Keeps two threads from compiling the same large rule.
  Mutex mutex_;
  std::map<Key, rules::RulePtr> rules_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
