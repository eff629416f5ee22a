#include "query/changes/changed_edges.h"

#include "query/edges/page_builder.h"
#include "query/filter/property_columns.h"

namespace past::query {
namespace {

using graphstore::ChangeSet;

constexpr size_t kEntriesAtOnce = 16'384;

// Each edge of a set belongs to the first of its lists that covers it, so that it is sent once.
enum class List : uint8_t { kTimes, kObjects, kLocations, kNone };

List FirstListWith(const ChangeSet& changes, const EdgeBatch& edges, size_t row) {
  const Micros time = edges.times[row];
  if (changes.HasTime(time)) return List::kTimes;
  if (changes.HasObject(KeyHash(edges.objects[row], edges.strings()), time)) return List::kObjects;
  return changes.HasLocation(LocationHash(edges, row), time) ? List::kLocations : List::kNone;
}

Status SendRemovals(const ChangeSet& changes, const Sink<std::vector<Removal>>& sink) {
  std::vector<Removal> removals;
  const auto add = [&](const Removal& removal) {
    removals.push_back(removal);
    return removals.size() < kEntriesAtOnce ? OkStatus() : sink(std::exchange(removals, {}));
  };
  for (const TimeRange range : changes.times) PAST_RETURN_IF_ERROR(add({.range = range}));
  for (const auto& [hash, range] : changes.objects) PAST_RETURN_IF_ERROR(add({.object_hash = hash, .range = range}));
  for (const auto& [hash, range] : changes.locations)
    PAST_RETURN_IF_ERROR(add({.location_hash = hash, .range = range}));
  return removals.empty() ? OkStatus() : sink(std::move(removals));
}

// About how many rows the blocks have that share a moment with these times.
double RowsToDecode(std::span<const SourceSummary> sources, std::span<const TimeRange> times) {
  double rows = 0;
  for (const SourceSummary& source : sources) {
    const TimeRange all{.begin = source.min_time, .end = source.max_time + 1};
    double share = 0;
    for (const TimeRange range : times) {
      const TimeRange part = range.Intersect(all);
      if (part.empty()) continue;
      share +=
          static_cast<double>(part.end - part.begin + source.block_span) / static_cast<double>(all.end - all.begin);
    }
    rows += std::min(1.0, share) * static_cast<double>(source.rows);
  }
  return rows;
}

// Blocks of the space layout span less time. But they are not in the order of the answer, so each page reads them all.
Layout LayoutForTimes(const ShardSummary& summary, std::span<const TimeRange> times, size_t page_rows) {
  const double by_space = RowsToDecode(summary.sources.space, times);
  const double pages = 1 + (by_space / static_cast<double>(page_rows));
  return 2 * by_space * pages < RowsToDecode(summary.sources.key, times) ? Layout::kSpace : Layout::kKey;
}

// The request for the first entries, which it takes off the list. It takes all entries of a hash or none.
EdgeRequest TakeObjectRequest(std::span<const graphstore::HashedRange>& entries) {
  EdgeRequest request{.begin = {.address = entries[0].hash}};
  for (; !entries.empty(); entries = entries.subspan(1)) {
    const auto& [hash, range] = entries[0];
    if (request.boxes.size() >= kEntriesAtOnce && hash >= request.end.address) break;
    request.boxes.push_back({.addresses = {.first = hash, .last = hash}, .time = range});
    request.end = {.address = Address{hash} + 1};
  }
  return request;
}

}  // namespace

Status ExportChanges(Planner& planner, const ChangeSet& changes, TimeRange range, const ChangesAnswer& answer) {
  Shard& shard = planner.shard();
  QueryContext& context = planner.context();
  PAST_ASSIGN_OR_RETURN(KnownProperties known, shard.Run(NamesRequest(), context));
  const PropertyColumns columns({.all = true}, std::move(known), planner.catalogue());
  PAST_RETURN_IF_ERROR(answer.added.kinds(columns.Kinds()));
  PAST_RETURN_IF_ERROR(answer.added.columns(columns.names()));
  PAST_RETURN_IF_ERROR(SendRemovals(changes, answer.removals));

  const auto send = [&](List list, EdgeRequest request) {
    request.range = range.Intersect({});
    request.properties = true;
    request.order = Order::kByObject;
    return ForEachPage(shard, std::move(request), /*limit=*/0, context, [&](EdgeBatch page) {
      // An edge with a property that has no column was written after the next cursor, and so comes next time.
      page = Filter(columns.OnlyAnnounced(std::move(page)),
                    [&](const EdgeBatch& edges, size_t row) { return FirstListWith(changes, edges, row) == list; });
      return page.empty() ? OkStatus()
                          : columns.Apply(std::move(page), Order::kByObject, shard, context, answer.added.edges);
    });
  };
  if (!changes.times.empty()) {
    EdgeRequest request{.layout = LayoutForTimes(shard.Summary(), changes.times, context.page_rows())};
    for (const TimeRange time : changes.times) request.boxes.push_back({.time = time});
    PAST_RETURN_IF_ERROR(send(List::kTimes, std::move(request)));
  }
  for (std::span entries(changes.objects); !entries.empty();)
    PAST_RETURN_IF_ERROR(send(List::kObjects, TakeObjectRequest(entries)));
  if (changes.locations.empty()) return OkStatus();
  EdgeRequest request{.layout = Layout::kSpace};
  for (const auto& [hash, time] : changes.locations) {
    request.location_hashes.push_back(hash);
    request.boxes.push_back({.time = time});
  }
  return send(List::kLocations, std::move(request));
}

}  // namespace past::query
