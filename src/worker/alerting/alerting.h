// One worker's part in the rules and alerts of all graphs. See docs/design/alerts.md.
#pragma once

#include "worker/alerting/pending_writer.h"
#include "worker/alerting/webhook_sender.h"

namespace past::worker {

// The alerts of a watch are kept for so long after they were raised.
constexpr Micros kWatchAlertsLast = 2 * kHour;

// It runs the sequencers and the webhooks that fall to this worker, and sweeps its logs. Any number of threads may
// share it.
class Alerting {
 public:
  struct Options {
    std::vector<std::string> webhook_hosts;
    bool posts = true;  // Whether it calls webhooks at all.
  };

  Alerting(Member& member, ClusterShards& shards, GraphReaders& readers, Options options);

  // Ends its work in the background, once the member is stopping.
  void Stop();

  const Options& options() const { return options_; }
  RuleCache& rules() { return rules_; }
  PendingWriter& pending() { return pending_; }

  // Removes from this worker's log what dropped rules and watches have left, as it also does by itself. With `purge`,
  // no file has that afterwards. Erased and expired alerts leave the files with their edges.
  Status Sweep(const GraphEpoch& graph, bool purge, const StopSignal& stop);

  // See Sequence in peer.proto.
  Status Sequence(const GraphEpochPtr& graph, const peer::SequenceRequest& request, const StopSignal& stop,
                  peer::SequenceResponse& response);

 private:
  struct Swept {
    std::vector<RuleState> rules;  // Those that there were then.
    Instant at;
    bool has_watches = true;
  };

  std::shared_ptr<Sequencer> SequencerFor(uint64_t graph);
  Duration Evaluate();
  Duration Tend();
  void UpdateWebhooks(const Epoch& epoch);
  Status SweepIfDue(const GraphEpoch& graph);

  Member& member_;
  ClusterShards& shards_;
  GraphReaders& readers_;
  const Options options_;
  RuleCache rules_;
  PendingWriter pending_{member_, shards_, rules_, [this] { evaluator_.Trigger(); }};

  Mutex mutex_;
  // By graph. Each lasts as long as its graph, since its steps must never go back within an epoch.
  std::map<uint64_t, std::shared_ptr<Sequencer>> sequencers_ ABSL_GUARDED_BY(mutex_);

  // Only `evaluator_` uses these: for each graph, the epoch in which it was found to have no work, and its last error.
  std::map<uint64_t, uint64_t> idle_in_;
  std::map<uint64_t, Status> failures_;

  // Only `janitor_` uses these.
  std::map<std::pair<uint64_t, uint64_t>, WebhookSender> webhooks_;  // By graph and rule.
  std::map<uint64_t, Swept> swept_;

  PeriodicTask evaluator_;
  PeriodicTask janitor_;
};

}  // namespace past::worker
