#include "worker/replication/shuffle.h"

#include <algorithm>
#include <random>

#include "base/fault_points.h"
#include "codec/packed_batch.h"
#include "worker/changes/journal_upkeep.h"

namespace past::worker {
namespace {

constexpr std::chrono::milliseconds kRoomTimeout{200};
constexpr size_t kMessageBytes = size_t{16} << 20;

// Longer than a sync takes on a disk that is well.
constexpr std::chrono::milliseconds kStalledAfter{60};

std::vector<peer::DeliverRequest> Encode(ReplicaBatch batch, graphstore::WriteStamp stamp) {
  std::vector<peer::DeliverRequest> messages;
  size_t bytes = 0;
  const auto message_for = [&](size_t more_bytes) -> peer::DeliverRequest& {
    if (messages.empty() || bytes + more_bytes > kMessageBytes) {
      messages.emplace_back().set_erased(stamp.erased);
      messages.back().set_round(stamp.round);
      messages.back().set_is_moved(stamp.is_moved);
      bytes = 0;
    }
    bytes += more_bytes;
    return messages.back();
  };
  for (const graphstore::RoundPart& part : batch.parts)
    batch.packed_parts.push_back({.edges = codec::PackBatch(part.edges), .layouts = part.layouts});
  for (ReplicaBatch::PackedPart& part : batch.packed_parts) {
    peer::DeliverRequest::Part& sent = *message_for(part.edges.size()).add_parts();
    sent.set_edges(std::move(part.edges));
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
  return messages;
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
  const auto disk_fault = std::bind_front(UnavailableIfDiskFault, std::cref(member));
  const StatusOr<bool> room = graph.stored->AwaitRoom(kRoomTimeout);
  PAST_RETURN_IF_ERROR(disk_fault(room.status()));
  if (!*room) return false;
  PAST_ASSIGN_OR_RETURN(const InFlightRounds::Permit permit, member.in_flight.BeginStoring(graph));
  stamp.epoch = graph.epoch;
  graphstore::DiskGuard& disk = member.store.disk();
  Status status = batch.parts.empty() ? disk.CheckRoom() : graph.stored->Append(batch.parts, stamp);
  if (status.ok() && !batch.objects.empty() && !stamp.is_moved)
    status = disk.Note(JournalObjects(graph, batch.objects));
  if (status.ok() && !batch.objects.empty()) status = disk.Note(graph.stored->objects().Merge(batch.objects, stamp));
  if (!batch.objects.empty()) graph.stored->NoteChange();
  if (absl::IsNotFound(status)) return Status(StatusCode::kAborted, status.message());  // Dropped by the next epoch.
  PAST_RETURN_IF_ERROR(disk_fault(status));
  return true;
}

}  // namespace

Status StoreDelivery(Member& member, const GraphEpoch& graph, const peer::DeliverRequest& request,
                     peer::DeliverResponse& response) {
  PAST_ASSIGN_OR_RETURN(const ReplicaBatch batch, Decode(request));
  PAST_ASSIGN_OR_RETURN(
      const bool stored,
      StoreReplicaBatch(member, graph, batch,
                        {.erased = request.erased(), .round = request.round(), .is_moved = request.is_moved()}));
  response.set_busy(!stored);
  *response.mutable_position() = member.positions.Own(*member.epochs.latest(), {&graph.stored, 1});
  return OkStatus();
}

Shuffle::Shuffle(Member& member, const GraphEpoch& graph, ReplicaBatches batches, graphstore::WriteStamp stamp)
    : member_(member), graph_(graph), stamp_(stamp), stores_own_(batches.contains(graph.me)) {
  for (const auto& [worker, batch] : batches) {
    owners_.insert(worker);
    if (worker != graph.me) outboxes_.push_back({.to = worker});
  }
  if (stores_own_) own_ = std::move(batches.at(graph.me));
  // So that the senders of a large cluster do not all begin with the same owner.
  std::ranges::shuffle(outboxes_, std::minstd_rand(static_cast<uint32_t>(SystemClock().WallMicros())));
  for (Outbox& outbox : outboxes_) outbox.messages = Encode(std::move(batches.at(outbox.to)), stamp);
  std::erase_if(outboxes_, [](const Outbox& outbox) { return outbox.messages.empty(); });
}

void Shuffle::Enclose(WorkerId owner, peer::ConfirmRequest confirmations) {
  const auto outbox = std::ranges::find(outboxes_, owner, &Outbox::to);
  if (outbox != outboxes_.end()) *outbox->messages.back().mutable_confirm() = std::move(confirmations);
}

Status Shuffle::SendOneToEach(const StopSignal& stop, const std::function<void(std::set<WorkerId>)>& note_waiting) {
  PeerCalls<peer::DeliverResponse> calls(member_, graph_, stop);
  for (Outbox& outbox : outboxes_) calls.Start(outbox.to, outbox.messages.back());
  Status status;
  if (stores_own_) {
    const StatusOr<bool> stored = StoreReplicaBatch(member_, graph_, own_, stamp_);
    CrashPoint("round.begun");
    stores_own_ = !stored.value_or(false);
    status = stored.status();
  }
  const auto has_stored = [&](size_t i) {
    const auto& call = calls.calls()[i];
    return !call.running && call.status.ok() && !call.response.busy();
  };
  const auto waiting_for = [&] {
    std::set<WorkerId> workers;
    if (stores_own_) workers.insert(graph_.me);
    for (size_t i = 0; i < outboxes_.size(); ++i) {
      if (!has_stored(i) || outboxes_[i].messages.size() > 1) workers.insert(outboxes_[i].to);
    }
    return workers;
  };
  status.Update(calls.Wait([&, next_note = DeadlineIn(kStalledAfter)](WorkerId /*callee*/) mutable {
    if (SystemClock().Now() < next_note) return false;
    next_note = DeadlineIn(wire::Transport::kPollInterval / 2);
    note_waiting(waiting_for());
    return false;
  }));
  if (!status.ok()) note_waiting(waiting_for());
  for (size_t i = 0; i < outboxes_.size(); ++i) {
    bytes_sent_ += calls.calls()[i].request_bytes;
    member_.positions.Note(calls.calls()[i].response.position());
    if (has_stored(i)) outboxes_[i].messages.pop_back();
  }
  std::erase_if(outboxes_, [](const Outbox& outbox) { return outbox.messages.empty(); });
  return status;
}

Status Shuffle::Run(const StopSignal& stop, const OnStalled& on_stalled) {
  for (const WorkerId owner : owners_) {
    if (!graph_.cluster->IsLive(owner))
      return Error(StatusCode::kUnavailable, "worker {} is down, and is the only owner of some of these edges",
                   NameOf(owner));
  }
  std::set<WorkerId> noted;
  const auto note_waiting = [&](std::set<WorkerId> workers) {
    if (on_stalled && workers != noted) on_stalled(noted = std::move(workers));
  };
  while (stores_own_ || !outboxes_.empty()) {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_RETURN_IF_ERROR(SendOneToEach(stop, note_waiting));
  }
  return OkStatus();
}

}  // namespace past::worker
