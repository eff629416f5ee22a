#include "worker/shuffle.h"

#include <algorithm>
#include <random>

#include "base/fault_points.h"
#include "base/parallel.h"
#include "codec/packed_batch.h"
#include "partition/absence.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kRoomPatience{200};
constexpr size_t kMessageBytes = size_t{16} << 20;

struct Letter {
  WorkerId to = kNoWorker;
  std::vector<peer::DeliverRequest> messages;  // Those that it has yet to store, last first.
};

void Write(const Parcel& parcel, const peer::Fence& fence, Postmark mark, Letter& letter) {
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
  for (const RoundPart& part : parcel.parts) {
    std::string packed = PackBatch(part.edges);
    peer::DeliverRequest::Part& sent = *message_for(packed.size()).add_parts();
    sent.set_edges(std::move(packed));
    sent.set_key_layout(part.layouts.key);
    sent.set_space_layout(part.layouts.space);
  }
  for (const StampedObject& object : parcel.objects) {
    std::string properties = EncodeProperties(object.properties);
    peer::DeliverRequest::Object& sent =
        *message_for(object.key.size() + properties.size() + (10 * object.written.size())).add_objects();
    sent.set_key(object.key);
    sent.set_properties(std::move(properties));
    sent.mutable_written_us()->Add(object.written.begin(), object.written.end());
  }
}

}  // namespace

StatusOr<Parcel> FromWire(const peer::DeliverRequest& request) {
  Parcel parcel;
  for (const peer::DeliverRequest::Part& part : request.parts()) {
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, UnpackBatch(part.edges()));
    // Once stored, such a time would make its whole segment unreadable.
    if (!std::ranges::all_of(edges.times, IsValidTime)) return Invalid("an edge's time is outside the years 1 to 9999");
    parcel.parts.push_back({.edges = std::move(edges),
                            .layouts = {.key = part.key_layout(), .space = part.space_layout()},
                            .packed = part.edges()});
  }
  for (const peer::DeliverRequest::Object& object : request.objects()) {
    std::optional<Properties> properties = DecodeProperties(object.properties());
    if (!properties || std::ssize(*properties) != object.written_us_size()) return Invalid("an object is malformed");
    parcel.objects.push_back({.key = object.key(),
                              .properties = *std::move(properties),
                              .written = {object.written_us().begin(), object.written_us().end()}});
  }
  return parcel;
}

StatusOr<bool> StoreParcel(Membership& member, const GraphEpoch& graph, const Parcel& parcel, Postmark mark) {
  // If the others can do without this worker it will soon be dropped, and the sender should wait for that.
  const auto disk_fault = [&](const Status& status) {
    const bool ours = absl::IsResourceExhausted(status) || absl::IsInternal(status);
    return ours && CanSpare(*graph.cluster, graph.me) ? Status(StatusCode::kUnavailable, status.message()) : status;
  };
  const StatusOr<bool> room = graph.stored->AwaitRoom(kRoomPatience);
  PAST_RETURN_IF_ERROR(disk_fault(room.status()));
  if (!*room) return false;
  PAST_ASSIGN_OR_RETURN(const Membership::Pass pass, member.BeginStoring(graph.cluster->epoch));
  mark.epoch = graph.cluster->epoch;
  DiskGuard& disk = member.store().disk();
  Status status = parcel.parts.empty() ? disk.CheckRoom() : graph.stored->Append(parcel.parts, mark);
  if (status.ok() && !parcel.objects.empty()) status = disk.Note(graph.stored->objects().Merge(parcel.objects, mark));
  if (absl::IsNotFound(status)) return Status(StatusCode::kAborted, status.message());  // Dropped by the next epoch.
  PAST_RETURN_IF_ERROR(disk_fault(status));
  return true;
}

StatusOr<uint64_t> Shuffle(Membership& member, const GraphEpoch& graph, const Parcels& parcels, Postmark mark,
                           const StopSignal& stop) {
  std::vector<Letter> letters;
  for (const auto& [worker, parcel] : parcels) {
    if (!graph.cluster->IsLive(worker))
      return Error(StatusCode::kUnavailable, "worker {} is down, and is the only owner of some of these edges",
                   NameOf(worker));
    if (worker != graph.me) letters.push_back({.to = worker});
  }
  // So that the senders of a large cluster do not all begin with the same owner.
  std::ranges::shuffle(letters, std::minstd_rand(static_cast<uint32_t>(SystemClock().WallMicros())));
  PAST_RETURN_IF_ERROR(ParallelFor(letters.size(), [&](size_t i) {
    Write(parcels.at(letters[i].to), FenceFor(*graph.cluster, &graph.state), mark, letters[i]);
    return OkStatus();
  }));

  uint64_t bytes = 0;
  for (bool stored_own = !parcels.contains(graph.me); !stored_own || !letters.empty();) {
    PAST_RETURN_IF_ERROR(stop.Check());
    Fanout calls(member.peers(), *graph.cluster, &PeerStub::AsyncDeliver, stop);
    for (Letter& letter : letters) calls.Start(letter.to, letter.messages.back());
    if (!stored_own) {
      PAST_ASSIGN_OR_RETURN(stored_own, StoreParcel(member, graph, parcels.at(graph.me), mark));
      CrashPoint("round.begun");
    }
    PAST_RETURN_IF_ERROR(calls.Wait([&](WorkerId worker) { return member.ShouldGiveUpOn(worker); }));
    for (size_t i = 0; i < letters.size(); ++i) {
      bytes += calls.calls()[i].request_bytes;
      member.NotePosition(calls.calls()[i].response.position());
      if (!calls.calls()[i].response.busy()) letters[i].messages.pop_back();
    }
    std::erase_if(letters, [](const Letter& letter) { return letter.messages.empty(); });
  }
  return bytes;
}

}  // namespace past
