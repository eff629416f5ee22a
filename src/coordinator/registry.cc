#include "coordinator/registry.h"

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/runtime.h"
#include "base/text.h"
#include "base/thread.h"
#include "coordinator/cluster_status.h"
#include "coordinator/recovery.h"
#include "partition/absence.h"

namespace past::coordinator {
namespace {

constexpr std::chrono::milliseconds kRetryPause{20};
constexpr std::chrono::milliseconds kReportTimeout{500};

// A hold blocks writes, so it ends when no worker has wanted it for so long.
constexpr std::chrono::seconds kLongestHold{8};

constexpr std::chrono::seconds kSkewAge{1};

// A write needs two workers, so with fewer than these an early drop gains nothing.
constexpr size_t kFewestToDropEarly = 3;

WorkerId Find(const ClusterState& state, std::string_view identity) {
  const auto found =
      std::ranges::find_if(state.workers, [&](const auto& worker) { return worker.second.identity == identity; });
  return found == state.workers.end() ? kNoWorker : found->first;
}

Status CheckBelongs(const peer::HeartbeatRequest& request, const ClusterState& state) {
  if (request.identity().empty()) return Invalid("a worker must say who it is");
  if (!request.cluster().empty() && state.epoch == 0) {
    return Error(StatusCode::kUnavailable,
                 "it has no state, and this worker belongs to a cluster; if that state is lost for good, run `past "
                 "cluster recover`");
  }
  if (!request.cluster().empty() && request.cluster() != state.id) {
    return Error(StatusCode::kFailedPrecondition,
                 "the data directory belongs to another cluster ({}, and this one is {}); give --join that cluster's "
                 "coordinator, or start with an empty directory",
                 Printable(request.cluster()), state.id);
  }
  // Only a single server has no address. If it were admitted as a new worker, it would wait for ever for the worker in
  // the state, which is itself.
  if (request.address().empty() && !request.has_recover() && !state.workers.empty() &&
      Find(state, request.identity()) == kNoWorker) {
    return Corrupt("the store's records disagree about whose it is; restore the directory from a copy");
  }
  const Formats known{.oldest = request.oldest_format(), .newest = request.newest_format()};
  return known.Check(state.format, "the cluster", "this worker");
}

// Answers a worker that has left the cluster, or that has a state which the coordinator lacks. Returns false for any
// other worker.
bool AnswerIfLeftOrAhead(const peer::HeartbeatRequest& request, const ClusterState& state,
                         peer::HeartbeatResponse& response) {
  if (std::ranges::count(state.drained, request.identity()) > 0) {
    peer::Eviction& eviction = *response.mutable_eviction();
    eviction.set_replaced(std::ranges::count(state.replaced, request.identity()) > 0);
    eviction.mutable_graphs()->Add(state.dropped_graphs.begin(), state.dropped_graphs.end());
    for (const auto& [name, graph] : state.graphs) eviction.add_graphs(graph->id);
    return true;
  }
  // A branch from before the last recovery has been abandoned. A member that is still on it counts as an older copy.
  const bool given_up = request.stored().epoch() < state.recovered && Find(state, request.identity()) != kNoWorker;
  response.set_lacks_state(!given_up && !state.Follows(wire::FromWire(request.stored())));
  return response.lacks_state();
}

peer::IdentifyResponse WhoIsAt(const std::string& address, wire::Transport& transport) {
  peer::IdentifyResponse response;
  if (!transport.Call(address, peer::IdentifyRequest(), response, kReportTimeout).ok()) response.Clear();
  return response;
}

uint64_t AdmittedRun(const peer::HeartbeatRequest& request, const ClusterState& state) {
  const WorkerId id = Find(state, request.identity());
  return id == kNoWorker ? 0 : state.workers.at(id).run;
}

// Refuses an unreachable worker, which would be given partitions and then block every write. Also refuses a second
// process with the same identity, since each would get only some of the worker's edges, and a late heartbeat of a
// process that has ended, which would be taken for an older copy of the directory.
Status CheckAddress(const peer::HeartbeatRequest& request, const ClusterState& state, wire::Transport& transport) {
  const WorkerId id = Find(state, request.identity());
  const std::string before = id == kNoWorker ? request.address() : state.workers.at(id).address;
  const bool is_known_run = AdmittedRun(request, state) == RunOf(request);
  if (state.IsLive(id) && before == request.address() && is_known_run) return OkStatus();
  const peer::IdentifyResponse here = WhoIsAt(request.address(), transport);
  if (here.identity() != request.identity()) {
    return Error(StatusCode::kUnavailable, "it cannot reach this worker at {}; check --advertise",
                 Printable(request.address()));
  }
  if (here.process() != request.report().process())
    return Error(StatusCode::kUnavailable, "another process now runs at {}", Printable(request.address()));
  const peer::IdentifyResponse there = before == request.address() ? here : WhoIsAt(before, transport);
  if (there.identity() == here.identity() && there.process() != here.process()) {
    return Error(StatusCode::kFailedPrecondition,
                 "the data directory is a copy of that of worker {}, which runs at {}; start with an empty one",
                 NameOf(id), Printable(before));
  }
  return OkStatus();
}

}  // namespace

Registry::Registry(MetaStore& store, uint64_t term, wire::Transport& transport, const CoordinatorOptions& options,
                   ClusterState state)
    : store_(store),
      term_(term),
      transport_(transport),
      options_(options),
      branch_(RandomId() | 1),
      admin_epoch_(state.epoch),
      state_(std::make_shared<const ClusterState>(std::move(state))),
      with_peers_since_(state_->epoch + (state_->Live().size() > 1 ? 0 : 1)) {
  for (const auto& [name, graph] : state_->graphs) {
    if (graph->held_since != 0) holds_[name] = began_;
  }
}

StatusOr<std::unique_ptr<Registry>> Registry::Open(MetaStore& store, uint64_t term, wire::Transport& transport,
                                                   const CoordinatorOptions& options) {
  PAST_ASSIGN_OR_RETURN(std::optional<ClusterState> state, StateLog::Load(store, term, options.formats));
  if (!state) state = {.id = fmt::format("{:016x}", RandomId()), .format = options.formats.newest};
  return std::unique_ptr<Registry>(new Registry(store, term, transport, options, *std::move(state)));
}

Registry::State Registry::state() const {
  const MutexLock lock(mutex_);
  return state_;
}

Status Registry::CheckLeading() const {
  return store_.term() == term_ ? OkStatus() : Error(StatusCode::kUnavailable, "this coordinator no longer leads");
}

StatusOr<Registry::State> Registry::Commit(const std::function<Status(ClusterState&)>& change) {
  const MutexLock commit(commit_mutex_);
  return CommitLocked(change);
}

StatusOr<Registry::State> Registry::CommitLocked(const std::function<Status(ClusterState&)>& change) {
  PAST_RETURN_IF_ERROR(CheckLeading());
  State before = state();
  ClusterState next = *before;
  ++next.epoch;
  PAST_RETURN_IF_ERROR(change(next));
  --next.epoch;
  if (next == *before) return before;
  next.lineage.Extend(++next.epoch, branch_);
  const bool is_recovery = next.epoch != before->epoch + 1;
  if (is_recovery || next.workers != before->workers) next.workers_changed_in = next.epoch;
  auto earlier = before->graphs.begin();
  for (auto& [name, graph] : next.graphs) {
    while (earlier != before->graphs.end() && earlier->first < name) ++earlier;
    if (earlier != before->graphs.end() && earlier->second == graph) {
      if (!graph.SharesWith(earlier->second)) graph = earlier->second;
      continue;
    }
    graph.Edit().changed_in = next.epoch;
    if (graph->held_since != 0) holds_.try_emplace(name, Now());
    if (graph->held_since == 0) holds_.erase(name);
  }
  if (next.workers.size() < before->workers.size() || next.graphs.size() < before->graphs.size())
    directories_.Prune(next);

  CrashPoint("state.decided");
  if (const Status status = log_.Store(*before, next); !status.ok()) {
    store_.Resign();  // We cannot tell which state is stored now. The next term will look.
    const StatusCode code = absl::IsResourceExhausted(status) ? status.code() : StatusCode::kUnavailable;
    return Error(code, "cannot store the state of the cluster: {}", MessageOf(status));
  }
  CrashPoint("state.stored");
  const MutexLock lock(mutex_);
  changed_at_ = Now();
  if (is_recovery || next.Live().size() <= 1) with_peers_since_ = next.epoch + 1;
  return state_ = std::make_shared<const ClusterState>(std::move(next));
}

Registry::Verdict Registry::Examine(const peer::HeartbeatRequest& request, WorkerId worker) {
  if (request.address().empty()) return Verdict::kCurrent;  // A single server's directory holds the state too.
  if (worker == kNoWorker) return HasHeardFromAll() ? Verdict::kCurrent : Verdict::kNotYetKnown;
  const State current = state();
  const WorkerState& known = current->workers.at(worker);
  if (known.run == RunOf(request) && !known.outdated && current->Follows(wire::FromWire(request.stored())))
    return known.down && !HasHeardFromAll() ? Verdict::kNotYetKnown : Verdict::kCurrent;
  if (!HasHeardFromAllSince(directories_.FirstAsked(worker, RunOf(request), Now()))) return Verdict::kNotYetKnown;
  return directories_.IsOlderCopy(request, worker, *current) ? Verdict::kOlderCopy : Verdict::kCurrent;
}

// Refuses a worker on an older copy of its directory. Without a lease it is dropped. The mover then rebuilds its share
// on the other workers, and evicts it.
Status Registry::Refuse(const peer::HeartbeatRequest& request, WorkerId worker, peer::HeartbeatResponse& response) {
  response.set_refusal(
      "its directory is an older copy, which lacks acknowledged writes; it joins again by itself once the others have "
      "rebuilt its share, and `past cluster status` says if they cannot");
  const auto mark = [&](ClusterState& next) {
    WorkerState& known = next.workers.at(worker);
    if (!known.outdated) spdlog::error("worker {} has started on an older copy of its directory", NameOf(worker));
    known.outdated = true;
    known.refused_run = RunOf(request);
    return OkStatus();
  };
  return CommitLocked(mark).status();
}

StatusOr<WorkerId> Registry::Admit(const peer::HeartbeatRequest& request, bool is_older_copy) {
  const State current = state();
  WorkerId id = Find(*current, request.identity());
  const WorkerState* known = id == kNoWorker ? nullptr : &current->workers.at(id);
  if (known && !known->down && !known->outdated && known->run == RunOf(request) &&
      known->address == request.address() && known->zone == request.zone() && known->version == request.version() &&
      known->newest_format == request.newest_format()) {
    return id;
  }
  const auto admit = [&](ClusterState& next) {
    if (!known) id = WorkerId{++next.last_worker};
    WorkerState& worker = next.workers[id];
    const bool lacks_share = !known || worker.joining || worker.down || worker.zone != request.zone();
    worker = {.identity = request.identity(),
              .address = request.address(),
              .zone = request.zone(),
              .joining = !next.graphs.empty() && lacks_share,
              .draining = worker.draining,
              .version = request.version(),
              .newest_format = request.newest_format(),
              .run = RunOf(request),
              .refused_run = is_older_copy ? 0 : worker.refused_run,
              .resets = worker.resets + (is_older_copy ? 1 : 0)};
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(CommitLocked(admit).status());
  if (!request.address().empty()) spdlog::info("worker {} is at {}", NameOf(id), Printable(request.address()));
  return id;
}

// Whether the worker has failed to adopt a newer state for a whole lease.
bool Registry::IsStuck(WorkerId worker, uint64_t adopted_epoch) {
  const auto behind = behind_.find(worker);
  if (behind != behind_.end() && behind->second.first == adopted_epoch)
    return HasLeaseElapsedSince(behind->second.second);
  behind_.erase(worker);
  if (worker != kNoWorker && adopted_epoch != state()->epoch) behind_[worker] = {adopted_epoch, Now()};
  return false;
}

// Whether this worker, rather than those that it is cut off from, should make way. That is the one with the most broken
// links. A worker that has died is about to be dropped anyway, so only those count that are still heard from.
bool Registry::IsIsolated(WorkerId worker, const ClusterState& state) const {
  const MutexLock lock(mutex_);
  const Instant lately = Now() - ReadLease(options_.lease);
  std::set<WorkerId> others = CutOffFrom(worker, state, reports_);
  std::erase_if(others, [&](WorkerId other) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return !reported_.contains(other) || reported_.at(other) < lately;
  });
  if (!state.IsLive(worker)) return !others.empty();
  // With one other, the link may only not have been tried again since one of the two came back.
  return others.size() > 1 && std::ranges::all_of(others, [&](WorkerId other) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
           return CutOffFrom(other, state, reports_).size() <= others.size();
         });
}

