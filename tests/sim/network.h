// Calls between simulated processes, over links that can be cut, stalled, slow or lossy.
#pragma once

#include <list>
#include <map>

#include <absl/container/node_hash_map.h>

#include "base/mutex.h"
#include "sim/scheduler.h"
#include "wire/local_transport.h"

namespace past::sim {

class Port;

// What happens to the messages from one host to another. Each field counts the faults that cause it.
struct Link {
  int cut = 0;      // They are lost, and the call fails at once.
  int stalled = 0;  // They wait, and nobody is told. They arrive afterwards, even if the caller has given up.
  int slow = 0;     // Some take seconds, and are overtaken by later ones.
  int echoing = 0;  // Some requests arrive a second time, later.
};

// A message takes from 50 to 500 µs, and a nanosecond for each byte. It counts as 100 bytes more than its contents.
class Network {
 public:
  explicit Network(Scheduler& scheduler) : scheduler_(scheduler) {}

  // For a new process. The port lasts as long as the network.
  Port& Open(Host& host);

  Link& link(const Host& from, const Host& to) { return links_[{from.name(), to.name()}]; }
  uint64_t calls() const { return calls_; }
  uint64_t bytes() const { return bytes_; }

 private:
  friend class Port;
  struct Call;

  void Carry(const std::shared_ptr<Call>& call);
  void Travel(const Link& link, size_t bytes, std::function<void(bool arrived)> then);
  void Arrive(const Link& link, std::function<void(bool arrived)> then);

  Scheduler& scheduler_;
  absl::node_hash_map<std::pair<std::string, std::string>, Link> links_;
  std::vector<std::shared_ptr<Port>> ports_;
  std::map<std::string, Port*> listeners_;
  uint64_t calls_ = 0;
  uint64_t bytes_ = 0;
};

// The connections of one process. Its address is the name of its host.
class Port final : public wire::ServingTransport {
 public:
  Port(Network& network, Host& host) : network_(network), host_(host) {}

  void Serve(const std::string& address, const wire::Handlers& handlers) override;
  void StopServing(const std::string& address) override;

  // The process has died. From now on nothing that it sends arrives, and the calls that it is serving fail.
  void Close();

 private:
  friend class Network;
  class Group;

  std::unique_ptr<wire::CallGroup> MakeCallGroup() override;
  void Unlisten();
  void Handle(const std::shared_ptr<Network::Call>& call);

  Network& network_;
  Host& host_;
  const wire::Handlers* handlers_ = nullptr;
  bool closed_ = false;
  std::list<std::shared_ptr<Network::Call>> serving_;
};

}  // namespace past::sim
