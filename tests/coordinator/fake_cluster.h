// A real Registry among workers that only answer, with no port, no disk and a clock that the test moves.
#pragma once

#include <deque>
#include <string>
#include <vector>

#include <gmock/gmock.h>

#include "coordinator/graph_changes.h"
#include "coordinator/registry.h"
#include "support/manual_clock.h"
#include "support/matchers.h"
#include "wire/local_transport.h"

namespace past::coordinator {

class MemoryMetaStore final : public MetaStore {
 public:
  Status Campaign(const std::string& /*address*/) override { return OkStatus(); }
  uint64_t term() const override { return term_; }
  std::string leader() const override { return {}; }
  void Resign() override { ++term_; }
  StatusOr<std::vector<std::string>> Load(uint64_t /*term*/) override { return stored; }
  Status Save(uint64_t /*term*/, uint64_t /*epoch*/, std::string_view state) override {
    if (save_status.ok()) stored = {std::string(state)};
    return save_status;
  }
  Status Append(uint64_t /*term*/, uint64_t /*epoch*/, std::string_view change) override {
    if (save_status.ok()) stored.emplace_back(change);
    return save_status;
  }

  std::vector<std::string> stored;
  Status save_status;

 private:
  std::atomic<uint64_t> term_ = 1;
};

// Its name is also its identity and its address.
struct FakeWorker {
  explicit FakeWorker(const std::string& name) {
    heartbeat.set_identity(name);
    heartbeat.set_address(name);
    heartbeat.add_runs(1);
    heartbeat.mutable_report()->set_process(reinterpret_cast<uintptr_t>(this));
    heartbeat.set_oldest_format(Formats().oldest);
    heartbeat.set_newest_format(Formats().newest);
    using Stop = const StopSignal&;
    handlers.Add([this](const peer::IdentifyRequest&, peer::IdentifyResponse& response, Stop) {
      response.set_identity(heartbeat.identity());
      response.set_process(heartbeat.report().process());
      return OkStatus();
    });
    handlers.Add([this](const peer::SyncRequest& request, peer::SyncResponse& response, Stop) {
      response.mutable_report()->set_epoch(request.fence().epoch());
      return on_sync(request.fence().epoch());
    });
    handlers.Add([this](const peer::CopyRequest& request, peer::CopyResponse& response, Stop) {
      copies.push_back(request);
      response.mutable_moved()->set_edges(10);
      return copy_status;
    });
    handlers.Add([](const peer::MeasureLoadRequest&, peer::MeasureLoadResponse&, Stop) { return OkStatus(); });
    handlers.Add([](const peer::MaintainRequest&, peer::MaintainResponse&, Stop) { return OkStatus(); });
  }

  peer::HeartbeatRequest heartbeat;
  ClusterState state;
  std::function<Status(uint64_t epoch)> on_sync = [](uint64_t) { return OkStatus(); };
  std::vector<peer::CopyRequest> copies;
  Status copy_status;
  wire::Handlers handlers{"past.cluster.v1.PeerService"};
};

constexpr WorkerId kW1{1};
constexpr WorkerId kW2{2};
constexpr WorkerId kW3{3};
constexpr WorkerId kW4{4};

class FakeCluster : public testing::Test {
 protected:
  FakeCluster() { BeginTerm(); }

  void BeginTerm() {
    store.Resign();
    registry = Must(Registry::Open(store, store.term(), transport, options));
  }

  FakeWorker& worker(WorkerId id) { return workers.at(static_cast<size_t>(id) - 1); }

  void Join(size_t count) {
    for (size_t i = 0; i < count; ++i) {
      FakeWorker& added = workers.emplace_back(fmt::format("host{}", workers.size() + 1));
      transport.Serve(added.heartbeat.address(), added.handlers);
      ASSERT_GT(Must(Beat(added)).lease_us(), 0);
    }
  }

  // Sends a heartbeat, and adopts the state that comes back.
  StatusOr<peer::HeartbeatResponse> Beat(FakeWorker& from) const {
    peer::HeartbeatResponse response;
    PAST_RETURN_IF_ERROR(registry->Heartbeat(from.heartbeat, response));
    if (response.has_state()) from.state = Must(wire::FromWire(response.state()));
    for (const peer::StateChange& change : response.changes()) Must(wire::Apply(change, from.state));
    from.heartbeat.mutable_report()->set_epoch(from.state.epoch);
    wire::ToWire(from.state.version(), *from.heartbeat.mutable_stored());
    if (from.state.epoch > 0) from.heartbeat.set_cluster(from.state.id);
    return response;
  }

  // Time passes, and then only these workers are heard from.
  void Pass(Duration time, const std::vector<WorkerId>& heard) {
    clock.Advance(time);
    for (const WorkerId id : heard) Must(Beat(worker(id)));
  }

  Status Change(peer::ChangeRequest request) const {
    if (!request.has_known()) wire::ToWire(registry->state()->version(), *request.mutable_known());
    peer::ChangeResponse response;
    return ApplyChange(*registry, request, StopSignal(), response);
  }

  void CreateGraph() const {
    peer::ChangeRequest request;
    request.set_ensure("g");
    Must(Change(request));
  }

  GraphState graph() const { return *registry->state()->graphs.at("g"); }

  ManualClock clock;
  const CoordinatorOptions options{.clock = &clock};
  MemoryMetaStore store;
  wire::LocalTransport transport;
  std::deque<FakeWorker> workers;
  std::unique_ptr<Registry> registry;
};

}  // namespace past::coordinator
