#include "coordinator/coordinator.h"

#include <spdlog/spdlog.h>

#include "coordinator/cluster_status.h"
#include "coordinator/graph_changes.h"
#include "coordinator/mover.h"
#include "past/cluster/v1/coordinator.grpc.pb.h"
#include "wire/server.h"

namespace past::coordinator {
namespace {

using grpc::ServerContext;

constexpr std::chrono::milliseconds kCampaignInterval{250};

// One spell of leading. Nothing is carried over from one to the next but what is stored.
struct Term {
  Term(uint64_t with_number, std::unique_ptr<Registry> with_registry)
      : number(with_number), registry(std::move(with_registry)), mover(*registry) {}

  uint64_t number;
  std::unique_ptr<Registry> registry;
  Mover mover;
};

Status Reply(const StatusOr<v1::Movement>& moved, v1::Movement& out) {
  if (moved.ok()) out = *moved;
  return moved.status();
}

}  // namespace

class Coordinator::Service final : public peer::CoordinatorService::Service {
 public:
  Service(std::unique_ptr<MetaStore> store, wire::Dialer dialer, const CoordinatorOptions& options)
      : store_(std::move(store)), peers_(std::move(dialer)), options_(options) {}

  Status Start(const std::string& address, Duration timeout) {
    const Instant deadline = options_.clock->Now() + timeout;
    Status status = Campaign(address);
    for (; absl::IsUnavailable(status) && options_.clock->Now() < deadline; status = Campaign(address))
      std::this_thread::sleep_for(kCampaignInterval);
    if (absl::IsUnavailable(status))
      return Annotate(status, "cannot reach etcd; check --etcd and that it runs, or allow a longer --timeout");
    PAST_RETURN_IF_ERROR(status);
    campaigner_ = std::jthread([this, address](const std::stop_token& stop) {
      for (Status last; SleepUnlessStopped(stop, kCampaignInterval);) {
        const Status outcome = Campaign(address);
        if (std::exchange(last, outcome).code() != outcome.code() && !outcome.ok())
          spdlog::warn("cannot lead: {}", MessageOf(outcome));
      }
    });
    return OkStatus();
  }

  Status CatchUpWithClock() {
    const std::shared_ptr<Term> current = term();
    if (!current) return Error(StatusCode::kUnavailable, "this coordinator does not lead");
    Registry& registry = *current->registry;
    const uint64_t before = registry.state()->epoch;
    PAST_ASSIGN_OR_RETURN(const Registry::State state, registry.Commit([&](ClusterState& next) {
      coordinator::CatchUpWithClock(next, registry.reports(), *options_.clock);
      return OkStatus();
    }));
    return state->epoch == before ? OkStatus() : registry.Publish(StopSignal());
  }

  void Stop() {
    campaigner_ = {};
    // A call that is just ending may still hold the term, whose mover must not outlive this.
    std::shared_ptr<Term> last = term();
    SetTerm(nullptr);
    while (last.use_count() > 1) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    last = nullptr;
    store_->Resign();
  }

  Status CheckReady() const {
    if (store_->term() != 0 || (in_touch_ && !store_->leader().empty())) return OkStatus();
    return Error(StatusCode::kUnavailable, "it neither leads nor knows who does");
  }

  grpc::Status Heartbeat(ServerContext* /*call*/, const peer::HeartbeatRequest* request,
                         peer::HeartbeatResponse* response) override {
    if (store_->term() == 0) response->set_leader(store_->leader());
    if (!response->leader().empty()) return grpc::Status::OK;
    return Lead([&](Term& term) { return term.registry->Heartbeat(*request, *response); });
  }

  grpc::Status Change(ServerContext* call, const peer::ChangeRequest* request,
                      peer::ChangeResponse* response) override {
    return Lead([&](Term& term) {
      return ApplyChange(*term.registry, *request, wire::StopOf(*call, *options_.clock), *response);
    });
  }

