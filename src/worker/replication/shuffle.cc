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

struct Message {
  WorkerId to = kNoWorker;
  std::vector<peer::DeliverRequest> messages;  // Those that it has yet to store, last first.
};

void Write(const ReplicaBatch& batch, const peer::Fence& fence, graphstore::WriteStamp mark, Message& letter) {
  size_t bytes = 0;
  const auto message_for = [&](size_t more_bytes) -> peer::DeliverRequest& {
    if (letter.messages.empty() || bytes + more_bytes > kMessageBytes) {
      *letter.messages.emplace_back().mutable_fence() = fence;
      letter.messages.back().set_erased(mark.erased);
      letter.messages.back().set_round(mark.round);
      bytes = 0;
    }
    bytes += more_bytes;
    return letter.messages.back();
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

}  // namespace

StatusOr<ReplicaBatch> FromWire(const peer::DeliverRequest& request) {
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

StatusOr<bool> StoreReplicaBatch(Membership& member, const GraphEpoch& graph, const ReplicaBatch& batch,
                                 graphstore::WriteStamp mark) {
  // If the others can do without this worker it will soon be dropped, and the sender should wait for that.
  const auto disk_fault = [&](const Status& status) {
    const bool ours = absl::IsResourceExhausted(status) || absl::IsInternal(status);
    return ours && partition::CanSpare(*graph.cluster, graph.me) ? Status(StatusCode::kUnavailable, status.message())
                                                                 : status;
  };
  const StatusOr<bool> room = graph.stored->AwaitRoom(kRoomTimeout);
  PAST_RETURN_IF_ERROR(disk_fault(room.status()));
  if (!*room) return false;
  PAST_ASSIGN_OR_RETURN(const Membership::Permit pass, member.BeginStoring(graph.cluster->epoch));
  mark.epoch = graph.cluster->epoch;
  graphstore::DiskGuard& disk = member.store().disk();
  Status status = batch.parts.empty() ? disk.CheckRoom() : graph.stored->Append(batch.parts, mark);
  if (status.ok() && !batch.objects.empty()) status = disk.Note(graph.stored->objects().Merge(batch.objects, mark));
  if (absl::IsNotFound(status)) return Status(StatusCode::kAborted, status.message());  // Dropped by the next epoch.
  PAST_RETURN_IF_ERROR(disk_fault(status));
  return true;
}

StatusOr<uint64_t> Shuffle(Membership& member, const GraphEpoch& graph, const ReplicaBatches& batches,
                           graphstore::WriteStamp mark, const StopSignal& stop) {
  std::vector<Message> letters;
  for (const auto& [worker, batch] : batches) {
    if (!graph.cluster->IsLive(worker))
      return Error(StatusCode::kUnavailable, "worker {} is down, and is the only owner of some of these edges",
                   NameOf(worker));
    if (worker != graph.me) letters.push_back({.to = worker});
  }
  // So that the senders of a large cluster do not all begin with the same owner.
  std::ranges::shuffle(letters, std::minstd_rand(static_cast<uint32_t>(SystemClock().WallMicros())));
  PAST_RETURN_IF_ERROR(ParallelFor(letters.size(), [&](size_t i) {
    Write(batches.at(letters[i].to), wire::FenceFor(*graph.cluster, &graph.state), mark, letters[i]);
    return OkStatus();
  }));

  uint64_t bytes = 0;
  for (bool stored_own = !batches.contains(graph.me); !stored_own || !letters.empty();) {
    PAST_RETURN_IF_ERROR(stop.Check());
    wire::Fanout calls(member.peers(), *graph.cluster, &wire::PeerStub::AsyncDeliver, stop);
    for (Message& letter : letters) calls.Start(letter.to, letter.messages.back());
    if (!stored_own) {
      PAST_ASSIGN_OR_RETURN(stored_own, StoreReplicaBatch(member, graph, batches.at(graph.me), mark));
      CrashPoint("round.begun");
    }
    PAST_RETURN_IF_ERROR(calls.Wait([&](WorkerId worker) { return member.ShouldGiveUpOn(worker); }));
    for (size_t i = 0; i < letters.size(); ++i) {
      bytes += calls.calls()[i].request_bytes;
      member.NotePosition(calls.calls()[i].response.position());
      if (!calls.calls()[i].response.busy()) letters[i].messages.pop_back();
    }
    std::erase_if(letters, [](const Message& letter) { return letter.messages.empty(); });
  }
  return bytes;
}

}  // namespace past::worker
