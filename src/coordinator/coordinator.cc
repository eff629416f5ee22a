#include "coordinator/coordinator.h"

#include <spdlog/spdlog.h>

#include "coordinator/cluster_status.h"
#include "coordinator/graph_changes.h"
#include "coordinator/mover.h"

namespace past::coordinator {
namespace {

constexpr std::chrono::milliseconds kCampaignInterval{250};

Status DescribeNow(Registry& registry, Mover& mover, v1::GetClusterStatusResponse& response) {
  const bool all_answer = registry.RefreshReports();
  Reports reports = registry.reports();
  const std::set<WorkerId> unexamined = registry.unexamined();
  for (const WorkerId worker : unexamined) reports.erase(worker);  // It is not up yet.
  response = DescribeCluster(*registry.state(), reports);
  if (unexamined.size() == 1 && reports.empty()) {
    response.add_notes(
        fmt::format("worker {} waits for another, which can tell whether its directory is current; if none will "
                    "come back, start it once with --accept-older-copy",
                    NameOf(*unexamined.begin())));
  }
  *response.mutable_moved() = mover.total_moved();
  if (!all_answer) response.set_in_sync(false);
  return registry.CheckLeading();
}

}  // namespace

// One period of leading. Only the stored state carries over from one term to the next.
struct Coordinator::Term {
  uint64_t number = 0;
  std::unique_ptr<Registry> registry;
  Mover mover{*registry};
};

Coordinator::Coordinator(std::unique_ptr<MetaStore> store, wire::Transport& transport,
                         const CoordinatorOptions& options)
    : store_(std::move(store)), transport_(transport), options_(options) {
  using Stop = const StopSignal&;
  handlers_.Add([](const peer::GetProtocolRequest&, peer::GetProtocolResponse& response, Stop) {
    response.set_protocol(kProtocolVersion);
    return OkStatus();
  });
  handlers_.Add([this](const peer::HeartbeatRequest& request, peer::HeartbeatResponse& response, Stop) -> Status {
    PAST_RETURN_IF_ERROR(CheckProtocols(request.protocol(), kProtocolVersion));
    if (store_->term() == 0) response.set_leader(store_->leader());
    if (!response.leader().empty()) return OkStatus();
    return AsLeader([&](Term& term) { return term.registry->Heartbeat(request, response); });
  });
  handlers_.Add([this](const peer::ChangeRequest& request, peer::ChangeResponse& response, Stop stop) {
    return AsLeader([&](Term& term) { return ApplyChange(*term.registry, request, stop, response); });
  });
  handlers_.Add([this](const v1::GetClusterStatusRequest&, v1::GetClusterStatusResponse& response, Stop) {
    return AsLeader([&](Term& term) { return DescribeNow(*term.registry, term.mover, response); });
  });
  handlers_.Add([this](const v1::RebalanceRequest&, v1::RebalanceResponse& response, Stop stop) {
    return AsLeader([&](Term& term) { return term.mover.Rebalance(stop, *response.mutable_moved()); });
  });
  handlers_.Add([this](const v1::DrainRequest& request, v1::DrainResponse& response, Stop stop) {
    return AsLeader([&](Term& term) { return term.mover.Drain(request.worker(), stop, *response.mutable_moved()); });
  });
}

Coordinator::~Coordinator() = default;

Status Coordinator::Start(const std::string& address, Duration timeout) {
  const Instant deadline = options_.clock->Now() + timeout;
  Status status = Campaign(address);
  for (; absl::IsUnavailable(status) && options_.clock->Now() < deadline; status = Campaign(address))
    Sleep(kCampaignInterval);
  if (absl::IsUnavailable(status))
    return Annotate(status, "cannot reach etcd; check --etcd and that it runs, or allow a longer --timeout");
  PAST_RETURN_IF_ERROR(status);
  campaigner_.Start(kCampaignInterval, [this, address, last = StatusCode::kOk]() mutable {
    const Status outcome = Campaign(address);
    if (std::exchange(last, outcome.code()) != outcome.code() && !outcome.ok())
      spdlog::warn("cannot lead: {}", MessageOf(outcome));
    return kCampaignInterval;
  });
  return OkStatus();
}

Status Coordinator::CatchUpWithClock() {
  return AsLeader([&](Term& term) -> Status {
    Registry& registry = *term.registry;
    const uint64_t before = registry.state()->epoch;
    PAST_ASSIGN_OR_RETURN(const Registry::State state, registry.Commit([&](ClusterState& next) {
      coordinator::CatchUpWithClock(next, registry.reports(), *options_.clock);
      return OkStatus();
    }));
    return state->epoch == before ? OkStatus() : registry.Publish(StopSignal());
  });
}

void Coordinator::Stop() {
  campaigner_.Stop();
  // A call that is about to return may still hold the term. Wait for it, since the term's mover must have stopped when
  // this function returns.
  std::shared_ptr<Term> last = term();
  SetTerm(nullptr);
  while (last.use_count() > 1) Sleep(std::chrono::milliseconds(1));
  last = nullptr;
  store_->Resign();
}

Status Coordinator::CheckReady() const {
  if (store_->term() != 0 || (reaches_store_ && !store_->leader().empty())) return OkStatus();
  return Error(StatusCode::kUnavailable, "it neither leads nor knows who does");
}

std::shared_ptr<Coordinator::Term> Coordinator::term() {
  const MutexLock lock(mutex_);
  return term_;
}

void Coordinator::SetTerm(std::shared_ptr<Term> term) {
  const MutexLock lock(mutex_);
  term_.swap(term);  // The old one is destroyed after the lock is released.
}

Status Coordinator::AsLeader(const std::function<Status(Term&)>& work) {
  const std::shared_ptr<Term> current = term();
  return current ? work(*current) : Error(StatusCode::kUnavailable, "this coordinator does not lead");
}

Status Coordinator::Campaign(const std::string& address) {
  if (const std::shared_ptr<Term> current = term();
      current && store_->may_have_standbys() && current->registry->IsCutOff()) {
    spdlog::warn("no worker is heard from; letting another coordinator lead");
    store_->Resign();
    SetTerm(nullptr);
    Sleep(3 * kCampaignInterval);
  }
  Status status = store_->Campaign(address);
  reaches_store_ = status.ok();
  const uint64_t number = store_->term();
  if (const std::shared_ptr<Term> current = term()) {
    if (current->number == number) return status;
    spdlog::warn("no longer leading");
    SetTerm(nullptr);
  }
  if (number == 0) return status;
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<Registry> registry, Registry::Open(*store_, number, transport_, options_));
  if (!address.empty())
    spdlog::info("leading cluster {} from epoch {}", registry->state()->id, registry->state()->epoch);
  const auto next = std::make_shared<Term>(number, std::move(registry));
  next->mover.Start();
  SetTerm(next);
  return OkStatus();
}

}  // namespace past::coordinator
