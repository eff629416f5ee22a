#include "worker/replication/shuffle.h"

#include <algorithm>
#include <random>

#include "base/fault_points.h"
#include "base/parallel.h"
#include "codec/packed_batch.h"
#include "partition/absence.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kRoomTimeout{200};
constexpr size_t kMessageBytes = size_t{16} << 20;

struct Outbox {
  WorkerId to = kNoWorker;
  std::vector<peer::DeliverRequest> messages;  // Those that the worker has yet to store. The last is sent first.
};

void Encode(const ReplicaBatch& batch, graphstore::WriteStamp stamp, Outbox& outbox) {
  size_t bytes = 0;
  const auto message_for = [&](size_t more_bytes) -> peer::DeliverRequest& {
    if (outbox.messages.empty() || bytes + more_bytes > kMessageBytes) {
      outbox.messages.emplace_back().set_erased(stamp.erased);
      outbox.messages.back().set_round(stamp.round);
      bytes = 0;
    }
    bytes += more_bytes;
    return outbox.messages.back();
  };
  for (const graphstore::RoundPart& part : batch.parts) {
    std::string packed = codec::PackBatch(part.edges);
    peer::DeliverRequest::Part& sent = *message_for(packed.size()).add_parts();
    sent.set_edges(std::move(packed));
    sent.set_key_layout(part.layouts.key);
    sent.set_space_layout(part.layouts.space);
  }
  for (const graphstore::StampedObject& object : batch.objects) {
    std::string properties = EncodeProperties(object.properties);
    peer::DeliverRequest::Object& sent =
        *message_for(object.key.size() + properties.size() + (10 * object.written.size())).add_objects();
    sent.set_key(object.key);
    sent.set_properties(std::move(properties));
    sent.mutable_written_us()->Add(object.written.begin(), object.written.end());
  }
}

StatusOr<ReplicaBatch> Decode(const peer::DeliverRequest& request) {
  ReplicaBatch batch;
  for (const peer::DeliverRequest::Part& part : request.parts()) {
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, codec::UnpackBatch(part.edges()));
    // Once stored, such a time would make its whole segment unreadable.
    if (!std::ranges::all_of(edges.times, IsValidTime)) return Invalid("an edge's time is outside the years 1 to 9999");
    batch.parts.push_back({.edges = std::move(edges),
                           .layouts = {.key = part.key_layout(), .space = part.space_layout()},
                           .packed = part.edges()});
  }
  for (const peer::DeliverRequest::Object& object : request.objects()) {
    std::optional<Properties> properties = DecodeProperties(object.properties());
    if (!properties || std::ssize(*properties) != object.written_us_size()) return Invalid("an object is malformed");
    batch.objects.push_back({.key = object.key(),
                             .properties = *std::move(properties),
                             .written = {object.written_us().begin(), object.written_us().end()}});
  }
  return batch;
}

// False if the tails stayed full for a moment, and nothing was stored.
StatusOr<bool> StoreReplicaBatch(Member& member, const GraphEpoch& graph, const ReplicaBatch& batch,
                                 graphstore::WriteStamp stamp) {
  // If the others can do without this worker it will soon be dropped, and the sender should wait for that.
  const auto disk_fault = [&](const Status& status) {
    const bool ours = absl::IsResourceExhausted(status) || absl::IsInternal(status);
    return ours && partition::CanSpare(*graph.cluster, graph.me) ? Status(StatusCode::kUnavailable, status.message())
                                                                 : status;
  };
  const StatusOr<bool> room = graph.stored->AwaitRoom(kRoomTimeout);
  PAST_RETURN_IF_ERROR(disk_fault(room.status()));
  if (!*room) return false;
  PAST_ASSIGN_OR_RETURN(const InFlightRounds::Permit permit, member.in_flight.BeginStoring(graph.cluster->epoch));
  stamp.epoch = graph.cluster->epoch;
  graphstore::DiskGuard& disk = member.store.disk();
  Status status = batch.parts.empty() ? disk.CheckRoom() : graph.stored->Append(batch.parts, stamp);
  if (status.ok() && !batch.objects.empty()) status = disk.Note(graph.stored->objects().Merge(batch.objects, stamp));
  if (absl::IsNotFound(status)) return Status(StatusCode::kAborted, status.message());  // Dropped by the next epoch.
  PAST_RETURN_IF_ERROR(disk_fault(status));
  return true;
}

}  // namespace

Status StoreDelivery(Member& member, const GraphEpoch& graph, const peer::DeliverRequest& request,
                     peer::DeliverResponse& response) {
  PAST_ASSIGN_OR_RETURN(const ReplicaBatch batch, Decode(request));
  PAST_ASSIGN_OR_RETURN(const bool stored, StoreReplicaBatch(member, graph, batch,
                                                             {.erased = request.erased(), .round = request.round()}));
  response.set_busy(!stored);
  *response.mutable_position() = member.positions.Own(*member.epochs.latest(), graph.stored.get());
  return OkStatus();
}

StatusOr<uint64_t> Shuffle(Member& member, const GraphEpoch& graph, const ReplicaBatches& batches,
                           graphstore::WriteStamp stamp, const StopSignal& stop) {
  std::vector<Outbox> outboxes;
  for (const auto& [worker, batch] : batches) {
    if (!graph.cluster->IsLive(worker))
      return Error(StatusCode::kUnavailable, "worker {} is down, and is the only owner of some of these edges",
                   NameOf(worker));
    if (worker != graph.me) outboxes.push_back({.to = worker});
  }
  // So that the senders of a large cluster do not all begin with the same owner.
  std::ranges::shuffle(outboxes, std::minstd_rand(static_cast<uint32_t>(SystemClock().WallMicros())));
  PAST_RETURN_IF_ERROR(ParallelFor(outboxes.size(), [&](size_t i) {
    Encode(batches.at(outboxes[i].to), stamp, outboxes[i]);
    return OkStatus();
  }));

  uint64_t bytes = 0;
  for (bool stored_own = !batches.contains(graph.me); !stored_own || !outboxes.empty();) {
    PAST_RETURN_IF_ERROR(stop.Check());
    PeerCalls<peer::DeliverResponse> calls(member, graph, stop);
    for (Outbox& outbox : outboxes) calls.Start(outbox.to, outbox.messages.back());
    if (!stored_own) {
      PAST_ASSIGN_OR_RETURN(stored_own, StoreReplicaBatch(member, graph, batches.at(graph.me), stamp));
      CrashPoint("round.begun");
    }
    PAST_RETURN_IF_ERROR(calls.Wait());
    for (size_t i = 0; i < outboxes.size(); ++i) {
      bytes += calls.calls()[i].request_bytes;
      member.positions.Note(calls.calls()[i].response.position());
      if (!calls.calls()[i].response.busy()) outboxes[i].messages.pop_back();
    }
    std::erase_if(outboxes, [](const Outbox& outbox) { return outbox.messages.empty(); });
  }
  return bytes;
}

}  // namespace past::worker
