#include "coordinator/registry.h"

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/runtime.h"
#include "base/text.h"
#include "base/thread.h"
#include "codec/frame.h"
#include "coordinator/cluster_status.h"
#include "coordinator/recovery.h"
#include "partition/absence.h"

namespace past::coordinator {
namespace {

constexpr std::chrono::milliseconds kRetryPause{20};
constexpr std::chrono::milliseconds kReportTimeout{500};

// A hold blocks writes, so it must expire in case the worker that asked for it has died.
constexpr std::chrono::seconds kLongestHold{8};

constexpr std::chrono::seconds kSkewAge{1};

// The stored state may be in an older format than this program writes. The next commit stores it in the newer format.
StatusOr<ClusterState> Migrated(const peer::ClusterState& stored, Formats known) {
  const uint32_t format = std::max(stored.format(), known.oldest);
  PAST_RETURN_IF_ERROR(known.Check(format, "it"));
  PAST_ASSIGN_OR_RETURN(ClusterState state, wire::FromWire(stored));
  state.format = format;
  return state;
}

StatusOr<ClusterState> Decode(std::string_view frame, Formats known) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view bytes, codec::OpenFrame(frame, scratch));
  peer::ClusterState stored;
  if (!stored.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return Corrupt("it is malformed");
  return Migrated(stored, known);
}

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
    for (const auto& [name, graph] : state.graphs) eviction.add_graphs(graph.id);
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

// Refuses an unreachable worker, which would be given partitions and then block every write. Also refuses a second
// process with the same identity, since each would get only some of the worker's edges.
Status CheckAddress(const peer::HeartbeatRequest& request, const ClusterState& state, wire::Transport& transport) {
  const WorkerId id = Find(state, request.identity());
  const std::string before = id == kNoWorker ? request.address() : state.workers.at(id).address;
  if (state.IsLive(id) && before == request.address()) return OkStatus();
  const peer::IdentifyResponse here = WhoIsAt(request.address(), transport);
  if (here.identity() != request.identity()) {
    return Error(StatusCode::kUnavailable, "it cannot reach this worker at {}; check --advertise",
                 Printable(request.address()));
  }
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
      state_(std::make_shared<const ClusterState>(std::move(state))) {}

StatusOr<std::unique_ptr<Registry>> Registry::Open(MetaStore& store, uint64_t term, wire::Transport& transport,
                                                   const CoordinatorOptions& options) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, store.Load(term));
  StatusOr<ClusterState> state =
      stored ? Decode(*stored, options.formats)
             : ClusterState{.id = fmt::format("{:016x}", RandomId()), .format = options.formats.newest};
  PAST_RETURN_IF_ERROR(Annotate(state.status(), "cannot read the state of the cluster"));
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

