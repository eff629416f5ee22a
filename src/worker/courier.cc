#include "worker/courier.h"

#include <algorithm>
#include <thread>

#include "base/fault_points.h"
#include "worker/shuffle.h"

namespace past {
namespace {

constexpr size_t kObjectsAtOnce = 1000;
constexpr size_t kRowsAtOnce = 131'072;
constexpr size_t kBytesAtOnce = size_t{8} << 20;
constexpr std::chrono::milliseconds kPacingStep{10};

}  // namespace

Courier::Courier(Membership& member, const GraphState& graph, const Snapshot& snapshot, Terms terms,
                 const StopSignal& stop, v1::Movement& moved)
    : member_(member),
      graph_(graph),
      erased_(snapshot.removals->removals().last()),
      terms_(std::move(terms)),
      stop_(stop),
      moved_(moved),
      began_(SystemClock().Now()) {}

Status Courier::SendEach(const Scan& scan, const std::function<void(const SortedEdges&, Parcels&)>& route) {
  for (size_t piece = 0; piece < scan.pieces(); ++piece) {
    PAST_RETURN_IF_ERROR(stop_.Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(const SortedEdges sorted, scan.Read(piece, reads));
    route(sorted, parcels_);
    PAST_RETURN_IF_ERROR(SendIfFull());
  }
  return Send();
}

Status Courier::SendEach(const ObjectTable& objects, const std::function<void(const StampedObject&, Parcels&)>& route) {
  PAST_RETURN_IF_ERROR(objects.ForEach([&](const StampedObject& object) {
    route(object, parcels_);
    return SendIfFull();
  }));
  return Send();
}

Status Courier::SendIfFull() {
  const auto is_full = [](const auto& parcel) { return parcel.second.objects.size() >= kObjectsAtOnce; };
  const auto [rows, bytes] = Load();
  const bool full = rows >= std::min<uint64_t>(kRowsAtOnce, terms_.edges_per_second) || bytes >= kBytesAtOnce ||
                    std::ranges::any_of(parcels_, is_full);
  return full ? Send() : OkStatus();
}

Status Courier::Send() {
  if (parcels_.empty()) return OkStatus();
  bool called_off = false;
  PAST_RETURN_IF_ERROR(member_.Retry(stop_, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const Epoch> epoch, member_.Current(stop_));
    const std::shared_ptr<const GraphEpoch> graph = epoch->Find(graph_.settings.name);
    called_off = !graph || graph->state.id != graph_.id || !terms_.still_wanted(graph->state);
    if (called_off) return OkStatus();
    PAST_ASSIGN_OR_RETURN(const uint64_t bytes, Shuffle(member_, *graph, parcels_, {.erased = erased_}, stop_));
    moved_.set_bytes(moved_.bytes() + bytes);
    return OkStatus();
  }));
  if (called_off) return Error(StatusCode::kAborted, "the placement has changed meanwhile");
  CrashPoint("move.sent");
  moved_.set_edges(moved_.edges() + Load().first);
  parcels_.clear();
  const std::chrono::duration<double> due(static_cast<double>(moved_.edges()) /
                                          static_cast<double>(std::max<uint64_t>(1, terms_.edges_per_second)));
  while (SystemClock().Now() - began_ < due && stop_.Check().ok()) std::this_thread::sleep_for(kPacingStep);
  return OkStatus();
}

std::pair<size_t, size_t> Courier::Load() const {
  std::pair<size_t, size_t> load;
  for (const auto& [worker, parcel] : parcels_) {
    for (const RoundPart& part : parcel.parts)
      load = {load.first + part.edges.size(), load.second + part.edges.MemoryBytes()};
  }
  return load;
}

}  // namespace past