// Whether to withhold the lease of a worker that cannot write, or cannot talk to the others. That is done to one at a
// time, and only if the others can do without it.
bool Registry::IsSuspended(WorkerId worker, const peer::Report& report) {
  const State current = state();
  if (suspended_ == worker || !current->IsLive(suspended_)) suspended_ = kNoWorker;
  if (worker == kNoWorker || (report.disk_error().empty() && !IsIsolated(worker, *current))) return false;
  // A worker that is down stays down, unless it has the only copy of a partition.
  if (!current->IsLive(worker))
    return std::ranges::none_of(current->graphs, [&](const auto& graph) {
      return partition::MissingOwners(*graph.second, *current).contains(worker);
    });
  if (suspended_ == kNoWorker && partition::CanSpare(*current, worker)) suspended_ = worker;
  return suspended_ == worker;
}

// A worker that can call but cannot be called would hold up every write, so it gets no lease. But if no worker can be
// called, the fault is more likely the coordinator's.
Status Registry::CheckReachable(const peer::HeartbeatRequest& request) {
  const WorkerId id = Find(*state(), request.identity());
  if (id == kNoWorker || request.address().empty()) return OkStatus();
  const Instant asked = Now();
  if (const MutexLock lock(mutex_); reached_.contains(id) && asked - reached_.at(id) < options_.lease / 12)
    return OkStatus();
  const bool reached = WhoIsAt(request.address(), transport_).identity() == request.identity();
  const MutexLock lock(mutex_);
  if (reached) reached_[id] = Now();
  const auto is_fresh = [&](const auto& other) { return other.second > asked - (options_.lease / 5); };
  const auto last = reached_.find(id);
  if (reached || (last != reached_.end() && is_fresh(*last)) || std::ranges::none_of(reached_, is_fresh))
    return OkStatus();
  return Error(StatusCode::kUnavailable, "it cannot reach this worker at {}", Printable(request.address()));
}

