#include "sim/stage.h"

namespace past::sim {
namespace {

using std::chrono::seconds;

// Each worker has so many clients. Each sends a batch every 300 ms, or as soon as its last is acknowledged.
constexpr size_t kClients = 32;
constexpr size_t kBatchRows = 8;
constexpr std::chrono::milliseconds kBetweenBatches{300};

class Load {
 public:
  explicit Load(Stage& stage) : stage_(stage) {
    const size_t workers = stage.cluster.shape().workers;
    for (size_t client = 0; client < kClients * workers; ++client)
      stage.scheduler.Detach(nullptr, [this, client, workers] { Send(client % workers); });
  }

  // The edges that are acknowledged in so much time.
  double During(Duration time) const {
    const size_t before = acknowledged_;
    Sleep(time);
    return static_cast<double>(acknowledged_ - before);
  }

 private:
  // A client whose worker fails turns to the next, and does not make up for lost time.
  void Send(size_t own) {
    Sleep(Duration(stage_.scheduler.dice().Between(0, Duration(kBetweenBatches).count())));
    while (true) {
      const Instant next = DeadlineIn(kBetweenBatches);
      const auto write = [edges = stage_.NewEdges(kBatchRows)](Client& client) {
        return client.Write({}, edges).status();
      };
      for (size_t at = own; !stage_.cluster.Ask(stage_.worker(at), write).ok(); Sleep(std::chrono::milliseconds(10)))
        at = (at + 1) % stage_.cluster.shape().workers;
      acknowledged_ += kBatchRows;
      Sleep(std::chrono::duration_cast<Duration>(next - SystemClock().Now()));
    }
  }

  Stage& stage_;
  size_t acknowledged_ = 0;
};

}  // namespace

void LoadAtScale(Stage& stage) {
  constexpr seconds kSteady{3};
  stage.SecondsToWrite(0, stage.NewEdges(1));
  static const auto load = std::make_unique<Load>(stage);  // Its clients never end.
  load->During(seconds(1));
  const Stage::Costs before = stage.costs();
  const double edges = load->During(kSteady);
  const Stage::Costs costs = stage.costs() - before;
  fmt::print(
      "{} workers: {:.0f} edges a second, and for each {:.4f} calls, {:.4f} syncs, {:.1f} bytes sent, {:.1f} written\n",
      stage.cluster.shape().workers, edges / kSteady.count(), costs.calls / edges, costs.syncs / edges,
      costs.network_bytes / edges, costs.written_bytes / edges);
  static_cast<void>(std::fflush(stdout));

  // Only the part of the minute is run in which the rate can differ, and the time after it shows that it is over.
  const double rate = edges / kSteady.count();
  stage.cluster.Stop(stage.worker(3), Cause::kPowerLoss);
  double missing = (5 * rate) - load->During(seconds(5));
  stage.cluster.Start(stage.worker(3));
  missing += (5 * rate) - load->During(seconds(5));
  if (!stage.StatusAt(0).in_sync) stage.cluster.Break("the worker has not caught up");
  stage.Expect("the share of the rate that is lost in a minute with a failure", missing / (60 * rate), 0.1);
  stage.Expect("the share that is lost afterwards", 1 - (load->During(seconds(3)) / (3 * rate)), 0.02);
}

}  // namespace past::sim
