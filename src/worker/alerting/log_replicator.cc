#include "worker/alerting/log_replicator.h"

#include "base/fault_points.h"
#include "worker/alerting/log_calls.h"

namespace past::worker {
namespace {

constexpr size_t kCopyPageBytes = size_t{2} << 20;

// Those that are being replaced will never come back.
std::set<WorkerId> LogOwners(const GraphState& graph) {
  std::set<WorkerId> owners = graph.for_reads().Owners();
  for (const WorkerId gone : graph.replacing) owners.erase(gone);
  return owners;
}

Status OwnerIsDown(WorkerId worker, const GraphState& graph) {
  return Error(StatusCode::kUnavailable, "worker {} is down, and the alerts of graph {} wait for it; start it again",
               NameOf(worker), graph.settings.name);
}

}  // namespace

Status LogReplicator::CheckOwnersAreUp(const GraphEpoch& graph) {
  for (const WorkerId owner : LogOwners(graph.state)) {
    if (!graph.cluster->IsLive(owner)) return OwnerIsDown(owner, graph.state);
  }
  return OkStatus();
}

// Each request has a later step than all before, so one that was given up on can do nothing when it arrives.
Status LogReplicator::Send(Calls& calls, const std::set<WorkerId>& workers, peer::ReplicateAlertsRequest request) {
  request.set_step(++step_);
  return calls.CallEach(workers, std::move(request));
}

Status LogReplicator::Copy(const GraphEpoch& graph, const Calls::Call& from, const Calls::Call& to,
                           const StopSignal& stop) {
  const uint64_t last = from.response.head().last();
  // Its last entry may never have been committed.
  for (uint64_t next = std::max<uint64_t>(1, std::min(to.response.head().last(), last)); next <= last;) {
    peer::ReplicateAlertsRequest request;
    request.set_from(next);
    Calls read(member_, graph, stop);
    PAST_RETURN_IF_ERROR(Send(read, {from.worker}, request));
    peer::ReplicateAlertsResponse& page = read.calls()[0].response;
    if (page.through() < next) return Error(StatusCode::kAborted, "the alert log has changed meanwhile");
    request.mutable_entries()->Swap(page.mutable_entries());
    *request.mutable_head() = to.response.head();  // Its epoch rises only once it has everything.
    request.mutable_head()->set_last(page.through());
    Calls write(member_, graph, stop);
    PAST_RETURN_IF_ERROR(Send(write, {to.worker}, std::move(request)));
    next = page.through() + 1;
  }
  return OkStatus();
}

Status LogReplicator::Level(const GraphEpoch& graph, const StopSignal& stop) {
  is_level_ = false;
  const std::set<WorkerId> live = graph.cluster->Live();
  const std::set<WorkerId> owners = LogOwners(graph.state);
  if (!owners.empty() && std::ranges::none_of(owners, [&](WorkerId owner) { return live.contains(owner); }))
    return OwnerIsDown(*owners.begin(), graph.state);
  Calls heads(member_, graph, stop);
  PAST_RETURN_IF_ERROR(Send(heads, live, {}));
  const Calls::Call& best = *std::ranges::max_element(heads.calls(), {}, [&](const Calls::Call& call) {
    const bool is_me = call.worker == graph.me;
    if (SkipsPrecaution("best-log")) return std::tuple(uint64_t{0}, uint64_t{0}, is_me);
    return std::tuple(call.response.head().epoch(), call.response.head().last(), is_me);
  });
  for (const Calls::Call& call : heads.calls()) {
    if (&call != &best) PAST_RETURN_IF_ERROR(Copy(graph, best, call, stop));
  }
  head_ = FromWire(best.response.head());
  head_.epoch = graph.epoch;
  is_level_ = true;
  return Append(graph, {}, head_.progress, stop);
}

Status LogReplicator::Append(const GraphEpoch& graph, graphstore::AlertEntry entry, std::string progress,
                             const StopSignal& stop) {
  if (!IsLevel(graph)) return Error(StatusCode::kAborted, "the copies of the alert log may differ");
  graphstore::AlertHead next{.last = head_.last, .epoch = graph.epoch, .progress = std::move(progress)};
  peer::ReplicateAlertsRequest request;
  request.set_from(head_.last + 1);
  if (!entry.empty()) {
    entry.number = ++next.last;
    request.add_entries(EncodeAlertEntry(entry));
  }
  ToWire(next, *request.mutable_head());
  is_level_ = false;
  Calls calls(member_, graph, stop);
  PAST_RETURN_IF_ERROR(Send(calls, graph.cluster->Live(), std::move(request)));
  is_level_ = true;
  head_ = std::move(next);
  return OkStatus();
}

Status ServeLogReplica(const GraphEpoch& graph, const peer::ReplicateAlertsRequest& request,
                       peer::ReplicateAlertsResponse& response) {
  graphstore::AlertLog& log = graph.stored->alerts();
  const graphstore::Ballot ballot{.epoch = graph.epoch, .step = request.step()};
  if (request.has_head()) {
    std::vector<graphstore::AlertEntry> entries;
    for (const std::string& bytes : request.entries()) {
      PAST_ASSIGN_OR_RETURN(entries.emplace_back(), graphstore::DecodeAlertEntry(bytes));
    }
    return log.Write(ballot, request.from(), std::move(entries), FromWire(request.head()));
  }
  PAST_ASSIGN_OR_RETURN(const graphstore::AlertHead head, log.Promise(ballot));
  ToWire(head, *response.mutable_head());
  if (request.from() == 0) return OkStatus();
  response.set_through(head.last);
  size_t bytes = 0;
  return log.ForEach(request.from(), head.last, [&](const graphstore::AlertEntry& entry) {
    response.add_entries(EncodeAlertEntry(entry));
    bytes += response.entries().rbegin()->size();
    if (bytes >= kCopyPageBytes) response.set_through(entry.number);
    return bytes < kCopyPageBytes;
  });
}

}  // namespace past::worker
