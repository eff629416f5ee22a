// The real workers and coordinators, and the model of etcd, each on a simulated machine.
#pragma once

#include <deque>
#include <optional>

#include "client/client.h"
#include "graphstore/store_options.h"
#include "sim/disk.h"
#include "sim/etcd_model.h"
#include "sim/network.h"

namespace past::sim {

struct ClusterShape {
  size_t workers = 4;
  size_t coordinators = 2;
  uint32_t copies = 2;
  Disk::Lies lies;

  // Small by default, so that a short run has many flushes, merges and blocks.
  graphstore::StoreOptions store{
      .flush_bytes = size_t{96} << 10, .idle_after = std::chrono::seconds(3), .block_rows = 64};
  Duration skew_patience = std::chrono::seconds(30);
};

// One run of a server, from its start to its death. A fiber cannot be killed, so a dead process goes on until it has
// shut itself down. Meanwhile it has a disk of its own, and nobody hears from it.
struct Process {
  Port* port = nullptr;
  std::shared_ptr<Disk> disk;
  std::shared_ptr<Disk> backups;
  std::unique_ptr<Client> client;  // While a worker is serving.
  bool serving = false;
  bool restarts = false;  // It has been told to stop, as by SIGTERM, and will be started again.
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

  const EtcdModel& etcd() const { return etcd_; }
  void RestoreEtcd(const EtcdModel::Backup& backup);

  // Of all machines, since each was last stopped.
  Disk::Use DiskUse();

  // Makes one request as a client of a worker. UNAVAILABLE if that dies first. The request may then run on, so it must
  // own all that it uses.
  Status Ask(Machine& worker, std::function<Status(Client&)> request);

  // The first rule that was broken.
  void Break(std::string rule);
  const std::optional<std::string>& broken() const { return broken_; }

  // Prints that rule, if there is one, and ends the process, since the fibers of the servers cannot be ended.
  [[noreturn]] void Exit() const;

  bool has_damage = false;  // A block has been damaged, and may need `past repair`.

 private:
  void WatchHead(const etcdserverpb::PutRequest& put);
  void RunWorker(const std::string& name, Process& process);
  void RunCoordinator(const std::string& name, Process& process) const;

  Scheduler& scheduler_;
  const ClusterShape shape_;
  Network network_{scheduler_};
  EtcdModel etcd_{scheduler_, std::bind_front(&Cluster::WatchHead, this)};
  uint64_t stored_epoch_ = 0;
  Disk backups_;  // All workers mount it.
  std::deque<Machine> machines_;
  std::vector<std::string> coordinators_;
  std::optional<std::string> broken_;
};

}  // namespace past::sim
