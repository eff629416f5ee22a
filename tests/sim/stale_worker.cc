#include "sim/stale_worker.h"

#include "base/fault_points.h"

namespace past::sim {
namespace {

constexpr size_t kStale = 3;
constexpr std::chrono::seconds kUntilDropped{2};  // It then has more than half of its lease left.

void CutOff(Stage& stage, int change) {
  const Host& stale = stage.worker(kStale).host;
  for (const Machine& other : stage.cluster.machines()) {
    if (&other.host == &stale) continue;
    stage.cluster.network().link(stale, other.host).cut += change;
    stage.cluster.network().link(other.host, stale).cut += change;
  }
}

// So many objects that each worker owns some.
EdgeBatch OneEdgeEach(Micros time, const std::string& location, std::optional<Position> position) {
  EdgeBatch edges;
  for (int object = 0; object < 40; ++object) edges.Add({std::to_string(object), time, location, position});
  return edges;
}

std::vector<Edge> ExportInSync(Stage& stage) {
  stage.AwaitSync();
  Sleep(std::chrono::seconds(10));  // For rounds to be forwarded.
  return stage.requests.Export({}).value_or(std::vector<Edge>());
}

}  // namespace

void AStaleWorkerReads(Stage& stage) {
  stage.SecondsToWrite(0, OneEdgeEach(kNewYear, "", At(50, 8)));
  CutOff(stage, +1);
  const EdgeBatch later = OneEdgeEach(kNewYear + 1, "", At(50, 8));
  stage.SecondsToWrite(0, later);
  std::vector<Thread> readers;
  for (const Edge& edge : EdgesOf(later)) {
    readers.emplace_back([&stage, object = edge.object] {
      size_t found = 0;
      const auto count = [&](const EdgeBatch& part) {
        found += part.size();
        return OkStatus();
      };
      const auto trace = [&](Client& client) {
        return client.Trace({}, {.object = object, .plan = Plan::kKey}, {.edges = count});
      };
      if (stage.cluster.Ask(stage.worker(kStale), trace).ok() && found < 2)
        stage.cluster.Break("an acknowledged edge is missing");
    });
  }
}

void AStaleWorkerWritesAfterAnErasure(Stage& stage) {
  stage.SecondsToWrite(0, OneEdgeEach(kNewYear, "", At(50, 8)));
  CutOff(stage, +1);
  Sleep(kUntilDropped);
  stage.Seconds(0,
                [](Client& client) { return client.Erase({}, {.range = {.begin = kNewYear}, .all_objects = true}); });
  const Thread mender([&] {
    Sleep(std::chrono::milliseconds(200));
    CutOff(stage, -1);
  });
  const EdgeBatch edges = OneEdgeEach(kNewYear + 1, "", At(50, 8));
  stage.SecondsToWrite(kStale, edges);
  if (ExportInSync(stage).size() != edges.size()) stage.cluster.Break("an acknowledged edge is missing");
}

void ALocationMovesWhileAWriteIsCutShort(Stage& stage) {
  const auto put = [&](Position position) {
    const LocationRow row{"camera", position};
    stage.Seconds(0, [&](Client& client) { return client.PutLocations({}, {&row, 1}).status(); });
  };
  put(At(50, 8));
  CutOff(stage, +1);
  const EdgeBatch edges = OneEdgeEach(kNewYear, "camera", std::nullopt);
  const Thread writer([&] {
    const auto write = [edges](Client& client) { return client.Write({}, edges).status(); };
    stage.cluster.Ask(stage.worker(kStale), write).IgnoreError();
  });
  Sleep(kUntilDropped);
  stage.cluster.Stop(stage.worker(kStale), Cause::kKill);
  put(At(51, 8));
  stage.SecondsToWrite(0, edges);
  CutOff(stage, -1);
  stage.cluster.Start(stage.worker(kStale));
  if (Sorted(ExportInSync(stage)) != Sorted(EdgesOf(OneEdgeEach(kNewYear, "camera", At(51, 8)))))
    stage.cluster.Break("an edge is not where the catalogue says");
}

void AStaleWorkerWritesWhileALocationMoves(Stage& stage) {
  const auto put = [&](Position position) {
    const LocationRow row{"camera", position};
    return stage.cluster.Ask(stage.worker(0),
                             [row](Client& client) { return client.PutLocations({}, {&row, 1}).status(); });
  };
  stage.SecondsToWrite(0, OneEdgeEach(kNewYear, "", At(50, 8)));
  if (!put(At(50, 8)).ok()) stage.cluster.Break("the location is refused");
  const EdgeBatch edges = OneEdgeEach(kNewYear + 1, "camera", std::nullopt);
  CutOff(stage, +1);
  Thread writer([&] { stage.SecondsToWrite(kStale, edges); });
  Sleep(kUntilDropped);

  // The worker comes back after the move has looked for edges, and before it takes effect.
  static Stage* paused_stage = nullptr;
  static const auto usual_hook = fault_hook.load();
  paused_stage = &stage;
  fault_hook = [](std::string_view point) {
    if (point == "looked" && paused_stage) {
      CutOff(*std::exchange(paused_stage, nullptr), -1);
      Sleep(std::chrono::seconds(2));
    }
    return usual_hook(point);
  };
  if (!put(At(51, 8)).ok()) stage.cluster.Break("the move is refused");
  writer = {};
  if (ExportInSync(stage).size() != 2 * edges.size()) stage.cluster.Break("an acknowledged edge is missing");
}

}  // namespace past::sim