  grpc::Status GetClusterStatus(ServerContext* /*call*/, const v1::GetClusterStatusRequest* /*request*/,
                                v1::GetClusterStatusResponse* response) override {
    return Lead([&](Term& term) {
      const bool all_answer = term.registry->RefreshReports();
      std::map<WorkerId, peer::Report> reports = term.registry->reports();
      const std::set<WorkerId> unexamined = term.registry->unexamined();
      for (const WorkerId worker : unexamined) reports.erase(worker);  // It is not up yet.
      *response = DescribeCluster(*term.registry->state(), reports);
      if (unexamined.size() == 1 && reports.empty()) {
        response->add_notes(
            fmt::format("worker {} waits for another, which can tell whether its directory is current; if none will "
                        "come back, start it once with --accept-older-copy",
                        NameOf(*unexamined.begin())));
      }
      *response->mutable_moved() = term.mover.moved();
      if (!all_answer) response->set_in_sync(false);
      return term.registry->CheckLeading();
    });
  }

  grpc::Status Rebalance(ServerContext* call, const v1::RebalanceRequest* /*request*/,
                         v1::RebalanceResponse* response) override {
    return Lead([&](Term& term) {
      return Reply(term.mover.Rebalance(wire::StopOf(*call, *options_.clock)), *response->mutable_moved());
    });
  }

  grpc::Status Drain(ServerContext* call, const v1::DrainRequest* request, v1::DrainResponse* response) override {
    return Lead([&](Term& term) {
      return Reply(term.mover.Drain(request->worker(), wire::StopOf(*call, *options_.clock)),
                   *response->mutable_moved());
    });
  }

 private:
  std::shared_ptr<Term> term() {
    const std::scoped_lock lock(mutex_);
    return term_;
  }

  void SetTerm(std::shared_ptr<Term> term) {
    const std::scoped_lock lock(mutex_);
    term_.swap(term);
  }

  template <typename Work>
  grpc::Status Lead(Work work) {
    const std::shared_ptr<Term> current = term();
    return wire::ToGrpc(current ? work(*current) : Error(StatusCode::kUnavailable, "this coordinator does not lead"));
  }

  Status Campaign(const std::string& address) {
    if (const std::shared_ptr<Term> current = term();
        current && store_->has_rivals() && current->registry->IsCutOff()) {
      spdlog::warn("no worker is heard from; letting another coordinator lead");
      store_->Resign();
      SetTerm(nullptr);
      std::this_thread::sleep_for(3 * kCampaignInterval);
    }
    Status status = store_->Campaign(address);
    in_touch_ = status.ok();
    const uint64_t number = store_->term();
    if (const std::shared_ptr<Term> current = term()) {
      if (current->number == number) return status;
      spdlog::warn("no longer leading");
      SetTerm(nullptr);
    }
    if (number == 0) return status;
    PAST_ASSIGN_OR_RETURN(std::unique_ptr<Registry> registry, Registry::Open(*store_, number, peers_, options_));
    if (!address.empty())
      spdlog::info("leading cluster {} from epoch {}", registry->state()->id, registry->state()->epoch);
    SetTerm(std::make_shared<Term>(number, std::move(registry)));
    return OkStatus();
  }

  std::unique_ptr<MetaStore> store_;
  wire::Peers peers_;
  const CoordinatorOptions options_;
  std::atomic<bool> in_touch_ = false;  // With etcd.
  std::mutex mutex_;
  std::shared_ptr<Term> term_;
  std::jthread campaigner_;
};

Coordinator::Coordinator(std::unique_ptr<MetaStore> store, wire::Dialer dialer, const CoordinatorOptions& options)
    : service_(std::make_unique<Service>(std::move(store), std::move(dialer), options)) {}

Coordinator::~Coordinator() = default;

grpc::Service* Coordinator::service() { return service_.get(); }
Status Coordinator::Start(const std::string& address, Duration timeout) { return service_->Start(address, timeout); }
Status Coordinator::CheckReady() const { return service_->CheckReady(); }
Status Coordinator::CatchUpWithClock() { return service_->CatchUpWithClock(); }
void Coordinator::Stop() { service_->Stop(); }

}  // namespace past::coordinator
