#include "worker/alerting/log_calls.h"

#include <absl/strings/numbers.h>

#include "wire/edges.h"
#include "worker/membership/changes.h"

namespace past::worker {
namespace {

std::string CursorPrefix(const GraphState& graph) { return fmt::format("{:08x}-", graph.id >> 32); }

}  // namespace

WorkerId SequencerOf(const GraphEpoch& graph) {
  const std::set<WorkerId> live = graph.cluster->Live();
  if (live.empty()) return graph.me;
  return *std::next(live.begin(), static_cast<ptrdiff_t>((graph.state.id >> 1) % live.size()));
}

void ToWire(const graphstore::AlertHead& head, peer::AlertHead& out) {
  out.set_last(head.last);
  out.set_epoch(head.epoch);
  out.set_progress(head.progress);
}

graphstore::AlertHead FromWire(const peer::AlertHead& head) {
  return {.last = head.last(), .epoch = head.epoch(), .progress = head.progress()};
}

StatusOr<graphstore::AlertHead> AskSequencer(Member& member, const GraphEpoch& graph, const StopSignal& stop,
                                             SequencerWork work, const graphstore::AlertEntry* append) {
  if (!graph.cluster->IsLive(graph.me)) return Error(StatusCode::kUnavailable, "this worker has been dropped");
  peer::SequenceRequest request;
  request.set_work(work);
  if (append) request.set_entry(EncodeAlertEntry(*append));
  PeerCalls<peer::SequenceResponse> call(member, graph, stop);
  PAST_RETURN_IF_ERROR(call.CallEach({SequencerOf(graph)}, std::move(request)));
  return FromWire(call.calls()[0].response.head());
}

Status ShareAlertLog(Member& member, const std::string& name, const StopSignal& stop) {
  return RetryOnGraph(member, name, stop, [&](const GraphEpoch& graph) {
    if (!HasAlertLog(graph.state)) return OkStatus();
    return AskSequencer(member, graph, stop, peer::SequenceRequest::WORK_SHARE).status();
  });
}

StatusOr<std::vector<Alert>> ReadAlerts(const GraphEpoch& graph, uint64_t& position, uint64_t last,
                                        const WantsAlert& wants, uint64_t limit, const StopSignal& stop) {
  constexpr size_t kBytesBesideKeys = 256;
  std::vector<Alert> alerts;
  size_t bytes = 0;
  bool is_full = false;
  const auto take = [&](graphstore::AlertEntry& entry) -> StatusOr<bool> {
    PAST_RETURN_IF_ERROR(stop.Check());
    for (graphstore::LoggedAlert& logged : entry.alerts) {
      const uint64_t at = graphstore::PositionOf(entry.number, logged.index);
      if (at < position || !wants(logged)) continue;
      position = at + 1;
      Alert& alert = alerts.emplace_back(std::move(logged.alert));
      alert.cursor = CursorAt(graph.state, position);
      bytes += kBytesBesideKeys + alert.object.size() + alert.from.location.size() + alert.to.location.size();
      is_full = bytes >= wire::kAnswerMessageBytes || alerts.size() == limit;
      if (is_full) return false;
    }
    return true;
  };
  PAST_RETURN_IF_ERROR(graph.stored->alerts().ForEach(graphstore::EntryAt(position), last, take));
  if (!is_full) position = std::max(position, graphstore::PositionOf(last + 1));
  return alerts;
}

std::string CursorAt(const GraphState& graph, uint64_t position) {
  return CursorPrefix(graph) + std::to_string(position);
}

std::optional<uint64_t> PositionIn(const GraphState& graph, const std::string& cursor) {
  const std::string prefix = CursorPrefix(graph);
  uint64_t position = 0;
  if (!cursor.starts_with(prefix) || !absl::SimpleAtoi(cursor.substr(prefix.size()), &position)) return std::nullopt;
  return position;
}

}  // namespace past::worker
