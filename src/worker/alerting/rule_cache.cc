#include "worker/alerting/rule_cache.h"

#include "base/text.h"
#include "codec/checksum.h"
#include "graphstore/alerts/alert_log.h"

namespace past::worker {

rules::RulePtr RuleCache::Find(const Key& key) {
  const MutexLock lock(mutex_);
  const auto found = rules_.find(key);
  return found == rules_.end() ? nullptr : found->second;
}

StatusOr<rules::RulePtr> RuleCache::Get(const GraphEpoch& graph, const RuleState& rule) {
  const Key key(graph.state.id, rule.id, rule.digest);
  if (rules::RulePtr known = Find(key)) return known;
  const MutexLock compiling(compile_mutex_);
  if (rules::RulePtr known = Find(key)) return known;
  PAST_ASSIGN_OR_RETURN(const graphstore::AlertEntry entry, graph.stored->alerts().Read(rule.id));
  if (codec::Checksum(entry.definition) != rule.digest)
    return Error(StatusCode::kUnavailable, "this worker has yet to get the rule {}", Quoted(rule.name));
  PAST_ASSIGN_OR_RETURN(rules::Definition definition, rules::DecodeDefinition(entry.definition));
  PAST_ASSIGN_OR_RETURN(rules::RulePtr compiled, rules::CompiledRule::Compile(rule.id, std::move(definition)));
  const MutexLock lock(mutex_);
  return rules_[key] = std::move(compiled);
}

StatusOr<std::vector<rules::RulePtr>> RuleCache::All(const GraphEpoch& graph) {
  std::vector<rules::RulePtr> all;
  for (const RuleState& rule : graph.state.rules) {
    PAST_ASSIGN_OR_RETURN(all.emplace_back(), Get(graph, rule));
  }
  return all;
}

void RuleCache::ForgetDropped(const ClusterState& state) {
  const MutexLock lock(mutex_);
  std::erase_if(rules_, [&](const auto& entry) {
    const GraphState* graph = state.GraphWithId(std::get<0>(entry.first));
    return graph == nullptr || graph->RuleWithId(std::get<1>(entry.first)) == nullptr;
  });
}

}  // namespace past::worker