Status Registry::Recover(const peer::ClusterState& sent, bool by_admin) {
  // The recovered epoch skips ahead, past any that was stored and that no worker saw.
  constexpr uint64_t kEpochSkip = 1000;
  const State before = state();
  PAST_ASSIGN_OR_RETURN(ClusterState known, Migrated(sent, options_.formats));
  if (before->epoch != 0 && (known.id != before->id || before->Follows(known.version()))) return OkStatus();

  // Adopting a descendant of the current state loses nothing. Abandoning the current state for another branch needs the
  // admin's decision, and is refused if most workers serve under the current state.
  if (!by_admin && (before->epoch == 0 || !known.Follows(before->version()))) {
    return Error(StatusCode::kUnavailable,
                 "its state and this worker's have diverged, as happens if it is started on an older copy; if so, run "
                 "`past cluster recover` through this worker");
  }
  if (before->epoch != 0 && !known.Follows(before->version())) {
    const MutexLock lock(mutex_);
    const auto serving =
        std::ranges::count_if(renewed_, [&](const auto& heard) { return !HasLeaseElapsedSince(heard.second); });
    if (2 * static_cast<size_t>(serving) > before->workers.size()) {
      return Error(StatusCode::kFailedPrecondition,
                   "most workers follow the coordinator's state, and this one another; drain it, and start it with an "
                   "empty directory");
    }
  }

  PAST_ASSIGN_OR_RETURN(known, RecallState(std::move(known), transport_));
  known.format = std::max(known.format, options_.formats.oldest);
  PAST_RETURN_IF_ERROR(options_.formats.Check(known.format, "the cluster", "the coordinator"));
  const auto adopt = [&](ClusterState& next) ABSL_EXCLUSIVE_LOCKS_REQUIRED(commit_mutex_) {
    if (next.epoch != before->epoch + 1) return OkStatus();  // Another worker has been quicker.
    next = known;
    branch_ = RandomId() | 1;
    next.lineage.Extend(known.epoch + 1, branch_);
    next.recovered = next.epoch = std::max(known.epoch, before->epoch) + kEpochSkip;
    spdlog::warn("recovered cluster {} from its workers, as of epoch {}", known.id, known.epoch);
    const MutexLock lock(mutex_);
    for (const WorkerId worker : known.Live()) renewed_[worker] = Now();
    return OkStatus();
  };
  return Commit(adopt).status();
}

