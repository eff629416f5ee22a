#include "worker/shuffle.h"

#include <random>

#include "base/parallel.h"
#include "codec/packed_batch.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kRoomPatience{200};
constexpr size_t kMessageBytes = size_t{16} << 20;

struct Letter {
  WorkerId to = kNoWorker;
  std::vector<peer::DeliverRequest> messages;  // Those that it has yet to store, last first.
};

void Write(const Parcel& parcel, const peer::Fence& fence, Letter& letter) {
  size_t bytes = 0;
  const auto message_for = [&](size_t more_bytes) -> peer::DeliverRequest& {
    if (letter.messages.empty() || bytes + more_bytes > kMessageBytes) {
      *letter.messages.emplace_back().mutable_fence() = fence;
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

StatusOr<bool> StoreParcel(Membership& member, const GraphEpoch& graph, const Parcel& parcel) {
  PAST_ASSIGN_OR_RETURN(const bool room, graph.stored->AwaitRoom(kRoomPatience));
  if (!room) return false;
  PAST_ASSIGN_OR_RETURN(const Membership::Pass pass, member.BeginStoring(graph.cluster->epoch));
  Status status;
  if (!parcel.parts.empty()) status = graph.stored->Append(parcel.parts);
  if (!parcel.objects.empty()) status.Update(graph.stored->objects().Merge(parcel.objects));
  if (absl::IsNotFound(status)) return Status(StatusCode::kAborted, status.message());  // Dropped by the next epoch.
  PAST_RETURN_IF_ERROR(status);
  return true;
}

StatusOr<uint64_t> Shuffle(Membership& member, const GraphEpoch& graph, const Parcels& parcels,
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
    Write(parcels.at(letters[i].to), FenceFor(*graph.cluster, &graph.state), letters[i]);
    return OkStatus();
  }));

  uint64_t bytes = 0;
  for (bool stored_own = !parcels.contains(graph.me); !stored_own || !letters.empty();) {
    PAST_RETURN_IF_ERROR(stop.Check());
    Fanout calls(member.peers(), *graph.cluster, &PeerStub::AsyncDeliver, stop);
    for (Letter& letter : letters) calls.Start(letter.to, letter.messages.back());
    if (!stored_own) {
      PAST_ASSIGN_OR_RETURN(stored_own, StoreParcel(member, graph, parcels.at(graph.me)));
    }
    PAST_RETURN_IF_ERROR(calls.Wait([&](WorkerId worker) { return member.ShouldGiveUpOn(worker); }));
    for (size_t i = 0; i < letters.size(); ++i) {
      bytes += calls.calls()[i].request_bytes;
      if (!calls.calls()[i].response.busy()) letters[i].messages.pop_back();
    }
    std::erase_if(letters, [](const Letter& letter) { return letter.messages.empty(); });
  }
  return bytes;
}

}  // namespace past
