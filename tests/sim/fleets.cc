#include "sim/fleets.h"

#include <numeric>
#include <ranges>

namespace past::sim {
namespace {

constexpr size_t kFleetCount = 50;
constexpr size_t kFleetSize = 20;

class Fleets {
 public:
  explicit Fleets(Stage& stage) : stage_(stage) {}

  void Write(const std::vector<size_t>& fleets, size_t edges_of_each_object) {
    EdgeBatch batch;
    for (const size_t fleet : fleets) {
      edges_[fleet] += kFleetSize * edges_of_each_object;
      for (size_t i = 0; i < kFleetSize * edges_of_each_object; ++i)
        batch.Add({ObjectOf(fleet, i % kFleetSize), kNewYear + (++made_ * kSecond), "",
                   stage_.scheduler.dice().Near(At(50, 8), 10'000'000)});
    }
    stage_.SecondsToWrite(0, batch);
  }

  static GroupChange Members() {
    GroupChange change;
    for (size_t i = 0; i < kFleetCount * kFleetSize; ++i) {
      change.objects.push_back(ObjectOf(i / kFleetSize, i % kFleetSize));
      change.groups.push_back(std::to_string(i / kFleetSize));
    }
    return change;
  }

  // Breaks the run unless the answer has all the fleet's edges.
  Explanation Export(size_t fleet) {
    Explanation explanation;
    size_t rows = 0;
    const EdgeAnswer count{.edges = [&](const EdgeBatch& part) {
      rows += part.size();
      return OkStatus();
    }};
    stage_.Seconds(0, [&](Client& client) {
      return client.Export({.explanation = &explanation, .groups = {std::to_string(fleet)}}, {}, count);
    });
    if (rows != edges_[fleet]) stage_.cluster.Break("an acknowledged edge of a fleet is missing");
    return explanation;
  }

  // The fleets that each worker reads. It breaks the run unless each is read by one.
  std::map<std::string, std::vector<size_t>> ByReader() {
    std::map<std::string, std::vector<size_t>> read;
    for (size_t fleet = 0; fleet < kFleetCount; ++fleet) {
      const std::vector<std::string> workers = Export(fleet).workers;
      if (workers.size() != 1) stage_.cluster.Break("a fleet is read by several workers");
      if (!workers.empty()) read[workers[0]].push_back(fleet);
    }
    return read;
  }

  // Of the key layout, on either side of the mean.
  double Skew() {
    const std::vector<WorkerStatus> workers = stage_.StatusAt(0).workers;
    double mean = 0;
    for (const WorkerStatus& worker : workers)
      mean += static_cast<double>(worker.edges.key) / static_cast<double>(workers.size());
    double skew = 0;
    for (const WorkerStatus& worker : workers)
      skew = std::max(skew, std::abs((static_cast<double>(worker.edges.key) / mean) - 1));
    return skew;
  }

 private:
  static std::string ObjectOf(size_t fleet, size_t member) { return std::to_string((fleet * kFleetSize) + member); }

  Stage& stage_;
  std::array<size_t, kFleetCount> edges_{};
  int64_t made_ = 0;
};

}  // namespace

void FleetsArePlacedAndMigrate(Stage& stage) {
  Fleets fleets(stage);
  std::vector<size_t> all(kFleetCount);
  std::iota(all.begin(), all.end(), 0);
  fleets.Write(all, 30);
  stage.Seconds(0, [](Client& client) { return client.Flush({}, /*compact=*/true); });
  GroupChange change = Fleets::Members();
  change.no_wait = true;
  stage.Seconds(0, [&](Client& client) { return client.SetGroups({}, change).status(); });
  stage.cluster.Stop(stage.worker(3), Cause::kKill);
  for (const size_t fleet : all) fleets.Export(fleet);
  stage.cluster.Start(stage.worker(3));
  stage.AwaitSync();
  Sleep(std::chrono::seconds(5));
  const std::vector<size_t> of_one_worker = fleets.ByReader().begin()->second;
  stage.Expect("skew once the fleets are placed", fleets.Skew(), 0.05);
  stage.Expect("blocks that a fleet reads, whose edges fill ten",
               static_cast<double>(fleets.Export(7).reads.key.blocks), 20);

  fleets.Write(of_one_worker, 30);
  Sleep(std::chrono::seconds(15));
  stage.Expect("skew after one worker's fleets have doubled", fleets.Skew(), 0.05);

  const std::vector<size_t> wanted =
      std::ranges::max(fleets.ByReader() | std::views::values, {}, &std::vector<size_t>::size);
  Sleep(std::chrono::seconds(65));  // Until the workers have forgotten the lookups so far.
  for (const Instant end = DeadlineIn(std::chrono::seconds(15)); SystemClock().Now() < end;) {
    for (const size_t fleet : wanted) fleets.Export(fleet);
    Sleep(std::chrono::milliseconds(300));
  }
  double most = 0;
  for (const auto& [worker, read] : fleets.ByReader()) {
    const auto is_wanted = [&](size_t fleet) { return std::ranges::count(wanted, fleet) > 0; };
    most = std::max(most, static_cast<double>(std::ranges::count_if(read, is_wanted)));
  }
  stage.Expect("the busiest worker's share of the wanted fleets, which was 1",
               most / static_cast<double>(wanted.size()), 0.35);
  stage.Expect("skew after that", fleets.Skew(), 0.05);
}

}  // namespace past::sim
