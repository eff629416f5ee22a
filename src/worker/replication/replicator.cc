#include "worker/replication/replicator.h"

#include <algorithm>

#include "base/fault_points.h"
#include "base/thread.h"
#include "worker/replication/shuffle.h"

namespace past::worker {
namespace {

constexpr size_t kObjectsAtOnce = 1000;
constexpr size_t kRowsAtOnce = 131'072;
constexpr size_t kBytesAtOnce = size_t{8} << 20;
constexpr std::chrono::milliseconds kPacingStep{10};

}  // namespace

Replicator::Replicator(Member& member, const GraphState& graph, const graphstore::Snapshot& snapshot, Options options,
                       const StopSignal& stop, v1::Movement& moved)
    : member_(member),
      graph_(graph),
      erased_(snapshot.removals->removals().last()),
      options_(std::move(options)),
      stop_(stop),
      moved_(moved),
      began_(SystemClock().Now()) {}

Status Replicator::SendEach(const graphstore::Scan& scan,
                            const std::function<void(const graphstore::SortedEdges&, ReplicaBatches&)>& route) {
  for (size_t piece = 0; piece < scan.pieces(); ++piece) {
    PAST_RETURN_IF_ERROR(stop_.Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(const graphstore::SortedEdges sorted, scan.Read(piece, reads));
    route(sorted, batches_);
    PAST_RETURN_IF_ERROR(SendIfFull());
  }
  return Send();
}

Status Replicator::SendEach(const graphstore::ObjectTable& objects,
                            const std::function<void(const graphstore::StampedObject&, ReplicaBatches&)>& route) {
  PAST_RETURN_IF_ERROR(objects.ForEach([&](const graphstore::StampedObject& object) {
    route(object, batches_);
    return SendIfFull();
  }));
  return Send();
}

Status Replicator::SendIfFull() {
  const auto is_full = [](const auto& batch) { return batch.second.objects.size() >= kObjectsAtOnce; };
  const auto [rows, bytes] = Pending();
  const bool full = rows >= std::min<uint64_t>(kRowsAtOnce, options_.edges_per_second) || bytes >= kBytesAtOnce ||
                    std::ranges::any_of(batches_, is_full);
  return full ? Send() : OkStatus();
}

Status Replicator::Send() {
  if (batches_.empty()) return OkStatus();
  const auto is_wanted = [&](const GraphState& now) {
    return options_.still_wanted ? options_.still_wanted(now)
                                 : now.placement == graph_.placement && now.target == graph_.target;
  };
  bool called_off = false;
  GraphEpochPtr sent_in;
  std::optional<Shuffle> shuffle;
  PAST_RETURN_IF_ERROR(member_.epochs.Retry(stop_, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const EpochPtr epoch, member_.epochs.Current(stop_));
    const GraphEpochPtr graph = epoch->Find(graph_.settings.name);
    called_off = !graph || graph->state.id != graph_.id || !is_wanted(graph->state);
    if (called_off) return OkStatus();
    if (sent_in != graph)
      shuffle.emplace(member_, *graph, batches_,
                      graphstore::WriteStamp{.erased = erased_, .is_moved = options_.is_move});
    sent_in = graph;
    PAST_RETURN_IF_ERROR(shuffle->Run(stop_));
    moved_.set_bytes(moved_.bytes() + shuffle->bytes_sent());
    return OkStatus();
  }));
  if (called_off) return Error(StatusCode::kAborted, "the placement has changed meanwhile");
  CrashPoint("move.sent");
  moved_.set_edges(moved_.edges() + Pending().first);
  batches_.clear();
  const std::chrono::duration<double> due(static_cast<double>(moved_.edges()) /
                                          static_cast<double>(std::max<uint64_t>(1, options_.edges_per_second)));
  while (SystemClock().Now() - began_ < due && stop_.Check().ok()) Sleep(kPacingStep);
  return OkStatus();
}

std::pair<size_t, size_t> Replicator::Pending() const {
  std::pair<size_t, size_t> load;
  for (const auto& [worker, batch] : batches_) {
    for (const graphstore::RoundPart& part : batch.parts)
      load = {load.first + part.edges.size(), load.second + part.edges.MemoryBytes()};
  }
  return load;
}

}  // namespace past::worker
