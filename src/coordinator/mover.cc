#include "coordinator/mover.h"

#include <ranges>

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/text.h"
#include "coordinator/move_steps.h"
#include "partition/absence.h"

namespace past::coordinator {
namespace {

constexpr std::chrono::milliseconds kTick{100};
constexpr std::chrono::milliseconds kAfterFailure{500};
constexpr std::chrono::seconds kLongestLull{1};

bool HoldsAnything(const ClusterState& state, WorkerId worker) {
  return std::ranges::any_of(state.graphs, [&](const auto& named) {
    const GraphState& graph = *named.second;
    return graph.phase != Phase::kSettled || graph.placement.Members().contains(worker) || graph.away.contains(worker);
  });
}

bool CanCatchUp(const GraphState& graph, const ClusterState& state) {
  return !partition::Returned(graph, state).empty() && partition::MissingOwners(graph, state).empty();
}

// A move would end the reservations of absent workers, so groups wait for those.
bool CanPlaceGroups(const GraphState& graph, const ClusterState& state) {
  return !graph.AreGroupsPlaced() && graph.away.empty() && partition::MissingOwners(graph, state).empty();
}

Status CheckMovable(const ClusterState& state) {
  for (const auto& [name, graph] : state.graphs) {
    const std::set<WorkerId> missing = partition::MissingOwners(*graph, state);
    if (partition::CanRebuild(graph->placement, missing)) continue;
    return Error(StatusCode::kFailedPrecondition,
                 "worker {} is down and has the only copy of a part of graph {}; start it again",
                 NameOf(*missing.begin()), Quoted(name));
  }
  return OkStatus();
}

}  // namespace

void Mover::Start() {
  task_.Start(kTick, std::bind_front(&Mover::StepWhileDue, this));
  prober_.Start(kTick, std::bind_front(&Mover::Probe, this));
}

Duration Mover::Probe() {
  registry_.ProbeSilentWorkers();
  const Registry::State state = registry_.state();
  if (std::ranges::any_of(state->Live(),
                          [&](WorkerId id) { return registry_.HasFailed(id) && registry_.MayDrop(id, *state); }))
    task_.Trigger();
  return ReadLease(registry_.options().lease) / 10;
}

// A step looks at every graph, so it is taken only once a second while nothing happens.
bool Mover::IsLull() {
  const Registry::State state = registry_.state();
  if (!lull_ || lull_->state != state || lull_->report_changes != registry_.report_changes()) return false;
  if (const MutexLock lock(mutex_); requested_ > served_) return false;
  return SystemClock().Now() < lull_->until &&
         std::ranges::none_of(state->Live(), [&](WorkerId id) { return registry_.MayDrop(id, *state); });
}

Duration Mover::StepWhileDue() {
  if (IsLull()) return kTick;
  lull_ = {.state = registry_.state(), .report_changes = registry_.report_changes(), .until = DeadlineIn(kLongestLull)};
  for (const auto& [name, graph] : lull_->state->graphs) {
    const Duration step(graph->settings.retention / kStepsInRetention);
    if (step > Duration::zero() && step < kLongestLull) lull_->until = {};
  }
  if (!registry_.HasHeardFromAll()) lull_.reset();
  StatusOr<bool> more = true;
  while (more.value_or(false) && stopping_.Check().ok()) more = Step();
  MutexLock lock(mutex_);
  changed_.NotifyAll();
  lock.Unlock();
  if (more.ok() || !stopping_.Check().ok()) return kTick;
  spdlog::warn("cannot move partitions now, and will try again: {}", MessageOf(more.status()));
  lull_.reset();
  return kAfterFailure;
}

StatusOr<bool> Mover::Step() {
  if (registry_.reports().empty() || !registry_.HasHeardFromAll()) return false;

  // Invariant 3: before a move is settled, every worker must have stopped reading from the old owners.
  PAST_RETURN_IF_ERROR(registry_.Publish(stopping_));
  PAST_ASSIGN_OR_RETURN(const Registry::State state, registry_.Commit(std::bind_front(&Mover::SettleAndDrop, this)));
  dropped_up_to_ = state->epoch;
  PAST_RETURN_IF_ERROR(registry_.Publish(stopping_));
  if (std::ranges::any_of(state->graphs, [](const auto& graph) { return graph.second->phase == Phase::kCopying; })) {
    PAST_RETURN_IF_ERROR(Copy(*state));
    return true;
  }
  if (std::ranges::any_of(state->graphs, [&](const auto& graph) { return CanCatchUp(*graph.second, *state); })) {
    PAST_RETURN_IF_ERROR(CatchUp());
    return true;
  }
  if (const std::optional<MovePlan> plan = std::exchange(plan_, std::nullopt)) {
    PAST_RETURN_IF_ERROR(FinishPlan(*plan));
    return false;
  }
  PAST_RETURN_IF_ERROR(Plan(*state));
  return true;
}

Status Mover::SettleAndDrop(ClusterState& state) {
  // If no worker is heard from, the coordinator itself may be cut off, and dropping them all would not help.
  const bool hears_any = !std::ranges::all_of(state.Live(), [&](WorkerId id) { return registry_.HasExpired(id); });
  // Drop a worker on an older copy first. Otherwise it could become the last owner of partitions that it shares with a
  // worker whose heartbeat is merely late.
  const auto is_outdated = [&](WorkerId id) { return state.workers.at(id).outdated; };
  const bool has_outdated = std::ranges::any_of(state.Live(), is_outdated);
  // For the same reason, wait for the verdict on a worker that has just started. It comes with its next heartbeat.
  const bool awaits_verdict = std::ranges::any_of(registry_.unexamined(), [&](WorkerId id) {
    return state.IsLive(id) && !is_outdated(id) && !registry_.HasExpired(id);
  });
  bool newly_lost = false;
  for (auto& [id, worker] : state.workers) {
    if (!worker.down && hears_any && !awaits_verdict && registry_.MayDrop(id, state) &&
        worker.outdated == has_outdated) {
      spdlog::warn("worker {} at {} is down", NameOf(id), Printable(worker.address));
      newly_lost = worker.down = true;
    }
    if (worker.down) down_since_.emplace(id, registry_.options().clock->Now());
    if (!worker.down) down_since_.erase(id);
  }
  if (newly_lost) plan_.reset();
  for (auto& [name, graph] : state.graphs) {
    if (graph->phase == Phase::kSwitching || (newly_lost && graph->phase != Phase::kSettled)) {
      partition::EndMove(graph.Edit());
    } else if (graph->phase != Phase::kSettled || (!newly_lost && state.EpochOf(*graph) <= dropped_up_to_)) {
      continue;
    }
    partition::DropAbsent(graph.Edit(), state);
  }
  removal_timers_.Apply(state, registry_.reports());
  return OkStatus();
}

Status Mover::CatchUp() {
  const auto begin = [&](ClusterState& next) {
    for (auto& [name, graph] : next.graphs) {
      if (!CanCatchUp(*graph, next)) continue;
      partition::BeginCatchUp(graph.Edit(), next);
      for (const WorkerId worker : graph->returning) caught_up_.emplace(graph->id, worker);
    }
    return OkStatus();
  };
  return registry_.Commit(begin).status();
}

bool Mover::IsDueForReplacement(const ClusterState& state, WorkerId worker) const {
  const auto since = down_since_.find(worker);
  return since != down_since_.end() && state.workers.contains(worker) &&
         (state.workers.at(worker).IsLeaving() ||
          registry_.options().clock->Now() - since->second >= registry_.options().replace_after);
}

bool Mover::NeedsMove(const ClusterState& state, const GraphState& graph, std::span<const partition::Candidate> workers,
                      const Reports& reports, const MovePlan& plan, bool requested) {
  if (workers.empty()) return false;
  Diagnosis& known = diagnoses_[graph.id];
  if (known.epoch != state.EpochOf(graph)) {
    known = {.epoch = state.EpochOf(graph),
             .missing = partition::MissingOwners(graph, state),
             .needs_repair = partition::NeedsRepair(graph.placement, graph.settings, workers)};
  }
  const auto is_gone = [&](WorkerId worker) { return IsDueForReplacement(state, worker); };
  if (!known.missing.empty())
    return (requested || std::ranges::all_of(known.missing, is_gone)) &&
           partition::CanRebuild(graph.placement, known.missing);
  const auto lacks_share = [&](WorkerId worker) { return !caught_up_.contains({graph.id, worker}); };
  if (requested || std::ranges::any_of(plan.joining, lacks_share)) return true;
  if (graph.away.empty()) return skew_.IsDue(graph, workers, reports) || known.needs_repair;
  // Any move ends the reservation of partitions for absent workers. That is useful only if other workers can take the
  // partitions.
  return std::ranges::any_of(state.workers, [](const auto& worker) { return worker.second.IsLeaving(); }) ||
         (workers.size() >= graph.settings.copies && std::ranges::any_of(std::views::keys(graph.away), is_gone));
}

Status Mover::Copy(const ClusterState& state) {
  for (const auto& [name, shared] : state.graphs) {
    const GraphState& graph = *shared;
    if (graph.phase != Phase::kCopying) continue;
    v1::Movement moved;
    const Status status = CopyToNewOwners(registry_, state, graph, stopping_, moved);
    {
      const MutexLock lock(mutex_);
      moved_.set_edges(moved_.edges() + moved.edges());
      moved_.set_bytes(moved_.bytes() + moved.bytes());
    }
    PAST_RETURN_IF_ERROR(status);
    CrashPoint("move.copied");
    spdlog::info("graph {}: moved {} edges in {} bytes", name, moved.edges(), moved.bytes());
    const auto switch_reads = [id = graph.id](ClusterState& next) {
      for (auto& [next_name, next_graph] : next.graphs) {
        if (next_graph->id == id) next_graph.Edit().phase = Phase::kSwitching;
      }
      return OkStatus();
    };
    PAST_RETURN_IF_ERROR(registry_.Commit(switch_reads).status());
  }
  return OkStatus();
}

Status Mover::Plan(const ClusterState& state) {
  MovePlan plan;
  MutexLock lock(mutex_);
  plan.request = requested_;
  const bool requested = requested_ > served_;
  lock.Unlock();
  for (const WorkerId worker : state.Live()) {
    if (state.workers.at(worker).joining) plan.joining.insert(worker);
  }

  std::map<uint64_t, partition::Proposal> proposals;
  const std::vector<partition::Candidate> workers = state.Candidates();
  const Reports reports = registry_.reports();
  if (diagnoses_.size() > 2 * state.graphs.size()) diagnoses_.clear();
  for (const auto& [name, graph] : state.graphs) {
    const bool only_groups = !NeedsMove(state, *graph, workers, reports, plan, requested);
    if (only_groups && (workers.empty() || !CanPlaceGroups(*graph, state))) continue;
    PAST_ASSIGN_OR_RETURN(proposals[graph->id], MeasureAndPropose(registry_, state, *graph, only_groups, stopping_));
    if (!only_groups) skew_.NoteMeasured(*graph);
    plan.loads[name] = proposals[graph->id].loads;
  }
  const auto begin_moves = [&](ClusterState& next) {
    for (auto& [name, shared] : next.graphs) {
      const auto proposal = proposals.find(shared->id);
      if (proposal == proposals.end()) continue;
      GraphState& graph = shared.Edit();
      graph.note = DescribeHotSpots(proposal->second, graph.settings);
      if (proposal->second.placement == graph.placement && graph.away.empty()) continue;
      graph.replacing = partition::MissingOwners(graph, state);
      graph.target = proposal->second.placement;
      graph.phase = Phase::kCopying;
      graph.moving_since = next.epoch;
    }
    return OkStatus();
  };
  if (!proposals.empty()) PAST_RETURN_IF_ERROR(registry_.Commit(begin_moves).status());
  plan_ = std::move(plan);
  return OkStatus();
}

Status Mover::FinishPlan(const MovePlan& plan) {
  PAST_ASSIGN_OR_RETURN(const Registry::State state, registry_.Commit([&](ClusterState& next) {
    for (const WorkerId worker : plan.joining) {
      const auto lags = [&](const auto& graph) { return graph.second->away.contains(worker); };
      next.workers.at(worker).joining = std::ranges::any_of(next.graphs, lags);
    }
    std::erase_if(caught_up_, [&](const auto& pair) {
      return !next.workers.contains(pair.second) || !next.workers.at(pair.second).joining;
    });
    std::erase_if(next.workers, [&](const auto& worker) {
      if (!worker.second.IsLeaving() || HoldsAnything(next, worker.first)) return false;
      spdlog::info("worker {} has been {}", NameOf(worker.first), worker.second.draining ? "drained" : "replaced");
      if (!worker.second.draining) next.replaced.push_back(worker.second.identity);
      next.drained.push_back(worker.second.identity);
      return true;
    });
    return OkStatus();
  }));
  PAST_RETURN_IF_ERROR(registry_.Publish(stopping_));
  for (const auto& [name, loads] : plan.loads) {
    if (state->graphs.contains(name))
      PAST_RETURN_IF_ERROR(Trim(registry_, *state, *state->graphs.at(name), loads, stopping_));
  }
  const MutexLock lock(mutex_);
  served_ = plan.request;
  return OkStatus();
}

Status Mover::Await(const std::function<bool(bool)>& done, const v1::Movement& before, const StopSignal& stop,
                    v1::Movement& moved) {
  const MutexLock lock(mutex_);
  const uint64_t request = ++requested_;
  task_.Trigger();
  while (!done(served_ >= request)) {
    PAST_RETURN_IF_ERROR(stop.Check());
    PAST_RETURN_IF_ERROR(registry_.CheckLeading());
    PAST_RETURN_IF_ERROR(CheckMovable(*registry_.state()));
    changed_.Wait(mutex_, DeadlineIn(kTick));
  }
  moved.set_edges(moved_.edges() - before.edges());
  moved.set_bytes(moved_.bytes() - before.bytes());
  return OkStatus();
}

v1::Movement Mover::total_moved() {
  const MutexLock lock(mutex_);
  return moved_;
}

Status Mover::Rebalance(const StopSignal& stop, v1::Movement& moved) {
  return Await([](bool served) { return served; }, total_moved(), stop, moved);
}

Status Mover::Drain(const std::string& name_or_address, const StopSignal& stop, v1::Movement& moved) {
  const v1::Movement before = total_moved();
  WorkerId leaving = kNoWorker;
  const auto mark = [&](ClusterState& next) -> Status {
    // A worker that was wiped shares its address with its successor; the one that is down is meant.
    for (const auto& [id, worker] : next.workers) {
      if (NameOf(id) == name_or_address || (worker.address == name_or_address && (leaving == kNoWorker || worker.down)))
        leaving = id;
    }
    if (leaving == kNoWorker)
      return Error(StatusCode::kNotFound, "there is no worker {}; `past cluster status` lists them",
                   Quoted(name_or_address));
    next.workers.at(leaving).draining = true;
    if (next.Candidates().empty()) {
      return Error(StatusCode::kFailedPrecondition, "no other worker is up to take over from {}; start one first",
                   NameOf(leaving));
    }
    return CheckMovable(next);
  };
  PAST_RETURN_IF_ERROR(registry_.Commit(mark).status());
  // Return as soon as the worker is gone: the call may have come through that very worker, which is about to exit.
  return Await([&](bool /*served*/) { return !registry_.state()->workers.contains(leaving); }, before, stop, moved);
}

}  // namespace past::coordinator
