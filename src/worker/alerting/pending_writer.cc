#include "worker/alerting/pending_writer.h"

#include "base/fault_points.h"
#include "base/runtime.h"
#include "worker/alerting/log_calls.h"
#include "worker/replication/rounds.h"

namespace past::worker {
namespace {

constexpr size_t kItemBytes = size_t{4} << 20;

// As many as hold an edge. The sequencer is among them, so that it hears of the item at once.
StatusOr<std::set<WorkerId>> HoldersFor(const GraphEpoch& graph, const std::set<WorkerId>& avoid) {
  const std::set<WorkerId> live = graph.cluster->Live();
  PAST_RETURN_IF_ERROR(CheckCopies(live.size() < 2, *graph.cluster));
  const size_t wanted = std::min<size_t>(std::max(2U, graph.state.settings.copies), live.size());
  std::vector<WorkerId> choices = {SequencerOf(graph), graph.me};
  choices.insert(choices.end(), live.upper_bound(graph.me), live.end());
  choices.insert(choices.end(), live.begin(), live.lower_bound(graph.me));
  std::set<WorkerId> holders;
  for (const WorkerId worker : choices) {
    if (holders.size() < wanted && live.contains(worker) && !avoid.contains(worker)) holders.insert(worker);
  }
  if (holders.size() < wanted) return Error(StatusCode::kUnavailable, "too few workers answer");
  return holders;
}

}  // namespace

Status PendingWriter::Store(const GraphEpoch& graph, uint64_t id, std::string item) {
  PAST_RETURN_IF_ERROR(UnavailableIfDiskFault(member_, graph.stored->pending().Put(id, std::move(item))));
  on_stored_();
  return OkStatus();
}

Status PendingWriter::Replicate(const GraphEpoch& graph, const graphstore::PendingItem& item,
                                const std::set<WorkerId>& avoid) {
  PAST_ASSIGN_OR_RETURN(const std::set<WorkerId> holders, HoldersFor(graph, avoid));
  peer::PutPendingRequest request;
  request.set_id(RandomId());
  request.set_item(EncodePendingItem(item));
  PeerCalls<peer::PutPendingResponse> calls(member_, graph, member_.stopping());
  for (const WorkerId holder : holders) {
    if (holder != graph.me) calls.Start(holder, request);
  }
  if (holders.contains(graph.me)) PAST_RETURN_IF_ERROR(Store(graph, request.id(), std::move(*request.mutable_item())));
  return calls.Wait();
}

Status PendingWriter::Note(const GraphEpochPtr& graph, std::span<const graphstore::RoundPart> stored, uint64_t erased,
                           const std::set<WorkerId>& avoid) {
  if (graph->state.rules.empty() || graph->state.restoring != 0) return OkStatus();
  CrashPoint("alerts.unnoted");
  const StopSignal& stop = member_.stopping();
  StatusOr<std::vector<rules::RulePtr>> all = rules_.All(*graph);
  if (absl::IsUnavailable(all.status()) && avoid.empty()) {
    PAST_RETURN_IF_ERROR(AskSequencer(member_, *graph, stop, peer::SequenceRequest::WORK_SHARE).status());
    all = rules_.All(*graph);
  }
  PAST_RETURN_IF_ERROR(all.status());
  const std::unique_ptr<query::Shard> shard = shards_.Whole(graph);
  query::QueryContext context(stop, shards_.query_bytes());
  graphstore::PendingItem item{.erased = erased};
  size_t bytes = 0;
  for (const rules::RulePtr& rule : *all) {
    for (const graphstore::RoundPart& part : stored) {
      const size_t before = item.parts.size();
      PAST_RETURN_IF_ERROR(rule->Select(part.edges, *graph->catalogue, *shard, context, item.parts));
      for (const graphstore::PendingPart& added : std::span(item.parts).subspan(before))
        bytes += added.edges.MemoryBytes();
      if (bytes < kItemBytes) continue;
      PAST_RETURN_IF_ERROR(Replicate(*graph, item, avoid));
      item.parts.clear();
      bytes = 0;
    }
  }
  if (item.parts.empty()) return OkStatus();
  return Replicate(*graph, item, avoid);
}

Status ServePending(const GraphEpoch& graph, const peer::TakePendingRequest& request,
                    peer::TakePendingResponse& response) {
  graphstore::PendingItems& pending = graph.stored->pending();
  PAST_RETURN_IF_ERROR(pending.Remove({request.done().data(), static_cast<size_t>(request.done_size())}));
  PAST_ASSIGN_OR_RETURN(graphstore::PendingItems::Page page, pending.Oldest(request.max_bytes()));
  response.mutable_ids()->Add(page.ids.begin(), page.ids.end());
  for (std::string& item : page.items) response.add_items(std::move(item));
  response.set_left(page.left);
  return OkStatus();
}

}  // namespace past::worker
