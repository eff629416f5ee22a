// Turns a graph's pending edges into alerts, and appends them to its log. See docs/design/alerts.md.
#pragma once

#include "rules/alert_identity.h"
#include "rules/evaluator.h"
#include "worker/alerting/log_replicator.h"
#include "worker/alerting/rule_cache.h"
#include "worker/graph_readers.h"

namespace past::worker {

// Every worker may have one for a graph, but only that of SequencerOf may be used in an epoch. It deletes a pending
// item only once the item's alerts, or the minutes in which to look for them, are committed. Any number of threads may
// share it.
class Sequencer {
 public:
  Sequencer(Member& member, ClusterShards& shards, GraphReaders& readers, RuleCache& rules)
      : member_(member), shards_(shards), readers_(readers), rules_(rules) {}

  // Takes some pending items from all workers, and says how many are left.
  StatusOr<uint64_t> Step(const GraphEpochPtr& graph, const StopSignal& stop);

  // See Sequence in peer.proto.
  Status Serve(const GraphEpochPtr& graph, const peer::SequenceRequest& request, const StopSignal& stop,
               peer::SequenceResponse& response);

  // The committed head, if it is known in this epoch. It never waits.
  std::optional<graphstore::AlertHead> committed(const GraphEpoch& graph) const;

  // The next step stores this in the rule's progress. It never waits.
  void NotePosted(uint64_t rule, uint64_t position, std::string problem);

 private:
  struct Taken {
    std::vector<graphstore::PendingPart> parts;
    std::set<uint64_t> ids;
    std::set<WorkerId> holders;
    uint64_t left = 0;
  };

  Status Prepare(const GraphEpoch& graph, const StopSignal& stop) ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  Status Drain(const GraphEpochPtr& graph, bool settle, const StopSignal& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  StatusOr<Taken> TakeAndApply(const GraphEpochPtr& graph, bool settle, const StopSignal& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  StatusOr<Taken> Take(const GraphEpoch& graph, const StopSignal& stop);
  Status Apply(const GraphEpochPtr& graph, std::vector<graphstore::PendingPart> parts, bool settle,
               const StopSignal& stop) ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  Status AppendAlerts(const GraphEpoch& graph, std::vector<rules::Candidate> candidates, const StopSignal& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  Status AppendEntry(const GraphEpoch& graph, const std::string& bytes, const StopSignal& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  Status Commit(const GraphEpoch& graph, graphstore::AlertEntry entry, std::string progress, const StopSignal& stop)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);
  void Publish() ABSL_EXCLUSIVE_LOCKS_REQUIRED(work_mutex_);

  Member& member_;
  ClusterShards& shards_;
  GraphReaders& readers_;
  RuleCache& rules_;

  Mutex work_mutex_;
  LogReplicator log_ ABSL_GUARDED_BY(work_mutex_){member_};
  std::unique_ptr<rules::Evaluator> evaluator_ ABSL_GUARDED_BY(work_mutex_);  // Its progress is that of the log's head.

  mutable Mutex mutex_;  // Never held for long.
  graphstore::AlertHead committed_ ABSL_GUARDED_BY(mutex_);
  std::map<uint64_t, std::pair<uint64_t, std::string>> posted_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::worker
