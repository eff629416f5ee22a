#include "worker/road_keeper.h"

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/random_id.h"
#include "coordinator/graph_changes.h"
#include "past/v1/service.pb.h"
#include "worker/changes.h"

namespace past {
namespace {

using Tending = peer::TendRoadsRequest;

constexpr size_t kPieceBytes = size_t{2} << 20;
constexpr std::chrono::seconds kPiecePatience{10};
constexpr std::chrono::seconds kTick{1};
constexpr std::chrono::seconds kAfterFailure{30};

bool NeedsAnotherCopy(const Status& status) { return absl::IsNotFound(status) || absl::IsDataLoss(status); }

Status CheckHasRoads(const GraphState& graph) {
  if (graph.roads.exist()) return OkStatus();
  return Error(StatusCode::kFailedPrecondition, "graph {} has no roads; `past roads import` gives it some",
               Quoted(graph.settings.name));
}

}  // namespace

RoadKeeper::RoadKeeper(Membership& member)
    : member_(member), shelf_(member.store()), watcher_(std::bind_front(&RoadKeeper::Watch, this)) {}

StatusOr<std::shared_ptr<const RoadView>> RoadKeeper::Open(const GraphEpoch& graph, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(CheckHasRoads(graph.state));
  const auto open = [&] { return shelf_.Open(graph.state.id, graph.state.roads, *graph.catalogue); };
  if (auto view = open(); !NeedsAnotherCopy(view.status())) return view;
  PAST_RETURN_IF_ERROR(Fetch(graph, graph.state.roads, [&] { return open().ok(); }, stop));
  return open();
}

Status RoadKeeper::Lend(const GraphEpoch& graph, QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const RoadView> view, Open(graph, context.stop()));
  context.UseRoads(std::move(view), graph.state.roads.id);
  return OkStatus();
}

StatusOr<std::unique_ptr<RoadFile>> RoadKeeper::SoundFile(const GraphEpoch& graph, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(Replace(graph, graph.state.roads, stop));
  return shelf_.Map(graph.state.id, graph.state.roads);
}

// If it is not sound.
Status RoadKeeper::Replace(const GraphEpoch& graph, const RoadsState& roads, const StopSignal& stop) {
  const auto verify = [&] { return shelf_.Verify(graph.state.id, roads, stop); };
  if (Status status = verify(); !NeedsAnotherCopy(status)) return status;
  return Fetch(graph, roads, [&] { return verify().ok(); }, stop);
}

Status RoadKeeper::Fetch(const GraphEpoch& graph, const RoadsState& roads, const std::function<bool()>& is_good,
                         const StopSignal& stop) {
  std::unique_lock lock(fetching_, std::defer_lock);
  while (!lock.try_lock_for(std::chrono::milliseconds(20))) PAST_RETURN_IF_ERROR(stop.Check());
  if (is_good()) return OkStatus();
  const std::string& name = graph.state.settings.name;
  if (shelf_.Has(graph.state.id, roads)) spdlog::error("graph {}: this worker's file of roads is damaged", name);
  bool all_answered = true;
  for (const auto& [id, worker] : graph.cluster->workers) {
    if (id == graph.me) continue;
    Status status = worker.down ? Error(StatusCode::kUnavailable, "it is down") : Download(graph, roads, id, stop);
    if (status.ok()) spdlog::info("graph {}: fetched its roads from worker {}", name, NameOf(id));
    if (!absl::IsUnavailable(status) && !NeedsAnotherCopy(status)) return status;
    all_answered = all_answered && !absl::IsUnavailable(status);
  }
  const std::shared_ptr<const GraphEpoch> now = member_.latest()->Find(name);
  if (!now || now->state.id != graph.state.id || now->state.roads.generation > roads.generation)
    return Error(StatusCode::kUnavailable, "the roads of graph {} have just been replaced", name);
  if (!all_answered)
    return Error(StatusCode::kUnavailable, "no worker that is up has a sound copy of the roads of graph {}", name);
  return Corrupt("every copy of the roads of graph {} is damaged or lost; import them again", name);
}

