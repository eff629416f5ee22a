// Posts the alerts of one rule to its webhook, in the order of the log.
#pragma once

#include "base/thread.h"
#include "worker/alerting/sequencer.h"

namespace past::worker {

// It runs on the graph's sequencer, on a thread of its own, so a receiver can hold up nothing but its own alerts. A
// post is repeated until it is answered with 2xx. Destroying the sender ends a post that is under way.
class WebhookSender {
 public:
  // `allowed_hosts` must outlive it.
  WebhookSender(Member& member, std::shared_ptr<Sequencer> sequencer, const GraphState& graph, rules::RulePtr rule,
                const std::vector<std::string>& allowed_hosts);

 private:
  Duration PostWhatIsNew();
  Status Post(std::span<const Alert> alerts);

  Member& member_;
  const std::shared_ptr<Sequencer> sequencer_;
  const std::string graph_;
  const uint64_t graph_id_;
  const rules::RulePtr rule_;
  const std::vector<std::string>& allowed_hosts_;
  uint64_t position_ = graphstore::PositionOf(rule_->id());
  Duration backoff_{0};
  PeriodicTask task_;
};

}  // namespace past::worker
