#include "coordinator/ledger.h"

#include <thread>

#include <spdlog/spdlog.h>

#include "base/random_id.h"
#include "base/text.h"
#include "codec/frame.h"

namespace past {
namespace {

constexpr std::chrono::milliseconds kRetryPause{20};
constexpr std::chrono::milliseconds kReportPatience{500};

StatusOr<ClusterState> Decode(std::string_view frame) {
  std::string scratch;
  PAST_ASSIGN_OR_RETURN(const std::string_view bytes, OpenFrame(frame, scratch));
  peer::ClusterState stored;
  if (!stored.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return Corrupt("it is malformed");
  return FromWire(stored);
}

WorkerId Find(const ClusterState& state, std::string_view identity) {
  const auto found =
      std::ranges::find_if(state.workers, [&](const auto& worker) { return worker.second.identity == identity; });
  return found == state.workers.end() ? kNoWorker : found->first;
}

Status CheckBelongs(const peer::HeartbeatRequest& request, const ClusterState& state) {
  if (request.identity().empty()) return Invalid("a worker must say who it is");
  if (!request.cluster().empty() && request.cluster() != state.id) {
    return Error(StatusCode::kFailedPrecondition,
                 "the data directory belongs to another cluster ({}, and this one is {}); give --join that cluster's "
                 "coordinator, or start with an empty directory",
                 Printable(request.cluster()), state.id);
  }
  if (request.stored_epoch() > state.epoch) {
    return Error(
        StatusCode::kFailedPrecondition,
        "the coordinator's state has epoch {}, and the worker has seen {}; it must not be restored from an older copy",
        state.epoch, request.stored_epoch());
  }
  if (std::ranges::count(state.drained, request.identity()) > 0) {
    return Error(StatusCode::kNotFound,
                 "this worker has been drained; to join again, start it with an empty directory");
  }
  return OkStatus();
}

}  // namespace

Ledger::Ledger(MetaStore& store, uint64_t term, Peers& peers, const CoordinatorOptions& options, ClusterState state)
    : store_(store),
      term_(term),
      peers_(peers),
      options_(options),
      began_(options.clock->Now()),
      state_(std::make_shared<const ClusterState>(std::move(state))),
      changed_at_(began_) {}

StatusOr<std::unique_ptr<Ledger>> Ledger::Open(MetaStore& store, uint64_t term, Peers& peers,
                                               const CoordinatorOptions& options) {
  PAST_ASSIGN_OR_RETURN(const std::optional<std::string> stored, store.Load(term));
  StatusOr<ClusterState> state = stored ? Decode(*stored) : ClusterState{.id = fmt::format("{:016x}", RandomId())};
  PAST_RETURN_IF_ERROR(Annotate(state.status(), "cannot read the state of the cluster"));
  return std::unique_ptr<Ledger>(new Ledger(store, term, peers, options, *std::move(state)));
}

Ledger::State Ledger::state() const {
  const std::scoped_lock lock(mutex_);
  return state_;
}

Status Ledger::CheckLeading() const {
  return store_.term() == term_ ? OkStatus() : Error(StatusCode::kUnavailable, "this coordinator no longer leads");
}

StatusOr<Ledger::State> Ledger::Commit(const std::function<Status(ClusterState&)>& change) {
  const std::scoped_lock turn(turn_mutex_);
  return CommitInTurn(change);
}

StatusOr<Ledger::State> Ledger::CommitInTurn(const std::function<Status(ClusterState&)>& change) {
  PAST_RETURN_IF_ERROR(CheckLeading());
  State before = state();
  ClusterState next = *before;
  ++next.epoch;
  PAST_RETURN_IF_ERROR(change(next));
  --next.epoch;
  if (next == *before) return before;
  ++next.epoch;

  peer::ClusterState stored;
  ToWire(next, stored);
  if (const Status status = store_.Save(term_, next.epoch, SealFrame(stored.SerializeAsString(), Codec::kLz4));
      !status.ok()) {
    store_.Resign();  // We cannot tell which state is stored now. The next term will look.
    return Error(StatusCode::kUnavailable, "cannot store the state of the cluster: {}", MessageOf(status));
  }
  const std::scoped_lock lock(mutex_);
  changed_at_ = options_.clock->Now();
  return state_ = std::make_shared<const ClusterState>(std::move(next));
}

Status Ledger::Heartbeat(const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response) {
  // In turn, so that no lease is granted between the decision to drop a worker and the state that says so.
  const std::scoped_lock turn(turn_mutex_);
  PAST_RETURN_IF_ERROR(CheckLeading());
  State current = state();
  PAST_RETURN_IF_ERROR(CheckBelongs(request, *current));
  WorkerId id = Find(*current, request.identity());
  const WorkerState* known = id == kNoWorker ? nullptr : &current->workers.at(id);
  if (!known || known->down || known->address != request.address() || known->zone != request.zone()) {
    PAST_ASSIGN_OR_RETURN(current, CommitInTurn([&](ClusterState& next) {
                            if (!known) id = WorkerId{++next.last_worker};
                            WorkerState& worker = next.workers[id];
                            worker = {.identity = request.identity(),
                                      .address = request.address(),
                                      .zone = request.zone(),
                                      .joining = !next.graphs.empty() && (!known || worker.joining || worker.down ||
                                                                          worker.zone != request.zone()),
                                      .draining = worker.draining};
                            return OkStatus();
                          }));
    if (!request.address().empty()) spdlog::info("worker {} is at {}", NameOf(id), Printable(request.address()));
  }
  if (request.report().epoch() != current->epoch) ToWire(*current, *response.mutable_state());
  response.set_lease_us(options_.lease.count());
  const std::scoped_lock lock(mutex_);
  heard_[id] = options_.clock->Now();
  reports_[id] = request.report();
  return OkStatus();
}

bool Ledger::HasOutlasted(Instant since) const {
  return options_.clock->Now() - since > options_.lease + (options_.lease / 20);  // Clocks run at different rates.
}

bool Ledger::HasExpired(WorkerId worker) const {
  const std::scoped_lock lock(mutex_);
  const auto heard = heard_.find(worker);
  return HasOutlasted(heard == heard_.end() ? began_ : heard->second);
}

std::map<WorkerId, peer::Report> Ledger::reports() const {
  const std::scoped_lock lock(mutex_);
  return reports_;
}

void Ledger::Note(WorkerId worker, const peer::Report& report) {
  const std::scoped_lock lock(mutex_);
  reports_[worker] = report;
}

std::set<WorkerId> Ledger::Sync(const ClusterState& state, const std::set<WorkerId>& workers, const StopSignal& stop,
                                const std::function<bool(WorkerId)>& give_up) {
  Fanout calls(peers_, state, &PeerStub::AsyncSync, stop);
  peer::SyncRequest request;
  *request.mutable_fence() = FenceFor(state);
  for (const WorkerId worker : workers) calls.Start(worker, request);
  calls.Wait(give_up).IgnoreError();
  std::set<WorkerId> answered;
  for (const auto& call : calls.calls()) {
    if (!call.status.ok()) continue;
    answered.insert(call.worker);
    Note(call.worker, call.response.report());
  }
  return answered;
}

Status Ledger::Publish(const StopSignal& stop) {
  std::unique_lock lock(mutex_);
  const State current = state_;
  const Instant changed_at = changed_at_;
  if (published_ >= current->epoch) return OkStatus();
  lock.unlock();

  // A worker adopts the state that comes with a lease before it uses the lease, so time alone does the same in the end.
  // That is not enough for a hold, which must also see the rounds under way to their end.
  const bool held =
      std::ranges::any_of(current->graphs, [](const auto& graph) { return graph.second.held_since != 0; });
  const auto cannot_lag = [&](WorkerId worker) { return HasExpired(worker) || (!held && HasOutlasted(changed_at)); };
  for (std::set<WorkerId> lagging = current->Live(); !lagging.empty();) {
    PAST_RETURN_IF_ERROR(CheckLeading());
    PAST_RETURN_IF_ERROR(stop.Check());
    const std::set<WorkerId> answered = Sync(*current, lagging, stop, cannot_lag);
    std::erase_if(lagging, [&](WorkerId worker) { return answered.contains(worker) || cannot_lag(worker); });
    if (!lagging.empty()) std::this_thread::sleep_for(kRetryPause);
  }
  PAST_RETURN_IF_ERROR(CheckLeading());
  lock.lock();
  published_ = std::max(published_, current->epoch);
  return OkStatus();
}

void Ledger::RefreshReports() {
  const State current = state();
  const StopSignal stop(*options_.clock, options_.clock->Now() + kReportPatience, {});
  Sync(*current, current->Live(), stop, [](WorkerId) { return false; });
}

}  // namespace past
