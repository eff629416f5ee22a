#include "query/shard/local_shard.h"

#include "base/parallel.h"
#include "query/filter/object_set.h"

namespace past::query {

void LocalShard::Narrow(const Conditions& conditions) {
  if (conditions.empty()) return;
  Conditions all = view_.filter ? view_.filter->conditions() : Conditions();
  all.insert(all.end(), conditions.begin(), conditions.end());
  view_.filter.emplace(std::move(all), *view_.all);
}

void LocalShard::NarrowTo(ObjectSetPtr objects) {
  if (!objects) return;
  view_.only_hashes = objects->hashes().Intersect(view_.addresses(Layout::kKey));
  view_.only = objects;
  Shard::NarrowTo(std::move(objects));
}

void View::KeepOnlyObjects(graphstore::SortedEdges& sorted) const {
  const EdgeBatch& edges = sorted.edges;
  Column<uint32_t> rows;
  rows.reserve(edges.size());
  bool is_wanted = false;
  for (uint32_t row = 0; row < edges.size(); ++row) {
    if (row == 0 || edges.objects[row] != edges.objects[row - 1])
      is_wanted = only->Contains(edges.objects[row], edges.strings());
    if (is_wanted) rows.push_back(row);
  }
  sorted.KeepRows(rows);
}

Status LocalShard::Execute(KernelCall& call, QueryContext& context) {
  if (call.needs_roads() && !context.roads()) return Invalid("the request is by road, and the query has no roads");
  return call.ComputeOn(view_, context);
}

Status View::ForEach(size_t count, const QueryContext& context, const std::function<Status(size_t)>& task,
                     bool ask_for_objects) const {
  if (count > 1) PAST_RETURN_IF_ERROR(context.AwaitTurn());
  const bool waits = all->is_remote() && (ask_for_objects || (filter && filter->needs_object_properties()));
  return waits ? ParallelForBlocking(count, task) : ParallelFor(count, task);
}

StatusOr<EdgeBatch> Compute(const View& view, const LatestRequest& request, QueryContext& context) {
  std::vector<EdgeBatch> newest(request.objects.size());
  PAST_RETURN_IF_ERROR(view.ForEach(newest.size(), context, [&](size_t i) -> Status {
    const EdgeRequest one{.layout = request.layout,
                          .range = request.range,
                          .object = request.objects[i],
                          .properties = request.properties,
                          .order = Order::kNewestFirst,
                          .max_rows = 1};
    PAST_ASSIGN_OR_RETURN(const EdgePage page, Compute(view, one, context));
    newest[i].Append(page.edges, 0, std::min<size_t>(1, page.edges.size()));
    return OkStatus();
  }));
  EdgeBatch all;
  for (const EdgeBatch& edge : newest) all.Append(edge);
  return all;
}

StatusOr<std::vector<Properties>> Compute(const View& view, const ObjectsRequest& request, QueryContext& context) {
  const std::vector<std::string>& keys = request.keys;
  std::vector<Properties> objects(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    if (!view.shares->layouts.key.Contains(KeyHash(keys[i]))) continue;
    PAST_ASSIGN_OR_RETURN(objects[i], view.graph->objects().Get(keys[i]));
  }
  return objects;
}

StatusOr<KnownProperties> Compute(const View& view, const NamesRequest& /*request*/, QueryContext& /*context*/) {
  KnownProperties known;
  PAST_ASSIGN_OR_RETURN(known.objects, view.graph->objects().Kinds());
  const auto add = [&](const PropertyKinds& kinds) { AddKinds(known.edges, kinds); };
  for (const Layout layout : kLayouts) {
    for (const auto& segment : view.snapshot->layouts[layout].segments) add(segment->contents().property_kinds);
    for (const auto& run : view.snapshot->layouts[layout].tail) add(run->property_kinds());
  }
  return known;
}

StatusOr<ShardSummary> Compute(const View& view, const SummaryRequest& /*request*/, QueryContext& /*context*/) {
  return Summarize(*view.snapshot);
}

ShardSummary Summarize(const graphstore::Snapshot& snapshot) {
  ShardSummary summary{.cores = CoreCount()};
  for (const Layout layout : kLayouts) {
    SourceSummary tail{.min_time = kEndOfTime, .max_time = kFirstTime};
    for (const auto& segment : snapshot.layouts[layout].segments) {
      summary.sources[layout].push_back({.rows = segment->rows(),
                                         .blocks = segment->block_count(),
                                         .bytes = segment->core_bytes(),
                                         .addresses = segment->contents().address_count,
                                         .min_time = segment->min_time(),
                                         .max_time = segment->max_time(),
                                         .block_span = segment->mean_block_span()});
      tail.addresses = std::max(tail.addresses, segment->contents().address_count);
    }
    for (const auto& run : snapshot.layouts[layout].tail) {
      tail.rows += run->size();
      tail.addresses = std::max<uint64_t>(tail.addresses, run->filled_buckets());
      tail.min_time = std::min(tail.min_time, run->first_time());
      tail.max_time = std::max(tail.max_time, run->last_time());
    }
    if (tail.rows > 0) summary.sources[layout].push_back(tail);
  }
  return summary;
}

}  // namespace past::query