Status RoadKeeper::Download(const GraphEpoch& graph, const RoadsState& roads, WorkerId from, const StopSignal& stop) {
  PAST_RETURN_IF_ERROR(member_.store().disk().CheckRoom(roads.bytes));
  peer::FetchRoadsRequest request;
  *request.mutable_fence() = FenceFor(*graph.cluster, &graph.state);
  ToWire(roads, *request.mutable_roads());
  const auto fill = [&](const ByteSink& out) -> Status {
    while (request.offset() < roads.bytes) {
      Fanout call(member_.peers(), *graph.cluster, &PeerStub::AsyncFetchRoads, stop);
      call.Start(from, request);
      const Instant deadline = SystemClock().Now() + kPiecePatience;
      PAST_RETURN_IF_ERROR(
          call.Wait([&](WorkerId id) { return member_.ShouldGiveUpOn(id) || SystemClock().Now() > deadline; }));
      const std::string& piece = call.calls()[0].response.piece();
      if (piece.empty()) return RoadFile::Damaged();
      PAST_RETURN_IF_ERROR(out(piece));
      request.set_offset(request.offset() + piece.size());
    }
    return OkStatus();
  };
  PAST_ASSIGN_OR_RETURN(const RoadShelf::Draft draft, shelf_.Write(fill, stop));
  return shelf_.Keep(draft, graph.state.id, roads);
}

Status RoadKeeper::Serve(const peer::FetchRoadsRequest& request, peer::FetchRoadsResponse& response) {
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<RoadFile> file,
                        shelf_.Map(request.fence().graph_id(), FromWire(request.roads())));
  const std::string_view piece = file->bytes().substr(std::min(request.offset(), file->bytes().size()), kPieceBytes);
  if (!file->IsSound(std::span(piece))) return RoadFile::Damaged();
  response.set_piece(std::string(piece));
  return OkStatus();
}

Status RoadKeeper::Tend(const GraphEpoch& graph, const Tending& request, const StopSignal& stop,
                        peer::TendRoadsResponse& response) {
  const RoadsState roads = FromWire(request.roads());
  const auto has = [&] { return shelf_.Has(graph.state.id, roads); };
  if (request.work() == Tending::WORK_UNSPECIFIED) return has() ? OkStatus() : Fetch(graph, roads, has, stop);
  if (request.work() == Tending::WORK_DISCARD) {
    if (roads != graph.state.roads) shelf_.Remove(graph.state.id, roads);
    return OkStatus();
  }
  Status found = shelf_.Verify(graph.state.id, roads, stop);
  if (!NeedsAnotherCopy(found)) return found;
  response.set_problem(has() ? "its file of roads is damaged" : "it lacks the file of roads");
  response.set_repaired(request.work() == Tending::WORK_REPAIR && Replace(graph, roads, stop).ok());
  return OkStatus();
}

Status RoadKeeper::Ask(Calls& calls, const GraphEpoch& graph, const RoadsState& roads, Tending::Work work) {
  Tending request;
  *request.mutable_fence() = FenceFor(*graph.cluster, &graph.state);
  ToWire(roads, *request.mutable_roads());
  request.set_work(work);
  for (const WorkerId worker : graph.cluster->Live()) calls.Start(worker, request);
  return calls.Wait([&](WorkerId worker) { return member_.ShouldGiveUpOn(worker); });
}

Status RoadKeeper::Stage(const GraphEpoch& graph, const RoadsState& roads, const StopSignal& stop) {
  return member_.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const GraphEpoch> now,
                          FindGraph(member_, graph.state.settings.name, stop));
    if (now->state.id != graph.state.id) return NoSuchGraph(graph.state.settings.name);
    PAST_RETURN_IF_ERROR(CheckTwoAreUp(*now->cluster));
    Calls calls(member_.peers(), *now->cluster, &PeerStub::AsyncTendRoads, stop);
    return Ask(calls, *now, roads, Tending::WORK_UNSPECIFIED);
  });
}

Status RoadKeeper::Commit(const GraphEpoch& graph, const RoadsState& roads, const StopSignal& stop) {
  peer::ChangeRequest request;
  request.mutable_set_roads()->set_graph(graph.state.settings.name);
  request.mutable_set_roads()->set_graph_id(graph.state.id);
  ToWire(roads, *request.mutable_set_roads()->mutable_roads());
  Status outcome;  // A refusal is final, though it is ABORTED.
  PAST_RETURN_IF_ERROR(member_.Retry(stop, [&] {
    outcome = RequestChange(member_, request, stop).status();
    return absl::IsUnavailable(outcome) ? outcome : OkStatus();
  }));
  Sweep();
  return outcome;
}

