#include "worker/replication/round_sender.h"

#include <algorithm>

#include "base/fault_points.h"
#include "base/runtime.h"
#include "worker/alerting/pending_writer.h"

namespace past::worker {
namespace {

// Small batches are joined up to these, since each part of a round has a fixed cost.
constexpr size_t kPartRows = 65'536;
constexpr size_t kPartBytes = size_t{4} << 20;

}  // namespace

void RoundSender::Admit(const GraphEpoch& graph) {
  id_ = RandomId() | 1;  // Never 0. Confirming these edges must not confirm those of an earlier admission.
  admitted_under_ = graph.catalogue;
  parts_.clear();
  batches_.clear();
  is_stored_alone_ = false;
  for (EdgeBatch& edges : round_.admit(*graph.catalogue, graph.state.removals.horizon)) {
    const size_t rows = edges.size();
    if (!parts_.empty() && parts_.back().edges.size() + rows <= kPartRows &&
        parts_.back().edges.MemoryBytes() + edges.MemoryBytes() <= kPartBytes) {
      parts_.back().edges.Append(edges);
    } else if (rows > 0) {
      parts_.push_back({.edges = std::move(edges)});
    }
    const size_t end = parts_.empty() ? 0 : parts_.back().edges.size();
    batches_.push_back({.part = parts_.size() - 1, .rows = {.begin = end - rows, .end = end}});
  }
  if (!erased_ && !parts_.empty()) erased_ = graph.state.removals.last();
}

// With no other owner, there is nothing to route or to confirm.
Status RoundSender::StoreAlone(const GraphEpoch& graph) {
  PAST_RETURN_IF_ERROR(CheckCopies(/*left_one_copy=*/true, *graph.cluster));
  ReplicaBatches whole;
  whole[graph.me].parts = std::move(parts_);
  Shuffle shuffle(member_, graph, std::move(whole), {.erased = erased_.value_or(0)});
  Status status = shuffle.Run(member_.stopping());
  parts_ = std::move(shuffle.own_batch().parts);
  return status;
}

void RoundSender::FinishBatchesNotFor(const std::set<WorkerId>& workers) {
  if (!round_.on_stalled || std::exchange(stalled_by_, workers) == workers) return;
  const Router router(routed_in_->state, *routed_in_->catalogue);
  std::vector<size_t> stored;
  std::vector<graphstore::RoundPart> for_rules;
  for (size_t i = 0; i < batches_.size(); ++i) {
    const Batch& batch = batches_[i];
    const bool waits = batch.rows.size() > 0 && router.HasWritesFor(workers, parts_[batch.part].edges, batch.rows);
    if (batch.is_stored || (waits && !SkipsPrecaution("own-owners"))) continue;
    stored.push_back(i);
    if (batch.rows.size() > 0 && !routed_in_->state.rules.empty())
      for_rules.emplace_back().edges.Append(parts_[batch.part].edges, batch.rows.begin, batch.rows.end);
  }
  // If that fails, they wait for the rest of the round.
  if (!for_rules.empty() && !pending_.Note(routed_in_, for_rules, erased_.value_or(0), workers).ok()) stored.clear();
  for (const size_t i : stored) batches_[i].is_stored = true;
  round_.on_stalled(stored);
}

Status RoundSender::Try(const GraphEpochPtr& graph) {
  if (admitted_under_ != graph->catalogue) Admit(*graph);
  if (parts_.empty()) return OkStatus();
  if (graph->alone) {
    if (!is_stored_alone_) PAST_RETURN_IF_ERROR(StoreAlone(*graph));
    is_stored_alone_ = true;
  } else {
    if (routed_in_ != graph) {
      PAST_ASSIGN_OR_RETURN(shuffle_, rounds_.Route(*graph, parts_, {.erased = erased_.value_or(0), .round = id_}));
      routed_in_ = graph;
      stalled_by_.clear();
      if (round_.on_sending) round_.on_sending(shuffle_->owners().size());
    }
    PAST_RETURN_IF_ERROR(shuffle_->Run(member_.stopping(), std::bind_front(&RoundSender::FinishBatchesNotFor, this)));
    rounds_.NoteStored(*graph, shuffle_->owners(), id_);
  }
  // Only now, so that whoever examines the traces finds these edges in them.
  return pending_.Note(graph, parts_, erased_.value_or(0), /*avoid=*/{});
}

}  // namespace past::worker