bool Registry::IsCutOff() const {
  const MutexLock lock(mutex_);
  const Instant cutoff = Now() - (options_.lease / 2);
  return !renewed_.empty() && std::ranges::all_of(renewed_, [&](const auto& heard) { return heard.second < cutoff; });
}

Status Registry::ExpireHolds(const peer::Report& report) {
  const Instant now = Now();
  for (const std::string& graph : report.holds()) {
    if (holds_.contains(graph)) holds_[graph] = now;
  }
  std::vector<std::string> expired;
  for (const auto& [graph, wanted] : holds_) {
    if (now - wanted > kLongestHold) expired.push_back(graph);
  }
  if (expired.empty() || !HasHeardFromAll()) return OkStatus();
  for (const std::string& graph : expired) holds_.erase(graph);
  const auto release = [&](ClusterState& next) {
    for (const std::string& graph : expired) {
      if (next.graphs.contains(graph)) next.graphs.at(graph).Edit().held_since = 0;
    }
    return OkStatus();
  };
  return CommitLocked(release).status();
}

void Registry::NoteHeartbeat(WorkerId worker, const peer::HeartbeatRequest& request, Instant now) {
  directories_.FirstAsked(worker, RunOf(request), now);
  const MutexLock lock(mutex_);
  NoteLocked(worker, request.report());
  reported_[worker] = now;
  // No other worker has reported yet, so none can reveal an older copy. Keep waiting for the others instead of
  // dropping them.
  if (reported_.size() == 1 && state_->workers.at(worker).run != RunOf(request) && !request.accept_older_copy())
    awaited_since_ = now;
}

