#include "sim/stage.h"

namespace past::sim {

double Stage::Seconds(size_t at, const Requests::Request& request) {
  const Instant began = SystemClock().Now();
  if (const Status status = cluster.Ask(worker(at), request); !status.ok())
    cluster.Break("a request failed: " + status.ToString());
  return std::chrono::duration<double>(SystemClock().Now() - began).count();
}

double Stage::SecondsToWrite(size_t at, const EdgeBatch& edges, const std::string& graph) {
  return Seconds(at, [&](Client& client) { return client.Write(graph, edges).status(); });
}

EdgeBatch Stage::NewEdges(size_t count) {
  Dice& dice = scheduler.dice();
  EdgeBatch edges;
  for (size_t i = 0; i < count; ++i)
    edges.Add({std::to_string(dice.Below(1'000'000)), kNewYear + static_cast<Micros>(made_++), "",
               dice.Near(At(50, 8), 20'000'000)});
  return edges;
}

ClusterStatus Stage::StatusAt(size_t at) {
  StatusOr<ClusterStatus> status;
  Seconds(at, [&](Client& client) { return (status = client.GetClusterStatus()).status(); });
  return status.value_or(ClusterStatus());
}

void Stage::AwaitSync() {
  requests.Insist("status", [](Client& client) -> Status {
    PAST_ASSIGN_OR_RETURN(const ClusterStatus status, client.GetClusterStatus());
    return status.in_sync ? OkStatus() : Error(StatusCode::kUnavailable, "it is not in sync");
  });
}

Stage::Costs Stage::costs() {
  const Disk::Use use = cluster.DiskUse();
  return {static_cast<double>(cluster.network().calls()), static_cast<double>(cluster.network().bytes()),
          static_cast<double>(use.syncs), static_cast<double>(use.bytes_written), static_cast<double>(use.bytes_read)};
}

void Stage::Expect(std::string_view what, double figure, double most) {
  fmt::print("{}: {:.3g} (at most {:g})\n", what, figure, most);
  if (!(figure <= most))
    cluster.Break(fmt::format("{} is too high", what));  // NOLINT(readability-simplify-boolean-expr): NaN too.
}

}  // namespace past::sim