  peer::ClusterState stored;
  wire::ToWire(next, stored);
  CrashPoint("state.decided");
  if (const Status status = store_.Save(term_, next.epoch, codec::SealFrame(stored.SerializeAsString(), Codec::kLz4));
      !status.ok()) {
    store_.Resign();  // We cannot tell which state is stored now. The next term will look.
    const StatusCode code = absl::IsResourceExhausted(status) ? status.code() : StatusCode::kUnavailable;
    return Error(code, "cannot store the state of the cluster: {}", MessageOf(status));
  }
  CrashPoint("state.stored");
  const MutexLock lock(mutex_);
  changed_at_ = Now();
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

// Whether to withhold the lease of a worker that cannot write. That is done to one at a time, and only if the others
// can do without it.
bool Registry::IsSuspended(WorkerId worker, const std::string& disk_error) {
  const State current = state();
  if (suspended_ == worker || !current->IsLive(suspended_)) suspended_ = kNoWorker;
  if (disk_error.empty() || worker == kNoWorker) return false;
  // A worker that is down stays down, unless it has the only copy of a partition.
  if (!current->IsLive(worker))
    return std::ranges::none_of(current->graphs, [&](const auto& graph) {
      return partition::MissingOwners(graph.second, *current).contains(worker);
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

Status Registry::ExpireHolds() {
  const Instant now = Now();
  const State current = state();
  std::map<uint64_t, Instant> holds;
  for (const auto& [name, graph] : current->graphs) {
    if (graph.held_since != 0) holds[graph.held_since] = holds_.emplace(graph.held_since, now).first->second;
  }
  holds_ = holds;
  const auto release = [&](ClusterState& next) {
    for (auto& [name, graph] : next.graphs) {
      if (graph.held_since != 0 && now - holds[graph.held_since] > kLongestHold) graph.held_since = 0;
    }
    return OkStatus();
  };
  return holds.empty() ? OkStatus() : CommitLocked(release).status();
}

Status Registry::Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response) {
  PAST_RETURN_IF_ERROR(CheckLeading());
  if (request.has_recover()) PAST_RETURN_IF_ERROR(Recover(request.recover(), request.by_admin()));
  PAST_RETURN_IF_ERROR(CheckBelongs(request, *state()));
  if (request.has_recover() || AnswerIfLeftOrAhead(request, *state(), response)) return OkStatus();
  PAST_RETURN_IF_ERROR(CheckAddress(request, *state(), transport_));
  PAST_RETURN_IF_ERROR(CheckReachable(request));

  // Invariant 2: no lease is granted between the decision to drop a worker and the state that says so.
  const MutexLock commit(commit_mutex_);
  PAST_RETURN_IF_ERROR(CheckLeading());
  PAST_RETURN_IF_ERROR(CheckBelongs(request, *state()));
  if (AnswerIfLeftOrAhead(request, *state(), response)) return OkStatus();

  const WorkerId known = Find(*state(), request.identity());
  directories_.Note(request.report());
  const Instant now = Now();
  if (known != kNoWorker) {
    directories_.FirstAsked(known, RunOf(request), now);
    const MutexLock lock(mutex_);
    reports_[known] = request.report();
    reported_[known] = now;
    // No other worker has reported yet, so none can reveal an older copy. Keep waiting for the others instead of
    // dropping them.
    if (reported_.size() == 1 && state_->workers.at(known).run != RunOf(request) && !request.accept_older_copy())
      awaited_since_ = now;
  }
  if (HasHeardFromAll()) PAST_RETURN_IF_ERROR(ExpireHolds());

  const Verdict verdict = Examine(request, known);
  if (verdict == Verdict::kOlderCopy && !request.accept_older_copy()) return Refuse(request, known, response);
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
  } else if (!IsStuck(known, request.report().epoch()) && !IsSuspended(known, request.report().disk_error())) {
    // A worker that cannot adopt the state, perhaps because of a bad disk, cannot serve. It gets no lease, and so will
    // be dropped.
    PAST_ASSIGN_OR_RETURN(const WorkerId id, Admit(request, verdict == Verdict::kOlderCopy));
    response.set_lease_us(options_.lease.count());
    directories_.PassOn(*state(), response);
    const MutexLock lock(mutex_);
    unexamined_.erase(id);
    renewed_[id] = Now();
    reported_.try_emplace(id, now);
    reports_[id] = request.report();
    if (renewed_[id] - skew_.first > kSkewAge) skew_ = {renewed_[id], SkewOf(*state_, reports_)};
    response.set_skew(skew_.second);
  }
  if (const State current = state(); request.report().epoch() != current->epoch)
    wire::ToWire(*current, *response.mutable_state());
  return OkStatus();
}

bool Registry::HasLeaseElapsedSince(Instant since) const {
  return Now() - since > options_.lease + (options_.lease / 20);  // Clocks run at different rates.
}

bool Registry::HasHeardFromAllSince(Instant since) const {
  return std::ranges::all_of(state()->Live(), [&](WorkerId worker) {
    if (HasExpired(worker)) return true;
    const MutexLock lock(mutex_);
    const auto reported = reported_.find(worker);
    return reported != reported_.end() && reported->second >= since;
  });
}

bool Registry::HasExpired(WorkerId worker) const {
  const MutexLock lock(mutex_);
  const auto heard = renewed_.find(worker);
  return HasLeaseElapsedSince(heard == renewed_.end() ? awaited_since_ : heard->second);
}

std::map<WorkerId, peer::Report> Registry::reports() const {
  const MutexLock lock(mutex_);
  return reports_;
}

std::set<WorkerId> Registry::unexamined() const {
  const MutexLock lock(mutex_);
  return unexamined_;
}

void Registry::Note(WorkerId worker, const peer::Report& report) {
  const MutexLock lock(mutex_);
  reports_[worker] = report;
}

std::set<WorkerId> Registry::Sync(const ClusterState& state, const std::set<WorkerId>& workers, const StopSignal& stop,
                                  const std::function<bool(WorkerId)>& give_up) {
  wire::Fanout<peer::SyncResponse> calls(transport_, state, nullptr, stop);
  calls.CallEach(workers, peer::SyncRequest(), give_up).IgnoreError();
  std::set<WorkerId> answered;
  for (const auto& call : calls.calls()) {
    if (!call.status.ok()) continue;
    answered.insert(call.worker);
    Note(call.worker, call.response.report());
  }
  return answered;
}

Status Registry::Publish(const StopSignal& stop) {
  MutexLock lock(mutex_);
  const State current = state_;
  const Instant changed_at = changed_at_;
  if (published_ >= current->epoch) return OkStatus();
  lock.Unlock();

  // A worker adopts the state that comes with a lease before it uses the lease, so waiting for one lease is as good as
  // a confirmation. That is not enough during a hold, where each worker must also finish its rounds under way.
  const bool held =
      std::ranges::any_of(current->graphs, [](const auto& graph) { return graph.second.held_since != 0; });
  const auto cannot_lag = [&](WorkerId worker) {
    return HasExpired(worker) || (!held && HasLeaseElapsedSince(changed_at));
  };
  for (std::set<WorkerId> lagging = current->Live(); !lagging.empty();) {
    PAST_RETURN_IF_ERROR(CheckLeading());
    PAST_RETURN_IF_ERROR(stop.Check());
    const std::set<WorkerId> answered = Sync(*current, lagging, stop, cannot_lag);
    std::erase_if(lagging, [&](WorkerId worker) { return answered.contains(worker) || cannot_lag(worker); });
    if (!lagging.empty()) Sleep(kRetryPause);
  }
  PAST_RETURN_IF_ERROR(CheckLeading());
  lock.Lock();
  published_ = std::max(published_, current->epoch);
  return OkStatus();
}

bool Registry::RefreshReports() {
  const State current = state();
  const StopSignal stop(*options_.clock, Now() + kReportTimeout, {});
  return Sync(*current, current->Live(), stop, {}) == current->Live();
}

}  // namespace past::coordinator