Status Registry::Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response) {
  PAST_RETURN_IF_ERROR(CheckLeading());
  if (request.has_recover()) PAST_RETURN_IF_ERROR(Recover(request.recover(), request.by_admin()));
  PAST_RETURN_IF_ERROR(CheckBelongs(request, *state()));
  if (request.has_recover() || AnswerIfLeftOrAhead(request, *state(), response)) return OkStatus();
  const State checked = state();
  PAST_RETURN_IF_ERROR(CheckAddress(request, *checked, transport_));
  PAST_RETURN_IF_ERROR(CheckReachable(request));

  // Invariant 2: no lease is granted between the decision to drop a worker and the state that says so.
  const MutexLock commit(commit_mutex_);
  PAST_RETURN_IF_ERROR(CheckLeading());
  PAST_RETURN_IF_ERROR(CheckBelongs(request, *state()));
  if (AnswerIfLeftOrAhead(request, *state(), response)) return OkStatus();
  if (const uint64_t run = AdmittedRun(request, *state());
      run != AdmittedRun(request, *checked) && run != RunOf(request))
    return Error(StatusCode::kUnavailable, "another process of this worker has just been admitted");

  const WorkerId known = Find(*state(), request.identity());
  if (const MutexLock lock(mutex_); request.report().base() != 0) {
    response.set_wants_whole_report(!reports_.contains(known) || !reported_.contains(known) ||
                                    !reports_.at(known)->CanAdd(request.report()));
    if (response.wants_whole_report()) return OkStatus();
  }
  directories_.Note(request.report());
  const Instant now = Now();
  if (known != kNoWorker) NoteHeartbeat(known, request, now);
  PAST_RETURN_IF_ERROR(ExpireHolds(request.report()));

  const Verdict verdict = Examine(request, known);
  if (verdict == Verdict::kOlderCopy && !request.accept_older_copy()) return Refuse(request, known, response);
  const bool is_suspended = verdict != Verdict::kNotYetKnown && IsSuspended(known, request.report());
  if (is_suspended && HasElapsedSince(ReadLease(options_.lease), RenewedAt(known))) {
    const MutexLock lock(mutex_);
    failed_[known] = now;
  }
  if (verdict == Verdict::kNotYetKnown) {
    const State current = state();
    if (known == kNoWorker || !current->Follows(wire::FromWire(request.stored()))) {
      response.set_refusal("the coordinator has yet to hear from the other workers");
      return OkStatus();
    }
    // The worker gets the state but no lease, and is not dropped while it waits.
    const MutexLock lock(mutex_);
    unexamined_.insert(known);
    if (current->IsLive(known) && !current->workers.at(known).outdated) renewed_[known] = now;
  } else if (!IsStuck(known, request.report().epoch()) && !is_suspended) {
    // A worker that cannot adopt the state, perhaps because of a bad disk, cannot serve. It gets no lease, and so will
    // be dropped.
    PAST_ASSIGN_OR_RETURN(const WorkerId id, Admit(request, verdict == Verdict::kOlderCopy));
    response.set_lease_us(options_.lease.count());
    directories_.PassOn(request, response);
    const MutexLock lock(mutex_);
    unexamined_.erase(id);
    renewed_[id] = Now();
    reported_.try_emplace(id, now);
    if (known == kNoWorker) NoteLocked(id, request.report());
    if (renewed_[id] - skew_.first > kSkewAge) skew_ = {renewed_[id], SkewOf(*state_, reports_)};
    response.set_skew(skew_.second);
  }
  log_.Send(wire::FromWire(request.stored()), *state(), response);
  return OkStatus();
}

