#include "faults/faults.h"

#include <csignal>

#include "faults/faulty_files.h"
#include "support/matchers.h"
#include "support/waiting.h"

namespace past {
namespace {

using Link = Network::Link;

size_t AnyWorker(Scene& scene) { return scene.dice.Below(Stage::kWorkers); }

// Mostly past the lease; sometimes within it, or until a worker is replaced.
void Linger(Scene& scene) {
  std::this_thread::sleep_for(scene.lease * scene.dice.Pick({0.1, 0.7, 1.5, 1.5, 1.5, 2.0, 3.5}));
}

void Restart(Scene& scene, const std::vector<size_t>& parties, std::string_view how) {
  for (const size_t party : parties) {
    if (party != Stage::kEtcd) scene.stage.Order(party, how);
  }
  for (const size_t party : parties) scene.stage.End(party, how);
  Linger(scene);
  for (const size_t party : parties) scene.stage.Start(party);
}

void Pause(Scene& scene, size_t party) {
  scene.stage.Signal(party, SIGSTOP);
  Linger(scene);
  scene.stage.Signal(party, SIGCONT);
}

void SetLinks(Scene& scene, size_t party, size_t others, Link inward, Link outward) {
  for (size_t other = 0; other < others; ++other) {
    if (other == party) continue;
    scene.stage.network().Set(other, party, inward);
    scene.stage.network().Set(party, other, outward);
  }
}

// Clients may still reach it, which is when it could answer from a stale copy.
void Cut(Scene& scene, size_t party, bool inward, bool outward) {
  const Link link = scene.dice.Pick({Link::kHoldsRequests, Link::kHoldsResponses, Link::kResets});
  SetLinks(scene, party, scene.dice.OneIn(2) ? Stage::kClients : Network::kParties, inward ? link : Link::kSound,
           outward ? link : Link::kSound);
  Linger(scene);
  scene.stage.network().Mend();
}

void CutOneWay(Scene& scene, size_t party) {
  const bool inward = scene.dice.OneIn(2);
  Cut(scene, party, inward, !inward);
}

void Obey(Scene& scene, std::string_view order) {
  const size_t worker = AnyWorker(scene);
  scene.stage.Order(worker, order);
  Linger(scene);
  scene.stage.Order(worker, "");
}

// Has the worker leave the cluster, and a new one take its place.
void Replace(Scene& scene, size_t worker) {
  const std::string address = scene.stage.network().known_address(worker);
  const auto drained = [&] {
    const Status status = scene.traffic.client().Drain(address).status();
    return status.ok() || absl::IsNotFound(status);
  };
  if (!Eventually(drained)) throw std::runtime_error("a worker cannot be drained");
  scene.stage.End(worker, "stop");
  std::filesystem::remove_all(scene.stage.DataOf(worker));
  scene.stage.Start(worker);
}

void CrashAt(Scene& scene, size_t party, std::string_view point) {
  scene.stage.Order(party, point);
  const auto crashed = [&] { return !scene.stage.IsRunning(party); };
  // Some points are reached only in a flush, a merge or a move.
  std::jthread prodding([&](const std::stop_token& stop) {
    if (point.starts_with("flush") || point.starts_with("merge"))
      scene.traffic.client().Flush({}, /*compact=*/true).IgnoreError();
    if (point.starts_with("move") && !stop.stop_requested())
      scene.traffic.client().UpdateGraph({.copies = 3}).IgnoreError();
  });
  if (!Eventually(crashed, std::chrono::seconds(8))) fmt::print("  {} was not reached\n", point);
  Restart(scene, {party}, "lose-power");
  prodding = {};
  if (point.starts_with("move")) Must(scene.traffic.client().UpdateGraph({.copies = 2}));
}

void CrashWorker(Scene& scene) {
  const size_t worker = AnyWorker(scene);
  CrashAt(scene, worker,
          scene.dice.Pick({"log.written", "log.synced", "round.begun", "round.stored", "flush.written",
                           "flush.recorded", "merge.written", "merge.recorded", "adopt.saved", "move.sent"}));
}

void CrashLeader(Scene& scene) {
  CrashAt(scene, scene.stage.Leader(), scene.dice.Pick({"state.decided", "state.stored", "move.copied"}));
}

void Echo(Scene& scene) {
  for (size_t party = 0; party < Stage::kEtcd; ++party) scene.stage.Order(party, "echo");
  SetLinks(scene, AnyWorker(scene), Network::kParties, Link::kSlow, Link::kSlow);
  Linger(scene);
  for (size_t party = 0; party < Stage::kEtcd; ++party) scene.stage.Order(party, "");
  scene.stage.network().Mend();
}

// One worker's rounds are held up while a move begins.
void LateRounds(Scene& scene) {
  const size_t sender = AnyWorker(scene);
  SetLinks(scene, sender, Stage::kWorkers, Link::kSound, Link::kHoldsRequests);
  std::this_thread::sleep_for(std::chrono::milliseconds(300));
  const std::jthread mending([&] {
    std::this_thread::sleep_for(std::chrono::seconds(1));
    scene.stage.network().Mend();
  });
  Replace(scene, (sender + 1) % Stage::kWorkers);
}

void LoseWorker(Scene& scene) {
  const size_t worker = AnyWorker(scene);
  scene.stage.End(worker, "kill");
  Replace(scene, worker);
}

void FlipBits(Scene& scene) {
  const std::string data = scene.stage.DataOf(AnyWorker(scene));
  Must(scene.traffic.client().Flush({}));
  for (const std::filesystem::path& file : BlockFilesIn(data)) FlipBit(file, scene.dice);
  std::this_thread::sleep_for(scene.lease * scene.dice.Pick({0.0, 0.5}));
  const CheckReport report = Must(scene.traffic.client().Check({}, /*repair=*/true));
  for (const CheckReport::Problem& row : report.problems) {
    if (!row.repaired) scene.traffic.Break("damage was not repaired: " + row.problem);
  }
}

void LoseEtcd(Scene& scene) {
  scene.traffic.Excuse();
  scene.stage.End(Stage::kEtcd, "kill");
  std::filesystem::remove_all(scene.stage.DataOf(Stage::kEtcd));
  Linger(scene);
  scene.stage.Start(Stage::kEtcd);
  // Until its own lease ends, the leader does not know that anything is lost.
  std::this_thread::sleep_for(std::chrono::seconds(2));
  Must(scene.traffic.client().RecoverCluster());
}

void Outage(Scene& scene, const std::vector<size_t>& parties, std::string_view how) {
  scene.traffic.Excuse();
  Restart(scene, parties, how);
}

constexpr auto kFaults = std::to_array<Fault>({
    {"kill", [](Scene& scene) { Restart(scene, {AnyWorker(scene)}, "kill"); }},
    {"stop", [](Scene& scene) { Restart(scene, {AnyWorker(scene)}, "stop"); }},
    {"lose-power", [](Scene& scene) { Restart(scene, {AnyWorker(scene)}, "lose-power"); }},
    {"crash-point", CrashWorker},
    {"pause", [](Scene& scene) { Pause(scene, AnyWorker(scene)); }},
    {"cut", [](Scene& scene) { Cut(scene, AnyWorker(scene), true, true); }},
    {"cut-one-way", [](Scene& scene) { CutOneWay(scene, AnyWorker(scene)); }},
    {"echo", Echo},
    {"late-rounds", LateRounds},
    {"lose-worker", LoseWorker},
    {"flip-bits", FlipBits},
    {"full-disk", [](Scene& scene) { Obey(scene, scene.dice.Pick({"nearly-full", "full"})); }},
    {"failing-disk", [](Scene& scene) { Obey(scene, "failing"); }},
    {"kill-leader", [](Scene& scene) { Restart(scene, {scene.stage.Leader()}, "kill"); }},
    {"crash-leader", CrashLeader},
    {"pause-leader", [](Scene& scene) { Pause(scene, scene.stage.Leader()); }},
    {"cut-leader", [](Scene& scene) { Cut(scene, scene.stage.Leader(), true, true); }},
    {"cut-leader-one-way", [](Scene& scene) { CutOneWay(scene, scene.stage.Leader()); }},
    {"kill-etcd", [](Scene& scene) { Outage(scene, {Stage::kEtcd}, "kill"); }},
    {"lose-etcd", LoseEtcd},
    {"two-lose-power",
     [](Scene& scene) {
       const size_t first = AnyWorker(scene);
       Outage(scene, {first, (first + 1 + scene.dice.Below(Stage::kWorkers - 1)) % Stage::kWorkers}, "lose-power");
     }},
    {"all-lose-power", [](Scene& scene) { Outage(scene, {0, 1, 2, 3, 4, 5, Stage::kEtcd}, "lose-power"); }},
});

}  // namespace

std::span<const Fault> AllFaults() { return kFaults; }

}  // namespace past