Status RoadKeeper::Install(const std::string& name, const RoadShelf::Draft& draft, const StopSignal& stop,
                           uint64_t backup) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const GraphEpoch> graph, FindOrCreate(member_, name, stop, backup));
  const RoadsState roads{.generation = graph->state.roads.generation + 1,
                         .id = RandomId() | 1,
                         .digest = draft.digest,
                         .bytes = draft.summary.bytes};
  PAST_RETURN_IF_ERROR(shelf_.Keep(draft, graph->state.id, roads));
  if (Status staged = Stage(*graph, roads, stop); !staged.ok()) {
    Calls calls(member_.peers(), *graph->cluster, &PeerStub::AsyncTendRoads, member_.stopping());
    Ask(calls, *graph, roads, Tending::WORK_DISCARD).IgnoreError();  // What stays goes with the next import.
    return staged;
  }
  CrashPoint("roads.staged");
  return Commit(*graph, roads, stop);
}

Status RoadKeeper::Drop(const std::string& name, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const GraphEpoch> graph, FindGraph(member_, name, stop));
  PAST_RETURN_IF_ERROR(CheckOpen(graph->state));
  return Commit(*graph, {.generation = graph->state.roads.generation + 1}, stop);
}

Status RoadKeeper::Share(const GraphEpoch& graph, const StopSignal& stop) {
  if (!graph.state.roads.exist() || !shelf_.Has(graph.state.id, graph.state.roads)) return OkStatus();
  Calls calls(member_.peers(), *graph.cluster, &PeerStub::AsyncTendRoads, stop);
  const Status status = Ask(calls, graph, graph.state.roads, Tending::WORK_UNSPECIFIED);
  // Edges must not wait for roads, unless those would otherwise leave with a worker that is drained.
  const auto is_done = [&](const Calls::Call& call) {
    return !graph.cluster->workers.at(call.worker).draining && (call.status.ok() || absl::IsDataLoss(call.status));
  };
  return std::ranges::any_of(calls.calls(), is_done) ? OkStatus() : status;
}

Status RoadKeeper::Check(const std::string& name, bool repair, const StopSignal& stop, v1::CheckResponse& response) {
  return member_.Retry(stop, [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(const std::shared_ptr<const GraphEpoch> graph, FindGraph(member_, name, stop));
    if (!graph->state.roads.exist()) return OkStatus();
    Calls calls(member_.peers(), *graph->cluster, &PeerStub::AsyncTendRoads, stop);
    PAST_RETURN_IF_ERROR(Ask(calls, *graph, graph->state.roads, repair ? Tending::WORK_REPAIR : Tending::WORK_VERIFY));
    for (const Calls::Call& call : calls.calls()) {
      if (call.response.problem().empty()) continue;
      v1::CheckResponse::Problem& row = *response.add_problems();
      row.set_worker(NameOf(call.worker));
      row.set_layout("roads");
      row.set_problem(call.response.problem());
      row.set_repaired(call.response.repaired());
    }
    return OkStatus();
  });
}

void RoadKeeper::Sweep() {
  shelf_.Sweep([&] {
    const std::shared_ptr<const Epoch> epoch = member_.latest();
    return epoch ? epoch->state : nullptr;
  });
}

void RoadKeeper::Watch(const std::stop_token& stop) {
  for (Duration pause = kTick; SleepUnlessStopped(stop, std::exchange(pause, kTick));) {
    Sweep();
    const std::shared_ptr<const Epoch> epoch = member_.latest();
    if (!epoch) continue;
    for (const auto& [name, graph] : epoch->graphs) {
      const GraphState& state = graph->state;
      if (!state.roads.exist() || (shelf_.Has(state.id, state.roads) && !shelf_.IsDamaged(state.id, state.roads)))
        continue;
      const Status status = Replace(*graph, state.roads, member_.stopping());
      if (status.ok() || absl::IsCancelled(status)) continue;
      spdlog::warn("cannot fetch the roads of graph {}, and will try again: {}", name, MessageOf(status));
      pause = kAfterFailure;
    }
  }
}

}  // namespace past