bool Registry::HasElapsedSince(Duration lease, Instant since) const {
  return Now() - since > lease + (lease / 20);  // Clocks run at different rates.
}

bool Registry::HasHeardFromAllSince(Instant since) const {
  return std::ranges::all_of(state()->Live(), [&](WorkerId worker) {
    if (HasExpired(worker)) return true;
    const MutexLock lock(mutex_);
    const auto reported = reported_.find(worker);
    return reported != reported_.end() && reported->second >= since;
  });
}

Instant Registry::RenewedAt(WorkerId worker) const {
  const MutexLock lock(mutex_);
  const auto heard = renewed_.find(worker);
  return heard == renewed_.end() ? awaited_since_ : heard->second;
}

bool Registry::HasExpired(WorkerId worker) const { return HasLeaseElapsedSince(RenewedAt(worker)); }

void Registry::ProbeSilentWorkers() {
  const State current = state();
  const Instant began = Now();
  std::set<WorkerId> silent = current->Live();
  if (silent.size() < kFewestToDropEarly) return;
  // If several are silent, the fault may well be the coordinator's, so they keep their leases.
  std::erase_if(silent, [&](WorkerId id) {
    return !HasElapsedSince(ReadLease(options_.lease), RenewedAt(id)) || HasExpired(id);
  });
  if (silent.size() != 1) return;
  const WorkerId id = *silent.begin();
  const WorkerState& worker = current->workers.at(id);
  peer::IdentifyResponse response;
  const Duration patience = (options_.lease / 4) - ReadLease(options_.lease);
  const Status status = transport_.Call(worker.address, peer::IdentifyRequest(), response, patience,
                                        [&] { return RenewedAt(id) > began; });
  const MutexLock lock(mutex_);
  if (!status.ok() || response.identity() != worker.identity) failed_[id] = began;
}

bool Registry::HasFailed(WorkerId worker) const {
  const Instant renewed = RenewedAt(worker);
  const MutexLock lock(mutex_);
  return failed_.contains(worker) && failed_.at(worker) > renewed;
}

bool Registry::MayDrop(WorkerId worker, const ClusterState& state) const {
  if (HasExpired(worker)) return true;
  if (!HasFailed(worker) || state.Live().size() < kFewestToDropEarly) return false;
  // In a state where it is the only live worker, it would have nobody to ask.
  if (const MutexLock lock(mutex_); !reports_.contains(worker) || reports_.at(worker)->epoch < with_peers_since_)
    return false;
  return std::ranges::all_of(state.workers, [&](const auto& other) {
    return other.first == worker || (!other.second.down && !HasFailed(other.first)) || HasExpired(other.first);
  });
}

