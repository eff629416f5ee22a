// The real workers and coordinators, and the model of etcd, each on a simulated machine.
#pragma once

#include <deque>
#include <optional>

#include "client/client.h"
#include "sim/disk.h"
#include "sim/etcd_model.h"
#include "sim/network.h"

namespace past::sim {

struct ClusterShape {
  size_t workers = 4;
  size_t coordinators = 2;
  uint32_t copies = 2;
  Disk::Lies lies;
};

// One run of a server, from its start to its death. A fiber cannot be killed, so a dead process goes on until it has
// shut itself down. Meanwhile it has a disk of its own, and nobody hears from it.
struct Process {
  Port* port = nullptr;
  std::shared_ptr<Disk> disk;
  std::unique_ptr<Client> client;  // While a worker is serving.
  bool serving = false;
  size_t calls = 0;
  std::stop_source death;

  bool is_alive() const { return !death.stop_requested(); }
};

struct Machine {
  enum class Role : uint8_t { kWorker, kCoordinator, kEtcd };

  Role role;
  Host host;
  std::shared_ptr<Disk> disk = std::make_shared<Disk>();
  std::shared_ptr<Process> process;  // Null while it is down.
};

enum class Cause : uint8_t { kKill, kPowerLoss };

class Cluster {
 public:
  // Starts all servers.
  Cluster(Scheduler& scheduler, const ClusterShape& shape);

  const ClusterShape& shape() const { return shape_; }
  Network& network() { return network_; }
  std::deque<Machine>& machines() { return machines_; }  // The workers, then the coordinators, and etcd.
  Machine& AnyWorker() { return machines_[scheduler_.dice().Below(shape_.workers)]; }

  // The machine may be in that state already.
  void Start(Machine& machine);
  void Stop(Machine& machine, Cause cause);

  // Makes one request as a client of a worker. UNAVAILABLE if that dies first. The request may then run on, so it must
  // own all that it uses.
  Status Ask(Machine& worker, std::function<Status(Client&)> request);

  // The first rule that was broken.
  void Break(std::string rule);
  const std::optional<std::string>& broken() const { return broken_; }

 private:
  void WatchHead(const etcdserverpb::PutRequest& put);
  void RunWorker(const std::string& name, Process& process);
  void RunCoordinator(const std::string& name, Process& process) const;

  Scheduler& scheduler_;
  const ClusterShape shape_;
  Network network_{scheduler_};
  EtcdModel etcd_{scheduler_, std::bind_front(&Cluster::WatchHead, this)};
  uint64_t stored_epoch_ = 0;
  std::deque<Machine> machines_;
  std::vector<std::string> coordinators_;
  std::optional<std::string> broken_;
};

}  // namespace past::sim
