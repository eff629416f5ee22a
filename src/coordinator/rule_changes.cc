#include "coordinator/rule_changes.h"

#include "coordinator/graph_changes.h"
#include "wire/cluster_state.h"

namespace past::coordinator {

Status CheckRoomForRule(const GraphState& graph) {
  if (std::cmp_less(std::ranges::count(graph.rules, false, &RuleState::is_watch), kMaxRules)) return OkStatus();
  return Error(StatusCode::kResourceExhausted, "the graph is at its limit of {} rules; drop some", kMaxRules);
}

Status SetRule(ClusterState& state, const peer::ChangeRequest::SetRule& request, const Clock& clock) {
  const auto found = state.graphs.find(request.graph());
  if (found == state.graphs.end() || found->second->id != request.graph_id()) return NoSuchGraph(request.graph());
  RuleState rule = wire::FromWire(request.rule());
  if (!rule.is_watch()) PAST_RETURN_IF_ERROR(CheckTwoAreUp(state));
  GraphState& graph = found->second.Edit();
  std::vector<RuleState>& rules = graph.rules;
  const auto same = std::ranges::find(rules, rule.id, &RuleState::id);
  if (request.drop()) {
    if (same != rules.end()) rules.erase(same);
    return OkStatus();
  }
  // A watch's rule lives for as long as the worker asked, but by this clock, which is the one that ends it.
  const Micros now = clock.WallMicros();
  if (rule.is_watch()) rule.expires = now + std::clamp<Micros>(rule.expires - rule.added, 0, kDay);
  rule.added = FloorDiv(now, kSecond) * kSecond;
  if (same != rules.end()) {
    if (same->is_watch() && rule.is_watch()) same->expires = std::max(same->expires, rule.expires);
    return OkStatus();
  }
  // Workers delete the definition of any rule that is not listed and has no later id than the last.
  if (rule.id <= graph.last_rule || graph.RuleNamed(rule.name))
    return Error(StatusCode::kAborted, "another rule has been added meanwhile");
  if (!rule.is_watch()) {
    PAST_RETURN_IF_ERROR(CheckRoomForRule(graph));
  } else if (std::cmp_greater_equal(std::ranges::count_if(rules, &RuleState::is_watch), kMaxWatchRules)) {
    rules.erase(std::ranges::min_element(rules, {}, &RuleState::expires));
  }
  graph.last_rule = rule.id;
  rules.push_back(std::move(rule));
  return OkStatus();
}

}  // namespace past::coordinator
