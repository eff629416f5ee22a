#include "coordinator/state_log.h"

#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include "codec/frame.h"

namespace past::coordinator {
namespace {

// A worker that is further behind gets the whole state.
constexpr size_t kChangesKept = 64;

Status ParseFrame(std::string_view frame, wire::Message& message) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view bytes, codec::OpenFrame(frame, scratch));
  return message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) ? OkStatus() : Corrupt("it is malformed");
}

// Maps go in order, or the frame's size would vary, and a simulation would not replay.
std::string FrameOf(const wire::Message& message) {
  std::string bytes;
  {
    google::protobuf::io::StringOutputStream stream(&bytes);
    google::protobuf::io::CodedOutputStream out(&stream);
    out.SetSerializationDeterministic(true);
    message.SerializeToCodedStream(&out);
  }
  return codec::SealFrame(bytes, Codec::kLz4);
}

}  // namespace

StatusOr<ClusterState> Migrated(const peer::ClusterState& stored, Formats known) {
  const uint32_t format = std::max(stored.format(), known.oldest);
  PAST_RETURN_IF_ERROR(known.Check(format, "it"));
  PAST_ASSIGN_OR_RETURN(ClusterState state, wire::FromWire(stored));
  state.format = format;
  return state;
}

StatusOr<std::optional<ClusterState>> StateLog::Load(MetaStore& store, uint64_t term, Formats known) {
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> frames, store.Load(term));
  if (frames.empty()) return std::nullopt;
  const auto decode = [&]() -> StatusOr<ClusterState> {
    peer::ClusterState whole;
    PAST_RETURN_IF_ERROR(ParseFrame(frames[0], whole));
    PAST_ASSIGN_OR_RETURN(ClusterState state, Migrated(whole, known));
    for (const std::string& frame : std::span(frames).subspan(1)) {
      peer::StateChange change;
      PAST_RETURN_IF_ERROR(ParseFrame(frame, change));
      PAST_RETURN_IF_ERROR(wire::Apply(change, state));
    }
    return state;
  };
  StatusOr<ClusterState> state = decode();
  PAST_RETURN_IF_ERROR(Annotate(state.status(), "cannot read the state of the cluster"));
  return *std::move(state);
}

Status StateLog::Store(const ClusterState& before, const ClusterState& after) {
  peer::StateChange change = wire::ChangeBetween(before, after);
  // A recovery skips epochs. A new format is stored whole, so that an earlier release finds it at once.
  const bool is_step = after.epoch == before.epoch + 1 && after.format == before.format;
  if (is_step && journal_.TakesChange(change)) {
    PAST_RETURN_IF_ERROR(store_.Append(term_, after.epoch, FrameOf(change)));
  } else {
    peer::ClusterState whole;
    wire::ToWire(after, whole);
    PAST_RETURN_IF_ERROR(store_.Save(term_, after.epoch, FrameOf(whole)));
    journal_.NoteWhole(whole.ByteSizeLong());
  }
  if (!is_step) recent_.clear();
  if (is_step && before.epoch > 0) recent_.push_back(std::move(change));
  if (recent_.size() > kChangesKept) recent_.pop_front();
  return OkStatus();
}

void StateLog::Send(StateVersion stored, const ClusterState& current, peer::HeartbeatResponse& response) const {
  if (stored == current.version()) return;
  const auto is_next = [&](const peer::StateChange& change) { return wire::FromWire(change.from()) == stored; };
  const auto first = std::ranges::find_if(recent_, is_next);
  if (first == recent_.end()) return wire::ToWire(current, *response.mutable_state());
  response.mutable_changes()->Add(first, recent_.end());
}

}  // namespace past::coordinator
