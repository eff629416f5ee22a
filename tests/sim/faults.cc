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
  Sleep(std::chrono::milliseconds(dice.Between(1, dice.Pick<int64_t>({300, 3000, 12'000}))));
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

// The copy is from before the worker's last start.
void PutBackADirectory(Scheduler& scheduler, Cluster& cluster) {
  Machine& worker = cluster.AnyWorker();
  spdlog::info("fault: on {}", worker.host.name());
  const std::shared_ptr<Disk> older = worker.disk->Copy();
  cluster.Stop(worker, Cause::kKill);
  cluster.Start(worker);
  Sleep(std::chrono::seconds(10));
  cluster.Stop(worker, Cause::kKill);
  worker.disk = older;
  LetItLast(scheduler.dice());
  cluster.Start(worker);
}

constexpr std::array kFaults = {
    Fault{"kill", StopOne<Cause::kKill>},
    Fault{"lose-power", StopOne<Cause::kPowerLoss>},
    Fault{"all-lose-power", AllLosePower},
    Fault{"crash-point", CrashAtAPoint},
    Fault{"freeze", FreezeOne},
    Fault{"drift", Drift},
    Fault{"cut", SpoilLinks<&Link::cut>},
    Fault{"stall", SpoilLinks<&Link::stalled>},
    Fault{"delay", SpoilLinks<&Link::slow>},
    Fault{"repeat", SpoilLinks<&Link::echoing>},
    Fault{.name = "older-directory", .inject = PutBackADirectory, .loses_a_copy = true},
};

}  // namespace

std::span<const Fault> AllFaults() { return kFaults; }

void HookFaultPoints(Scheduler& scheduler, Cluster& cluster, std::string skipped) {
  ThePoints() = {.scheduler = &scheduler, .cluster = &cluster, .skipped = std::move(skipped)};
  fault_hook = AtPoint;
}

}  // namespace past::sim
