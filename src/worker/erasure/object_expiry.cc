#include "worker/erasure/object_expiry.h"

#include <set>

#include <spdlog/spdlog.h>

namespace past::worker {
namespace {

constexpr size_t kObjectsAtOnce = 4096;
constexpr std::chrono::milliseconds kExpiryPeriod{500};
constexpr std::chrono::seconds kExpiryRetry{10};

}  // namespace

// The whole graph is asked, since a worker that holds the spare of an object has only some of its edges.
StatusOr<std::vector<std::string>> WithoutEdges(std::vector<std::string> keys, query::Shard& graph,
                                                query::QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(const EdgeBatch latest, graph.Run(query::LatestRequest{.objects = keys}, context));
  std::set<std::string> seen;
  for (const KeyCode object : latest.objects) seen.insert(KeyText(object, latest.strings()).str());
  std::erase_if(keys, [&](const std::string& key) { return seen.contains(key); });
  return keys;
}

Status ExpireObjects(ClusterShards& shards, const GraphEpochPtr& graph, const StopSignal& stop) {
  const Micros horizon = graph->state.removals.horizon;
  if (horizon == kFirstTime || graph->state.restoring != 0) return OkStatus();
  graphstore::ObjectTable& objects = graph->stored->objects();
  query::QueryContext context(stop, shards.query_bytes());
  const HoldIndex holds(graph->state.removals.holds);
  std::vector<std::string> old;
  bool removed = false;
  const auto remove_unseen = [&]() -> Status {
    const std::unique_ptr<query::Shard> whole = shards.Whole(graph);
    PAST_ASSIGN_OR_RETURN(const std::vector<std::string> unseen, WithoutEdges(std::exchange(old, {}), *whole, context));
    removed = removed || !unseen.empty();
    return objects.RemoveIfOlder(unseen, horizon);
  };
  PAST_RETURN_IF_ERROR(objects.ForEach([&](const graphstore::StampedObject& object) {
    if (object.IsOlderThan(horizon) && !holds.FindNaming(object.key, {})) old.push_back(object.key);
    return old.size() < kObjectsAtOnce ? stop.Check() : remove_unseen();
  }));
  if (!old.empty()) PAST_RETURN_IF_ERROR(remove_unseen());
  return removed ? objects.RewriteFiles() : OkStatus();
}

ObjectExpiry::ObjectExpiry(Member& member, ClusterShards& shards)
    : member_(member), shards_(shards), task_(kExpiryPeriod, std::bind_front(&ObjectExpiry::ExpireWhatIsDue, this)) {}

Duration ObjectExpiry::ExpireWhatIsDue() {
  Duration pause = kExpiryPeriod;
  const EpochPtr epoch = member_.epochs.latest();
  if (!epoch || !member_.epochs.CheckLease().ok()) return pause;
  for (const auto& [name, graph] : epoch->graphs) {
    const GraphState& state = graph->state;
    if (state.settings.retention == 0 || state.restoring != 0) continue;
    const int64_t point = FloorDiv(state.removals.horizon, state.settings.retention / kStepsInRetention);
    if (done_.contains(state.id) && done_.at(state.id) == point) continue;
    Status status = member_.read_fence.Pass(member_.stopping());
    if (status.ok()) status = ExpireObjects(shards_, graph, member_.stopping());
    if (status.ok()) done_[state.id] = point;
    if (status.ok() || absl::IsCancelled(status)) continue;
    spdlog::warn("graph {}: cannot remove expired objects, and will try again: {}", name, MessageOf(status));
    pause = kExpiryRetry;
  }
  return pause;
}

}  // namespace past::worker
