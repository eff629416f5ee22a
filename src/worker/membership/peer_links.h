// A worker's links to the other workers. It notices a link that is broken, even silently, and goes around it.
#pragma once

#include <map>
#include <set>
#include <string>

#include "base/thread.h"
#include "past/cluster/v1/peer.pb.h"
#include "wire/transport.h"
#include "worker/membership/epoch_tracker.h"

namespace past::worker {

// When a call fails or takes long, the link is probed. If the probe fails, the calls on the link end as UNAVAILABLE,
// and later ones go through a *relay*: a third worker that reaches both. Probes go on until the link works again. Any
// number of threads may share it.
class PeerLinks final : public wire::Transport {
 public:
  PeerLinks(wire::Transport& direct, const EpochTracker& epochs) : direct_(direct), epochs_(epochs) {}

  // Ends the probes, once the member is stopping.
  void Stop() { prober_.Stop(); }

  void AddTo(peer::Report& report) const;

  // See peer.proto.
  Status Relay(const peer::RelayRequest& request, peer::RelayResponse& response, const StopSignal& stop);

 private:
  class Group;
  struct Broken {
    std::string relay;  // Its address. Empty if there is none, and calls then try the link itself.
    Instant probed;     // When the probe that failed began.
  };

  std::unique_ptr<wire::CallGroup> MakeCallGroup() override;
  std::optional<Broken> Find(const std::string& address) const;
  void Suspect(const std::string& address);
  void NoteWorking(const std::string& address);

  Duration Probe();
  std::vector<std::string> RelaysFor(const std::string& address, const Epoch& epoch);
  std::vector<bool> Reaches(std::span<const std::pair<std::string, std::string>> relays_and_addresses);

  wire::Transport& direct_;
  const EpochTracker& epochs_;
  mutable Mutex mutex_;
  std::set<std::string> suspects_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Broken> broken_ ABSL_GUARDED_BY(mutex_);
  bool is_probing_ ABSL_GUARDED_BY(mutex_) = false;
  PeriodicTask prober_{Duration::max(), std::bind_front(&PeerLinks::Probe, this)};
};

}  // namespace past::worker