bool Registry::IsGone(WorkerId worker) const {
  const State current = state();
  return !current->IsLive(worker) || MayDrop(worker, *current);
}

Reports Registry::reports() const {
  const MutexLock lock(mutex_);
  return reports_;
}

std::set<WorkerId> Registry::unexamined() const {
  const MutexLock lock(mutex_);
  return unexamined_;
}

void Registry::Note(WorkerId worker, const peer::Report& report) {
  const MutexLock lock(mutex_);
  NoteLocked(worker, report);
}

void Registry::NoteLocked(WorkerId worker, const peer::Report& report) {
  if (report.base() != 0 && !reports_.contains(worker)) return;
  reports_[worker].Edit().Add(report);
  if (report.base() == 0 || !report.graphs().empty() || !report.dropped_graphs().empty()) ++report_changes_;
}

std::set<WorkerId> Registry::Sync(const peer::SyncRequest& request, const ClusterState& state,
                                  const std::set<WorkerId>& workers, const StopSignal& stop,
                                  const std::function<bool(WorkerId)>& give_up) {
  wire::Fanout<peer::SyncResponse> calls(transport_, state, nullptr, stop);
  calls.CallEach(workers, request, give_up).IgnoreError();
  std::set<WorkerId> answered;
  for (const auto& call : calls.calls()) {
    if (!call.status.ok()) continue;
    answered.insert(call.worker);
    Note(call.worker, call.response.report());
  }
  return answered;
}

// Asks each live worker until it answers, or `give_up` holds for it.
Status Registry::SyncAll(const peer::SyncRequest& request, const ClusterState& state, const StopSignal& stop,
                         const std::function<bool(WorkerId)>& give_up) {
  for (std::set<WorkerId> lagging = state.Live(); !lagging.empty();) {
    PAST_RETURN_IF_ERROR(CheckLeading());
    PAST_RETURN_IF_ERROR(stop.Check());
    const std::set<WorkerId> answered = Sync(request, state, lagging, stop, give_up);
    std::erase_if(lagging, [&](WorkerId worker) { return answered.contains(worker) || give_up(worker); });
    if (!lagging.empty()) Sleep(kRetryPause);
  }
  return CheckLeading();
}

Status Registry::Publish(const StopSignal& stop) {
  MutexLock lock(mutex_);
  const State current = state_;
  const Instant changed_at = changed_at_;
  if (published_ >= current->epoch) return OkStatus();
  lock.Unlock();

  // A worker adopts the state that comes with a lease before it uses the lease, so waiting for one lease is as good as
  // a confirmation. One that may be dropped early learns of the change from the others, before it reads.
  const auto cannot_lag = [&](WorkerId worker) { return IsGone(worker) || HasLeaseElapsedSince(changed_at); };
  if (!SkipsPrecaution("publish")) PAST_RETURN_IF_ERROR(SyncAll({}, *current, stop, cannot_lag));
  lock.Lock();
  published_ = std::max(published_, current->epoch);
  return OkStatus();
}

// The rounds of a worker that is down are refused by the owners, which are in a later epoch.
StatusOr<bool> Registry::AwaitIdle(const std::string& graph, const StopSignal& stop) {
  peer::SyncRequest request;
  request.add_idle_graphs(graph);
  const State current = state();
  const auto is_gone = std::bind_front(&Registry::IsGone, this);
  PAST_RETURN_IF_ERROR(SyncAll(request, *current, stop, is_gone));
  // Only now have all sent their confirmations.
  wire::Fanout<peer::SyncResponse> calls(transport_, *current, nullptr, stop);
  return current->Live().size() == current->workers.size() && calls.CallEach(current->Live(), request, is_gone).ok() &&
         std::ranges::none_of(calls.calls(), [](const auto& call) { return call.response.has_unconfirmed(); });
}

bool Registry::RefreshReports() {
  const State current = state();
  const StopSignal stop(*options_.clock, Now() + kReportTimeout, {});
  return Sync({}, *current, current->Live(), stop, {}) == current->Live();
}

}  // namespace past::coordinator
