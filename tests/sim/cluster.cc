#include "sim/cluster.h"

#include <spdlog/spdlog.h>

#include "base/thread.h"
#include "coordinator/coordinator.h"
#include "worker/node.h"

namespace past::sim {
namespace {

constexpr std::chrono::milliseconds kSupervisorPause{200};
constexpr const char* kEtcdName = "etcd";

}  // namespace

Cluster::Cluster(Scheduler& scheduler, const ClusterShape& shape) : scheduler_(scheduler), shape_(shape) {
  for (size_t i = 1; i <= shape.workers; ++i)
    machines_.push_back({.role = Machine::Role::kWorker, .host = Host(fmt::format("m{}:1", i))});
  for (size_t i = 1; i <= shape.coordinators; ++i) {
    coordinators_.push_back(fmt::format("c{}:1", i));
    machines_.push_back({.role = Machine::Role::kCoordinator, .host = Host(coordinators_.back())});
  }
  machines_.push_back({.role = Machine::Role::kEtcd, .host = Host(kEtcdName)});
  if (!backups_.files().MakeDirectories("/backups").ok()) Break("there is no directory for backups");
  for (Machine& machine : machines_) {
    machine.disk->SetLies(shape.lies);
    Start(machine);
  }
}

void Cluster::Start(Machine& machine) {
  if (machine.process) return;
  machine.process = std::make_shared<Process>(
      Process{.port = &network_.Open(machine.host), .disk = machine.disk, .backups = backups_.Mount()});
  // The model loses nothing when it is killed, since etcd syncs before it answers.
  if (machine.role == Machine::Role::kEtcd) return machine.process->port->Serve(kEtcdName, etcd_.handlers());
  scheduler_.Detach(&machine.host, [this, &machine, process = machine.process] {
    while (process->is_alive()) {
      machine.role == Machine::Role::kWorker ? RunWorker(machine.host.name(), *process)
                                             : RunCoordinator(machine.host.name(), *process);
      Sleep(kSupervisorPause);
    }
  });
}

void Cluster::Stop(Machine& machine, Cause cause) {
  machine.disk = cause == Cause::kKill ? machine.disk->Copy() : machine.disk->AfterPowerLoss(scheduler_.dice().Bits());
  if (const std::shared_ptr<Process> process = std::move(machine.process)) {
    process->port->Close();
    process->backups->use().unplugged = true;
    process->death.request_stop();
  }
}

void Cluster::RunWorker(const std::string& name, Process& process) {
  graphstore::StoreOptions store = shape_.store;
  store.directory = "/store";
  store.files = process.disk->files();
  const StatusOr<std::unique_ptr<worker::Node>> node =
      worker::Node::Start({.store = store,
                           .join = coordinators_,
                           .advertise = name,
                           .transport = process.port,
                           .backups = {.directory = "/backups", .files = process.backups->files()},
                           .partition_links = 2});
  if (!node.ok()) {
    const bool may_pass = absl::IsUnavailable(node.status()) || absl::IsDeadlineExceeded(node.status()) ||
                          absl::IsResourceExhausted(node.status()) ||
                          MessageOf(node.status()).find(Disk::kFault) != std::string::npos;
    if (process.is_alive() && !may_pass) Break(fmt::format("{} does not start: {}", name, MessageOf(node.status())));
    return;
  }
  process.client = std::make_unique<Client>((*node)->LocalEndpoint());
  process.serving = true;
  while ((*node)->eviction_status().ok() && !std::exchange(process.restarts, false) &&
         Sleep(kSupervisorPause, process.death.get_token())) {
  }
  process.serving = false;
  for (; process.calls > 0; Sleep(kSupervisorPause)) process.client->Cancel();
  process.client.reset();
  if (process.is_alive()) (*node)->Stop().IgnoreError();
}

void Cluster::RunCoordinator(const std::string& name, Process& process) const {
  // With two endpoints, a call that fails is tried again, and the first try may still arrive.
  coordinator::Coordinator coordinator(
      coordinator::EtcdMetaStore({kEtcdName, kEtcdName}, "/past", *process.port, scheduler_), *process.port,
      {.copies = shape_.copies, .skew_patience = shape_.skew_patience});
  process.port->Serve(name, coordinator.handlers());
  if (coordinator.Start(name, std::chrono::seconds(30)).ok()) Sleep(Duration::max(), process.death.get_token());
  process.port->StopServing(name);
  coordinator.Stop();
}

Status Cluster::Ask(Machine& worker, std::function<Status(Client&)> request) {
  const std::shared_ptr<Process> process = worker.process;
  Status down = Error(StatusCode::kUnavailable, "{} is down", worker.host.name());
  if (!process || !process->serving) return down;
  struct Answer {
    std::optional<Status> status;
    Mutex mutex;
    CondVar came;
  };
  const auto answer = std::make_shared<Answer>();
  ++process->calls;
  scheduler_.Detach(&worker.host, [process, answer, request = std::move(request)] {
    const Status status = request(*process->client);
    --process->calls;
    if (process->is_alive()) answer->status = status;
    answer->came.NotifyAll();
  });
  const MutexLock lock(answer->mutex);
  while (!answer->status && answer->came.Wait(answer->mutex, Instant::max(), process->death.get_token())) {
  }
  return answer->status.value_or(down);
}

void Cluster::RestoreEtcd(const EtcdModel::Backup& backup) {
  etcd_.Restore(backup);
  stored_epoch_ = 0;
}

Disk::Use Cluster::DiskUse() {
  Disk::Use all;
  for (const Machine& machine : machines_) {
    const Disk::Use& use = machine.disk->use();
    all.syncs += use.syncs;
    all.bytes_written += use.bytes_written;
    all.bytes_read += use.bytes_read;
    all.open_files += use.open_files;
  }
  return all;
}

// The workers would repair a state that has gone back, so no answer need show it.
void Cluster::WatchHead(const etcdserverpb::PutRequest& put) {
  if (!put.key().ends_with("/head")) return;
  const uint64_t epoch = std::stoull(put.value());
  if (epoch < stored_epoch_)
    Break(fmt::format("the state in etcd goes back from epoch {} to {}", stored_epoch_, epoch));
  stored_epoch_ = epoch;
}

void Cluster::Exit() const {
  if (broken_) fmt::print("broken: {}\n", *broken_);
  std::_Exit(std::fflush(stdout) == 0 && !broken_ ? 0 : 1);
}

void Cluster::Break(std::string rule) {
  spdlog::error("broken: {}", rule);
  if (!broken_) broken_ = std::move(rule);
}

}  // namespace past::sim
