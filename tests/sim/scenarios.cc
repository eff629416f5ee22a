#include "sim/scenarios.h"

#include <array>
#include <ranges>

#include "sim/faults.h"
#include "sim/fleets.h"
#include "sim/stale_worker.h"

namespace past::sim {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;

// The longest that any of the writes at a worker takes, for so long.
double SlowestWrite(Stage& stage, size_t at, Duration duration, const std::string& graph = {}) {
  double slowest = 0;
  for (const Instant end = DeadlineIn(duration); SystemClock().Now() < end && !stage.cluster.broken();
       Sleep(milliseconds(50)))
    slowest = std::max(slowest, stage.SecondsToWrite(at, stage.NewEdges(100), graph));
  return slowest;
}

void ExpectAllEdges(Stage& stage, size_t at) {
  StatusOr<GraphStats> stats;
  stage.Seconds(at, [&](Client& client) { return (stats = client.Stats({})).status(); });
  if (stats.value_or(GraphStats()).edges != stage.edges_made()) stage.cluster.Break("an acknowledged edge is missing");
}

void AWorkerIsKilled(Stage& stage) {
  SlowestWrite(stage, 0, seconds(1));
  stage.cluster.Stop(stage.worker(3), Cause::kKill);
  stage.Expect("seconds that the slowest write takes", SlowestWrite(stage, 0, seconds(8)), 1);
  ExpectAllEdges(stage, 0);
}

// A single edge has four owners at most, so about half of them do not touch the frozen one.
void AWorkerFreezes(Stage& stage) {
  SlowestWrite(stage, 0, seconds(1));
  stage.scheduler.Freeze(stage.worker(3).host, true);
  std::vector<double> took(200);
  {
    std::vector<Thread> writers;
    for (double& time : took) {
      writers.emplace_back([&] { time = stage.SecondsToWrite(0, stage.NewEdges(1)); });
      Sleep(milliseconds(2));
    }
  }
  std::ranges::sort(took);
  stage.Expect("seconds that the slowest write takes", took.back(), 2);
  stage.Expect("seconds that the quickest 40% of single edges take", took[took.size() * 4 / 10], 0.2);
  ExpectAllEdges(stage, 0);
}

void StallBothWays(Stage& stage, size_t a, size_t b, int change) {
  stage.cluster.network().link(stage.worker(a).host, stage.worker(b).host).stalled += change;
  stage.cluster.network().link(stage.worker(b).host, stage.worker(a).host).stalled += change;
}

size_t CountNotes(const ClusterStatus& status, std::string_view text) {
  return static_cast<size_t>(std::ranges::count_if(
      status.notes, [&](const std::string& note) { return note.find(text) != std::string::npos; }));
}

// Without an answer, the request would stay for ever.
Thread BreakUnlessStoppedWithin(Stage& stage, Duration time) {
  return Thread([&stage, time](const std::stop_token& stop) {
    if (!Sleep(time, stop)) return;
    stage.cluster.Break("requests hang");
    stage.cluster.Exit();
  });
}

void ALinkFallsSilent(Stage& stage) {
  const Thread alarm = BreakUnlessStoppedWithin(stage, seconds(120));
  SlowestWrite(stage, 0, seconds(1));
  StallBothWays(stage, 0, 1, +1);
  stage.Expect("seconds that the slowest write takes", SlowestWrite(stage, 0, seconds(5)), 5);
  const Instant began = SystemClock().Now();
  ExpectAllEdges(stage, 1);
  stage.Expect("seconds that a query at the other end takes",
               std::chrono::duration<double>(SystemClock().Now() - began).count(), 5);
  stage.Expect("seconds that later writes take", SlowestWrite(stage, 1, seconds(5)), 0.1);
  const ClusterStatus status = stage.StatusAt(2);
  if (CountNotes(status, "at m2:1 is broken; its calls go through") != 1 ||
      CountNotes(status, "at m1:1 is broken") != 1)
    stage.cluster.Break("the status does not name the link");
  StallBothWays(stage, 0, 1, -1);
  Sleep(seconds(5));
  if (!stage.StatusAt(2).notes.empty()) stage.cluster.Break("the status still names the link");
}

void AWorkerIsCutOffFromTheOthers(Stage& stage) {
  const Thread alarm = BreakUnlessStoppedWithin(stage, seconds(120));
  SlowestWrite(stage, 0, seconds(1));
  for (size_t other = 0; other < 3; ++other) StallBothWays(stage, 3, other, +1);
  stage.Expect("seconds that the slowest write takes", SlowestWrite(stage, 0, seconds(10)), 10);
  stage.Expect("seconds that later writes take", SlowestWrite(stage, 1, seconds(20)), 0.1);
  for (size_t other = 0; other < 3; ++other) StallBothWays(stage, 3, other, -1);
  stage.AwaitSync();
  ExpectAllEdges(stage, 3);
}

// With three copies on four workers, no edge needs a spare copy when one is gone.
void WritesAreRetried(Stage& stage) {
  constexpr int kRows = 1000;
  stage.Seconds(0, [](Client& client) { return client.CreateGraph({.copies = 3}).status(); });
  Sleep(seconds(1));
  stage.cluster.Stop(stage.worker(3), Cause::kKill);
  const Stage::Costs before = stage.costs();
  stage.SecondsToWrite(0, stage.NewEdges(kRows));
  Sleep(seconds(10));
  const double written_bytes = (stage.costs() - before).written_bytes;
  stage.cluster.Start(stage.worker(3));
  stage.AwaitSync();
  double stored = 0;
  for (const WorkerStatus& worker : stage.StatusAt(0).workers)
    stored += static_cast<double>(worker.edges.key + worker.edges.space);
  stage.Expect("times that each row is stored, in two layouts with three copies", stored / kRows, 6);
  stage.Expect("bytes written to disk for each row", written_bytes / kRows, 150);
  ExpectAllEdges(stage, 3);
}

void ManyLocationsMove(Stage& stage) {
  std::vector<LocationRow> rows(60'000);
  EdgeBatch edges;
  for (size_t i = 0; i < rows.size(); ++i) {
    rows[i] = {std::to_string(i), stage.scheduler.dice().Near(At(50, 8), 10'000'000)};
    edges.Add({"car", kNewYear + static_cast<Micros>(i), rows[i].key});
  }
  stage.Seconds(0, [&](Client& client) { return client.PutLocations("moving", rows).status(); });
  stage.SecondsToWrite(0, edges, "moving");
  SlowestWrite(stage, 0, seconds(1));
  for (LocationRow& row : rows) row = {row.key, {row.position.lat + 1000, row.position.lon}, kNewYear + 10};

  StatusOr<Receipt> receipt;
  double took = 0;
  const Stage::Costs before = stage.costs();
  const Thread mover([&] {
    took = stage.Seconds(
        0, [&](Client& client) { return (receipt = client.PutLocations("moving", rows, OnBadRow::kSkip)).status(); });
  });
  const Thread same_graph([&] { SlowestWrite(stage, 0, seconds(2), "moving"); });
  stage.Expect("seconds that a write to another graph takes", SlowestWrite(stage, 0, seconds(3)), 0.05);
  stage.Expect("seconds that the move takes", took, 1);
  stage.Expect("calls, with those of the writes", (stage.costs() - before).calls, 2000);
  if (receipt.value_or(Receipt()).accepted != 10)
    stage.cluster.Break("not just the locations without later edges have moved");
}

// The costs of the last `count` of `total` steps over those of the first. Heartbeats go on meanwhile.
void ExpectConstantCost(Stage& stage, size_t total, size_t count, const std::function<void(size_t)>& step) {
  std::vector<Stage::Costs> costs;
  for (size_t i = 0; i < total && !stage.cluster.broken(); ++i) {
    if (i == 0 || i == count || i == total - count) costs.push_back(stage.costs());
    step(i);
  }
  if (stage.cluster.broken()) return;
  const Stage::Costs first = costs[1] - costs[0];
  const Stage::Costs last = stage.costs() - costs[2];
  stage.Expect("growth of the bytes sent", last.network_bytes / first.network_bytes, 1.5);
  stage.Expect("growth of the bytes written", last.written_bytes / first.written_bytes, 1.5);
  stage.Expect("growth of the calls", last.calls / first.calls, 1.5);
}

void ThereAreManyGraphs(Stage& stage) {
  const auto idle_costs = [&] {
    Sleep(seconds(45));
    const Stage::Costs before = stage.costs();
    Sleep(seconds(10));
    return stage.costs() - before;
  };
  const Stage::Costs without = idle_costs();
  ExpectConstantCost(stage, 1000, 200,
                     [&](size_t i) { stage.SecondsToWrite(0, stage.NewEdges(4), fmt::format("g{}", i)); });
  Sleep(seconds(3));
  stage.Expect("open files of a worker", static_cast<double>(stage.worker(0).disk->use().open_files), 100);
  const Stage::Costs with = idle_costs();
  stage.Expect("the same once the graphs are flushed", static_cast<double>(stage.worker(0).disk->use().open_files),
               100);
  stage.Expect("bytes sent when idle, over those without graphs", with.network_bytes / without.network_bytes, 1.1);
  stage.Expect("bytes written when idle", with.written_bytes, 0);
}

void ThereAreManyErasures(Stage& stage) {
  stage.SecondsToWrite(0, stage.NewEdges(1000));
  ExpectConstantCost(stage, 8000, 1000, [&](size_t i) {
    stage.Seconds(0, [&](Client& client) { return client.Erase({}, {.object = std::to_string(i)}); });
  });
}

void RoadsAreImportedWithAFullDisk(Stage& stage) {
  const RoadNetwork road{.vertices = {At(50, 8), At(50.001, 8)}, .arcs = {{0, 1, 200'000}}};
  const auto import = [&](Client& client) { return client.ImportRoads({}, road).status(); };
  stage.SecondsToWrite(0, stage.NewEdges(10));
  ++stage.worker(3).disk->use().full;
  stage.Expect("seconds that the import takes", stage.Seconds(0, import), 2);
  if (!absl::IsUnavailable(stage.cluster.Ask(stage.worker(3), import)))
    stage.cluster.Break("the worker whose disk is full does not send the client to another");
  --stage.worker(3).disk->use().full;
  stage.AwaitSync();
  stage.Seconds(3, [](Client& client) { return client.GetRoads({}).status(); });
}

// The share of the objects' traces that the busiest worker reads, if a client asks each of a worker that has no copy.
double BusiestShare(Stage& stage, std::span<const std::string> objects,
                    std::map<std::string, std::string>* readers = nullptr) {
  std::map<std::string, double> reads;
  for (const std::string& object : objects) {
    Explanation explanation;
    const auto trace = [&](Client& client) {
      return client.Trace({.explanation = &explanation}, {.object = object},
                          {.edges = [](const EdgeBatch&) { return OkStatus(); }});
    };
    for (size_t at = 0; at < stage.cluster.shape().workers && explanation.network_bytes == 0; ++at)
      stage.Seconds(at, trace);
    ++reads[explanation.workers.at(0)];
    if (readers) (*readers)[object] = explanation.workers.at(0);
  }
  return std::ranges::max(reads | std::views::values) / static_cast<double>(objects.size());
}

void SomeObjectsAreWantedMost(Stage& stage) {
  stage.SecondsToWrite(0, stage.NewEdges(50'000));
  std::vector<std::string> objects(400);
  for (size_t i = 0; i < objects.size(); ++i) objects[i] = std::to_string(i);
  std::map<std::string, std::string> readers;
  BusiestShare(stage, objects, &readers);
  std::erase_if(objects, [&](const std::string& object) { return readers[object] != "w1"; });
  for (const Instant end = DeadlineIn(seconds(20)); SystemClock().Now() < end;) BusiestShare(stage, objects);
  stage.Expect("the busiest worker's share of the lookups, which was 1", BusiestShare(stage, objects), 0.5);
  stage.AwaitSync();
  ExpectAllEdges(stage, 0);
}

// The shares are nearly level already, so weighing them is most of the work.
void ALargeShareIsRebalanced(Stage& stage) {
  for (int i = 0; i < 8; ++i) stage.SecondsToWrite(0, stage.NewEdges(50'000));
  stage.Seconds(0, [](Client& client) { return client.Flush({}, /*compact=*/true); });
  double stored_bytes = 0;
  for (const WorkerStatus& worker : stage.StatusAt(0).workers) stored_bytes += static_cast<double>(worker.bytes);
  const Stage::Costs before = stage.costs();
  stage.Seconds(0, [](Client& client) { return client.Rebalance().status(); });
  stage.Expect("bytes read, over those stored", (stage.costs() - before).read_bytes / stored_bytes, 0.2);
  ExpectAllEdges(stage, 0);
}

struct Scenario {
  std::string_view name;
  void (*run)(Stage&);
  size_t workers = 4;
  size_t block_rows = 1024;
};

constexpr std::array kScenarios = {
    Scenario{"killed", AWorkerIsKilled},
    Scenario{"frozen", AWorkerFreezes, 8},
    Scenario{"silent-link", ALinkFallsSilent},
    Scenario{"cut-off", AWorkerIsCutOffFromTheOthers},
    Scenario{"retry", WritesAreRetried},
    Scenario{"moves", ManyLocationsMove},
    Scenario{"graphs", ThereAreManyGraphs, 2},
    Scenario{"erasures", ThereAreManyErasures, 2},
    Scenario{"full-disk", RoadsAreImportedWithAFullDisk},
    Scenario{"lookups", SomeObjectsAreWantedMost},
    Scenario{"rebalance", ALargeShareIsRebalanced, 4, 64},
    Scenario{"groups", FleetsArePlacedAndMigrate, 5, 64},
    Scenario{"stale-read", AStaleWorkerReads},
    Scenario{"stale-write", AStaleWorkerWritesAfterAnErasure},
    Scenario{"strays", ALocationMovesWhileAWriteIsCutShort},
    Scenario{"stale-round", AStaleWorkerWritesWhileALocationMoves},
    Scenario{"scale", LoadAtScale, 8},
};

}  // namespace

std::vector<std::string> ScenarioNames() {
  std::vector<std::string> names;
  names.reserve(std::size(kScenarios));
  for (const Scenario& scenario : kScenarios) names.emplace_back(scenario.name);
  return names;
}

void RunScenario(Scheduler& scheduler, const std::string& name, const HuntOptions& options) {
  const Scenario& scenario = *std::ranges::find(kScenarios, name, &Scenario::name);
  Stage stage(scheduler, {.workers = name == "scale" && options.workers != 0 ? options.workers : scenario.workers,
                          .store = {.block_rows = scenario.block_rows},
                          .skew_patience = seconds(name == "lookups" || name == "groups" ? 3 : 30)});
  HookFaultPoints(scheduler, stage.cluster, options.skip);
  if (!stage.cluster.broken()) scenario.run(stage);
  stage.cluster.Exit();
}

}  // namespace past::sim
