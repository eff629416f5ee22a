#include "worker/solo.h"

#include <random>

#include "base/text.h"
#include "graphstore/catalogue_change.h"
#include "query/local_shard.h"
#include "query/site_use.h"

namespace past {

std::unique_lock<std::mutex> Solo::TakeTurn() {
  // Whoever waits holds the first lock, so that a stream of rounds cannot keep taking the second.
  const std::scoped_lock next(next_mutex_);
  return std::unique_lock(turn_mutex_);
}

StatusOr<std::shared_ptr<Graph>> Solo::Find(const std::string& name) const {
  if (std::shared_ptr<Graph> graph = store_.Find(name)) return graph;
  return Error(StatusCode::kNotFound,
               "there is no graph {}; `past graph list` shows those there are, and a load creates one", Quoted(name));
}

StatusOr<std::shared_ptr<Graph>> Solo::Create(const GraphChange& change) {
  PAST_ASSIGN_OR_RETURN(const GraphSettings settings, NewSettings(change));
  std::random_device random;
  return store_.Put(GraphId{(uint64_t{random()} << 32) | random()}, settings);
}

StatusOr<std::shared_ptr<Graph>> Solo::FindOrCreate(const std::string& name) {
  if (std::shared_ptr<Graph> graph = store_.Find(name)) return graph;
  return Create({.name = name});
}

Status Solo::Store(const std::string& graph, const Admission& admit) {
  const std::unique_lock turn = TakeTurn();
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Graph> stored, FindOrCreate(graph));
  std::vector<RoundPart> parts;
  for (EdgeBatch& edges : admit(*stored->snapshot()->catalogue)) parts.push_back({.edges = std::move(edges)});
  return parts.empty() ? OkStatus() : stored->Append(parts);
}

StatusOr<GraphSettings> Solo::CreateGraph(const GraphChange& change) {
  const std::unique_lock turn = TakeTurn();
  if (store_.Find(change.name)) {
    return Error(StatusCode::kAlreadyExists, "graph {} exists already; `past graph set` changes it",
                 Quoted(change.name));
  }
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Graph> graph, Create(change));
  return graph->snapshot()->settings;
}

StatusOr<GraphSettings> Solo::UpdateGraph(const GraphChange& change) {
  const std::unique_lock turn = TakeTurn();
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Graph> graph, Find(change.name));
  PAST_ASSIGN_OR_RETURN(GraphSettings settings, ChangeSettings(graph->snapshot()->settings, change));
  PAST_RETURN_IF_ERROR(store_.Put(graph->id(), settings).status());
  return settings;
}

Status Solo::DropGraph(const std::string& graph) {
  const std::unique_lock turn = TakeTurn();
  PAST_RETURN_IF_ERROR(Find(graph).status());
  return store_.Drop(graph);
}

StatusOr<std::vector<GraphSettings>> Solo::ListGraphs() {
  std::vector<GraphSettings> all;
  for (const std::shared_ptr<Graph>& graph : store_.List()) all.push_back(graph->snapshot()->settings);
  return all;
}

StatusOr<Receipt> Solo::PutLocations(const std::string& graph, std::vector<LocationRow> rows, OnBadRow on_bad_row,
                                     const StopSignal& stop) {
  const std::unique_lock turn = TakeTurn();
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Graph> stored, FindOrCreate(graph));
  const std::shared_ptr<const Catalogue> catalogue = stored->snapshot()->catalogue;
  LocalShard shard(stored, Everything());
  QueryContext context(stop, query_bytes_);
  const auto in_use = [&](const SiteUse& use) { return IsInUse(use, *catalogue, shard, context); };
  PAST_ASSIGN_OR_RETURN(CatalogueChange change, PlanCatalogueChange(*catalogue, std::move(rows), on_bad_row, in_use));
  if (!change.rows.empty()) PAST_RETURN_IF_ERROR(stored->AppendToCatalogue(change.rows));
  return std::move(change.receipt);
}

Status Solo::PutObjects(const std::string& graph, std::span<const StampedObject> objects) {
  const std::unique_lock turn = TakeTurn();
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Graph> stored, FindOrCreate(graph));
  return stored->objects().Merge(objects);
}

Status Solo::Flush(const std::string& graph, bool compact, const StopSignal& stop) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Graph> stored, Find(graph));
  return compact ? stored->Compact(stop) : stored->Flush();
}

StatusOr<GraphReader> Solo::Read(const std::string& graph) {
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<Graph> stored, Find(graph));
  const std::shared_ptr<const Snapshot> snapshot = stored->snapshot();
  return GraphReader{.settings = snapshot->settings,
                     .catalogue = snapshot->catalogue,
                     .shard = std::make_unique<LocalShard>(std::move(stored), Everything())};
}

}  // namespace past
