// One real worker's store and Member, in memory, among peers that only record what they are sent.
#pragma once

#include <map>
#include <set>
#include <vector>

#include <gmock/gmock.h>
#include <rocksdb/env.h>

#include "codec/packed_batch.h"
#include "partition/grid.h"
#include "support/edges.h"
#include "support/manual_clock.h"
#include "support/matchers.h"
#include "wire/local_transport.h"
#include "worker/membership/adoption.h"

namespace past::worker {

constexpr WorkerId kW1{1};
constexpr WorkerId kW2{2};
constexpr WorkerId kW3{3};
constexpr std::chrono::seconds kLease{5};

// Distinct edges of many objects and places. The time of each is its number.
inline EdgeBatch NumberedEdges(int first, int count) {
  std::vector<Edge> edges;
  for (int i = first; i < first + count; ++i) edges.push_back({std::to_string(i), i, "", At(i % 80, i * 7 % 170)});
  return BatchOf(edges);
}

// The numbers of edges, by layout.
using Holdings = std::map<Layout, std::multiset<Micros>>;

inline void AddTo(Holdings& holdings, const EdgeBatch& edges, PerLayout<bool> layouts) {
  for (const Layout layout : kLayouts) {
    if (layouts[layout]) holdings[layout].insert(edges.times.begin(), edges.times.end());
  }
}

// What the worker owns of the edges, worked out one edge at a time.
inline Holdings OwnedBy(WorkerId worker, const Placement& placement, const EdgeBatch& edges) {
  Holdings owned;
  for (const Edge& edge : EdgesOf(edges)) {
    const PerLayout<Address> address{
        KeyHash(edge.object), Grid(GraphSettings().region_width_m).RegionOf(edge.position.value_or(kNoPosition))};
    for (const Layout layout : kLayouts) {
      if (Has(placement.maps[layout].ReplicasOf(address[layout]), worker)) owned[layout].insert(edge.time);
    }
  }
  return owned;
}

// Workers w1 to w3 at the addresses w1 to w3, and a graph g that is placed on the first `owners` of them.
inline ClusterState ClusterOfThree(size_t owners = 3, uint32_t copies = 2) {
  ClusterState state{.id = "cluster", .epoch = 1, .last_worker = 3};
  for (const WorkerId id : {kW1, kW2, kW3}) state.workers[id] = {.identity = NameOf(id), .address = NameOf(id)};
  const GraphSettings settings{.name = "g", .copies = copies};
  const std::vector<partition::Candidate> all = state.Candidates();
  state.graphs["g"].Edit() = {
      .id = 7,
      .settings = settings,
      .placement = partition::Propose(nullptr, settings, std::span(all).first(owners), {}).placement};
  return state;
}

class RecordingPeer {
 public:
  RecordingPeer() {
    handlers.Add([this](const peer::DeliverRequest& request, peer::DeliverResponse& response, const StopSignal&) {
      const MutexLock lock(mutex_);
      record_.deliveries.push_back(request);
      NoteConfirmed(request.confirm());
      response.set_busy(busy_times-- > 0);
      if (response.busy() || !status.ok()) return status;
      for (const auto& part : request.parts())
        AddTo(record_.stored, Must(codec::UnpackBatch(part.edges())), {part.key_layout(), part.space_layout()});
      return OkStatus();
    });
    handlers.Add([this](const peer::ConfirmRequest& request, peer::ConfirmResponse&, const StopSignal&) {
      const MutexLock lock(mutex_);
      NoteConfirmed(request);
      return OkStatus();
    });
  }

  struct Record {
    std::vector<peer::DeliverRequest> deliveries;
    Holdings stored;
    std::set<uint64_t> confirmed;
  };
  Record record() {
    const MutexLock lock(mutex_);
    return record_;
  }

  // How it answers Deliver.
  int busy_times = 0;
  Status status;
  wire::Handlers handlers{"past.cluster.v1.PeerService"};

 private:
  void NoteConfirmed(const peer::ConfirmRequest& request) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    for (const auto& rounds : request.rounds()) record_.confirmed.insert(rounds.ids().begin(), rounds.ids().end());
  }

  Mutex mutex_;
  Record record_ ABSL_GUARDED_BY(mutex_);
};

// The real worker is w1.
class OneMember : public testing::Test {
 protected:
  OneMember() {
    for (const WorkerId id : {kW2, kW3}) transport.Serve(NameOf(id), peers[id].handlers);
  }

  // Adopts `state` under a new lease, as a heartbeat would, and gives graph g.
  std::shared_ptr<const GraphEpoch> Enter(uint64_t epoch) {
    state.epoch = state.workers_changed_in = epoch;
    peer::HeartbeatResponse sent;
    wire::ToWire(state, *sent.mutable_state());
    member.epochs.Renew(Must(Adopt(sent, {}, identity, member)), clock.Now(), kLease);
    return member.epochs.latest()->Find("g");
  }

  GraphState& graph_state() { return state.graphs.at("g").Edit(); }

  ManualClock clock;
  const std::unique_ptr<rocksdb::Env> memory{rocksdb::NewMemEnv(rocksdb::Env::Default())};
  const std::unique_ptr<graphstore::GraphStore> store =
      Must(graphstore::GraphStore::Open({.directory = "/store",
                                         .files = graphstore::Files(memory.get(), graphstore::Files::Medium::kMemory),
                                         .clock = &clock}));
  Identity identity{.id = "w1"};
  std::map<WorkerId, RecordingPeer> peers;
  wire::LocalTransport transport;
  Member member{*store, identity, {"coordinator"}, transport, clock};
  ClusterState state = ClusterOfThree();
};

// For a call that would block: it returns CANCELLED instead.
inline const StopSignal& Impatient() {
  static StopSignal raised;
  raised.Raise();
  return raised;
}

}  // namespace past::worker
