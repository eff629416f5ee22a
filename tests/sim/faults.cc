#include "sim/faults.h"

#include <array>

#include <spdlog/spdlog.h>

#include "base/fault_points.h"
#include "base/thread.h"

namespace past::sim {
namespace {

// The hook is a plain function, so what it needs is global.
struct Points {
  Scheduler* scheduler = nullptr;
  Cluster* cluster = nullptr;
  std::string skipped;
  std::map<Machine*, size_t> countdowns;  // A machine loses its power once it has passed so many more points.
};

Points& ThePoints() {
  static Points points;
  return points;
}

bool AtPoint(std::string_view name) {
  Points& points = ThePoints();
  for (auto& [machine, left] : points.countdowns) {
    if (&machine->host != points.scheduler->host() || left == 0) continue;
    if (--left > 0) continue;
    spdlog::info("fault: the power fails at {}", name);
    points.cluster->Stop(*machine, Cause::kPowerLoss);
  }
  return name == points.skipped;
}

// Some faults are over before anyone notices, and some outlast every lease.
void LetItLast(Dice& dice) {
  Sleep(std::chrono::milliseconds(dice.Between(1, dice.Pick<int64_t>({300, 1500, 3000, 8000}))));
}

Machine& AnyMachine(Dice& dice, Cluster& cluster) {
  Machine& machine = cluster.machines()[dice.Below(cluster.machines().size())];
  spdlog::info("fault: on {}", machine.host.name());
  return machine;
}

template <Cause Why>
void StopOne(Scheduler& scheduler, Cluster& cluster) {
  Machine& machine = AnyMachine(scheduler.dice(), cluster);
  cluster.Stop(machine, Why);
  LetItLast(scheduler.dice());
  cluster.Start(machine);
}

void AllLosePower(Scheduler& scheduler, Cluster& cluster) {
  std::vector<Machine*> machines;
  for (Machine& machine : cluster.machines()) {
    cluster.Stop(machine, Cause::kPowerLoss);
    machines.push_back(&machine);
  }
  scheduler.dice().Shuffle(machines);
  for (Machine* machine : machines) {
    if (scheduler.dice().OneIn(3)) LetItLast(scheduler.dice());
    cluster.Start(*machine);
  }
}

void CrashAtAPoint(Scheduler& scheduler, Cluster& cluster) {
  Machine& machine = AnyMachine(scheduler.dice(), cluster);
  ThePoints().countdowns[&machine] = 1 + scheduler.dice().Below(machine.role == Machine::Role::kWorker ? 100 : 4);
  LetItLast(scheduler.dice());
  LetItLast(scheduler.dice());
  ThePoints().countdowns.erase(&machine);
  cluster.Start(machine);
}

void FreezeOne(Scheduler& scheduler, Cluster& cluster) {
  Host& host = AnyMachine(scheduler.dice(), cluster).host;
  scheduler.Freeze(host, true);
  LetItLast(scheduler.dice());
  scheduler.Freeze(host, false);
}

// By up to 1%, which is twenty times what NTP slews a clock by. It stays so.
void Drift(Scheduler& scheduler, Cluster& cluster) {
  Host& host = AnyMachine(scheduler.dice(), cluster).host;
  scheduler.SetClockRate(host, 1 + (static_cast<double>(scheduler.dice().Between(-100, 100)) / 10'000));
}

// Between one machine and one or all others, in one direction or in both.
template <int Link::* Trouble>
void SpoilLinks(Scheduler& scheduler, Cluster& cluster) {
  Dice& dice = scheduler.dice();
  const Machine& machine = AnyMachine(dice, cluster);
  const Machine* only = dice.OneIn(2) ? &AnyMachine(dice, cluster) : nullptr;
  const size_t directions = 1 + dice.Below(3);
  std::vector<Link*> links;
  for (const Machine& other : cluster.machines()) {
    if (&other == &machine || (only && &other != only)) continue;
    if ((directions & 1) != 0) links.push_back(&cluster.network().link(machine.host, other.host));
    if ((directions & 2) != 0) links.push_back(&cluster.network().link(other.host, machine.host));
  }
  for (Link* link : links) ++(link->*Trouble);
  LetItLast(dice);
  for (Link* link : links) --(link->*Trouble);
}

void Restart(Scheduler& /*scheduler*/, Cluster& cluster) {
  const Machine& worker = cluster.AnyWorker();
  spdlog::info("fault: on {}", worker.host.name());
  if (worker.process) worker.process->restarts = true;
  Sleep(std::chrono::milliseconds(500));
}

// It ends early if the machine is stopped meanwhile.
template <int Disk::Use::* Trouble>
void SpoilDisk(Scheduler& scheduler, Cluster& cluster) {
  const Machine& worker = cluster.AnyWorker();
  spdlog::info("fault: on {}", worker.host.name());
  const std::shared_ptr<Disk> disk = worker.disk;
  ++(disk->use().*Trouble);
  LetItLast(scheduler.dice());
  --(disk->use().*Trouble);
}

void DamageABlock(Scheduler& scheduler, Cluster& cluster) {
  const Machine& worker = cluster.AnyWorker();
  spdlog::info("fault: on {}", worker.host.name());
  cluster.has_damage = true;
  worker.disk->FlipBit("/store/past-segments", scheduler.dice());
  LetItLast(scheduler.dice());
}

// The copy is from before the worker's last start, or is a snapshot from its last run.
void PutBackADirectory(Scheduler& scheduler, Cluster& cluster) {
  Machine& worker = cluster.AnyWorker();
  spdlog::info("fault: on {}", worker.host.name());
  const std::shared_ptr<Disk> older = worker.disk->Copy();
  if (scheduler.dice().OneIn(2)) {
    cluster.Stop(worker, Cause::kKill);
    cluster.Start(worker);
  }
  Sleep(std::chrono::seconds(4));
  cluster.Stop(worker, Cause::kKill);
  worker.disk = older;
  LetItLast(scheduler.dice());
  cluster.Start(worker);
}

void PutBackEtcd(Scheduler& scheduler, Cluster& cluster) {
  const EtcdModel::Backup older = cluster.etcd().Save();
  Sleep(std::chrono::seconds(3));
  Machine& etcd = cluster.machines().back();
  cluster.Stop(etcd, Cause::kKill);
  LetItLast(scheduler.dice());
  cluster.RestoreEtcd(older);
  cluster.Start(etcd);
}

void LoseEtcd(Scheduler& scheduler, Cluster& cluster) {
  cluster.RestoreEtcd({});
  LetItLast(scheduler.dice());
  Sleep(std::chrono::seconds(2));  // Until the leader has noticed.
  Status status;
  for (int tries = 0; tries < 30; ++tries, Sleep(std::chrono::seconds(1))) {
    if (status = cluster.Ask(cluster.AnyWorker(), &Client::RecoverCluster); status.ok()) return;
  }
  cluster.Break("the state cannot be recovered: " + MessageOf(status));
}

constexpr std::array kFaults = {
    FaultKind{"kill", StopOne<Cause::kKill>},
    FaultKind{"lose-power", StopOne<Cause::kPowerLoss>},
    FaultKind{"all-lose-power", AllLosePower},
    FaultKind{"crash-point", CrashAtAPoint},
    FaultKind{"freeze", FreezeOne},
    FaultKind{"drift", Drift},
    FaultKind{"cut", SpoilLinks<&Link::cut>},
    FaultKind{"stall", SpoilLinks<&Link::stalled>},
    FaultKind{"delay", SpoilLinks<&Link::slow>},
    FaultKind{"repeat", SpoilLinks<&Link::echoing>},
    FaultKind{"restart", Restart},
    FaultKind{"full-disk", SpoilDisk<&Disk::Use::full>},
    FaultKind{"failing-disk", SpoilDisk<&Disk::Use::failing>},
    FaultKind{.name = "damage", .inject = DamageABlock, .loses_a_copy = true},
    FaultKind{.name = "older-directory", .inject = PutBackADirectory, .loses_a_copy = true, .least_copies = 2},
    FaultKind{.name = "older-etcd", .inject = PutBackEtcd, .loses_a_copy = true},
    FaultKind{.name = "lost-etcd", .inject = LoseEtcd, .loses_a_copy = true},
};

}  // namespace

std::span<const FaultKind> AllFaults() { return kFaults; }

size_t InjectBurst(Scheduler& scheduler, Cluster& cluster, std::span<const FaultKind> faults, size_t count) {
  constexpr size_t kMostAtOnce = 4;
  Dice& dice = scheduler.dice();
  const auto inject = [&](const FaultKind& fault) {
    spdlog::info("fault: {}", fault.name);
    fault.inject(scheduler, cluster);
  };
  if (const FaultKind first = dice.Pick(faults); first.loses_a_copy) {
    inject(first);
    return 1;
  }
  size_t injected = 0;
  std::vector<Thread> lanes(1 + dice.Below(kMostAtOnce));
  for (Thread& lane : lanes) {
    lane = Thread([&] {
      while (injected < count && !cluster.broken()) {
        const FaultKind fault = dice.Pick(faults);
        if (fault.loses_a_copy) continue;
        ++injected;
        Sleep(std::chrono::milliseconds(dice.Between(0, 1000)));
        inject(fault);
      }
    });
  }
  lanes.clear();
  return injected;
}

void HookFaultPoints(Scheduler& scheduler, Cluster& cluster, std::string skipped) {
  ThePoints() = {.scheduler = &scheduler, .cluster = &cluster, .skipped = std::move(skipped)};
  fault_hook = AtPoint;
}

}  // namespace past::sim
