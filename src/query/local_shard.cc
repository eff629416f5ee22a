#include "query/local_shard.h"

#include "base/parallel.h"
#include "query/filter/kind_cache.h"

namespace past::query {

void LocalShard::Narrow(const Conditions& conditions) {
  if (conditions.empty()) return;
  Conditions all = view_.filter ? view_.filter->conditions() : Conditions();
  all.insert(all.end(), conditions.begin(), conditions.end());
  view_.filter.emplace(std::move(all), all_);
}

StatusOr<EdgePage> LocalShard::Edges(const EdgeRequest& request, QueryContext& context) {
  return ReadEdges(view_, request, context);
}

StatusOr<EdgeBatch> LocalShard::Latest(const LatestRequest& request, QueryContext& context) {
  std::vector<EdgeBatch> newest(request.objects.size());
  PAST_RETURN_IF_ERROR(ParallelFor(newest.size(), [&](size_t i) -> Status {
    const EdgeRequest one{.range = request.range,
                          .object = request.objects[i],
                          .properties = request.properties,
                          .order = Order::kNewestFirst,
                          .max_rows = 1};
    PAST_ASSIGN_OR_RETURN(const EdgePage page, ReadEdges(view_, one, context));
    newest[i].Append(page.edges, 0, std::min<size_t>(1, page.edges.size()));
    return OkStatus();
  }));
  EdgeBatch all;
  for (const EdgeBatch& edge : newest) all.Append(edge);
  return all;
}

StatusOr<MatchPage> LocalShard::Matches(const MatchRequest& request, QueryContext& context) {
  return FindMatches(view_, request, context);
}

StatusOr<ClonePage> LocalShard::Clones(const CloneRequest& request, QueryContext& context) {
  return FindClones(view_, all_, request, context);
}

StatusOr<ObjectListPage> LocalShard::ObjectList(const ObjectListRequest& request, QueryContext& context) {
  return ListObjects(view_, all_, request, context);
}

StatusOr<Census> LocalShard::Count(TimeRange range, QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(Census census, TakeCensus(view_, range, context));
  census.disk_bytes = graph_->DiskBytes();
  return census;
}

StatusOr<ContactPage> LocalShard::Contacts(const ContactRequest& request, QueryContext& context) {
  return FindContacts(view_, request, context);
}

StatusOr<HopPage> LocalShard::Hops(const HopRequest& request, QueryContext& context) {
  return FindHops(view_, all_, request, context);
}

StatusOr<CountPage> LocalShard::Counts(const CountRequest& request, QueryContext& context) {
  return CountEdges(view_, all_, request, context);
}

StatusOr<std::vector<Properties>> LocalShard::Objects(const std::vector<std::string>& keys, QueryContext& context) {
  std::vector<Properties> objects(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    if (!view_.shares->layouts.key.Contains(KeyHash(keys[i]))) continue;
    PAST_ASSIGN_OR_RETURN(objects[i], graph_->objects().Get(keys[i]));
  }
  return objects;
}

StatusOr<KnownProperties> LocalShard::Names(QueryContext& /*context*/) {
  KnownProperties known;
  PAST_ASSIGN_OR_RETURN(known.objects, graph_->objects().Names());
  const auto add = [&](const PropertyNames& names) { known.edges.insert(names.begin(), names.end()); };
  for (const Layout layout : kLayouts) {
    for (const auto& segment : view_.snapshot->layouts[layout].segments) add(segment->contents().property_names);
    for (const auto& run : view_.snapshot->layouts[layout].tail) add(run->property_names());
  }
  return known;
}

StatusOr<KindSample> LocalShard::Kinds(const KindRequest& request, QueryContext& context) {
  const auto search = [&] { return SampleKinds(view_, graph_->objects(), request, context.stop()); };
  return kinds_ ? kinds_->Find(graph_->id(), request, search) : search();
}

ShardSummary Summarize(const graphstore::Snapshot& snapshot) {
  ShardSummary summary{.cores = CoreCount()};
  for (const Layout layout : kLayouts) {
    SourceSummary tail{.min_time = kEndOfTime, .max_time = kFirstTime};
    for (const auto& segment : snapshot.layouts[layout].segments) {
      summary.sources[layout].push_back({.rows = segment->rows(),
                                         .blocks = segment->blocks().size(),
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
