// The interface that Member and Heartbeat replace, for the files that have yet to move to them.
#pragma once

#include "wire/grpc_transport.h"
#include "wire/peers.h"
#include "worker/membership/changes.h"
#include "worker/membership/heartbeat.h"

namespace past::worker {

struct OwnTransport {
  std::unique_ptr<wire::Transport> own_transport;
};

class Membership : OwnTransport, public Member {
 public:
  Membership(graphstore::GraphStore& graphs, const Identity& who, const std::vector<std::string>& coordinators,
             const wire::Dialer& dialer, const Clock& time, Formats formats)
      : OwnTransport{wire::NewGrpcTransport(dialer)},
        Member(graphs, who, coordinators, *own_transport, time),
        heartbeat(*this, who, formats),
        peers_(dialer) {}

  Status Start(std::string address, std::string zone, Duration timeout) {
    return heartbeat.Start(std::move(address), std::move(zone), timeout);
  }
  void Stop() { epochs.Stop(); }
  void Join() { heartbeat.Stop(); }
  Status eviction_status() const { return epochs.eviction_status(); }
  std::optional<peer::Eviction> eviction() const { return heartbeat.eviction(); }
  graphstore::GraphStore& store() const { return Member::store; }
  wire::Peers& peers() { return peers_; }
  const Clock& clock() const { return Member::clock; }
  std::shared_ptr<const Epoch> latest() const { return epochs.latest(); }
  StatusOr<std::shared_ptr<const ClusterState>> LastKnown() { return LastKnownState(*this); }
  double skew() const { return heartbeat.skew(); }
  StatusOr<std::shared_ptr<const Epoch>> Current(const StopSignal& stop) { return epochs.Current(stop); }
  Status CheckStillIn(uint64_t epoch) const { return epochs.CheckStillIn(epoch); }
  Status Retry(const StopSignal& stop, const std::function<Status()>& attempt) { return epochs.Retry(stop, attempt); }
  bool ShouldGiveUpOn(WorkerId worker) const { return epochs.ShouldGiveUpOn(worker); }

  Heartbeat heartbeat;
  std::shared_ptr<void> peer_service;

 private:
  wire::Peers peers_;
};

}  // namespace past::worker
