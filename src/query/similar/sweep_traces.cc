// The usual case of similarity: two short traces, walked side by side in time.
#include <algorithm>

#include "query/shard/local_shard.h"

namespace past::query {
namespace {

// Beyond so many tests for each edge, grouping the probes by place is cheaper.
constexpr size_t kTestsPerEdge = 16;

std::optional<uint64_t> CountPairs(std::span<const Probe> probes, std::span<const Micros> times,
                                   std::span<const Position> positions, Nearness within) {
  const int32_t lat_reach = Circle({.lat = 0, .lon = 0}, within.distance_m).lat_reach();
  size_t tests_left = kTestsPerEdge * (probes.size() + times.size());
  uint64_t pairs = 0;
  size_t begin = 0;
  for (const Probe& probe : probes) {
    while (begin < times.size() && times[begin] < probe.time - within.time) ++begin;
    for (size_t row = begin; row < times.size() && times[row] <= probe.time + within.time; ++row) {
      if (tests_left-- == 0) return std::nullopt;
      if (std::abs(positions[row].lat - probe.position.lat) > lat_reach) continue;
      pairs += DistanceM(probe.position, positions[row]) <= within.distance_m ? 1U : 0U;
    }
  }
  return pairs;
}

}  // namespace

StatusOr<std::optional<MatchPage>> SweepTraces(const View& view, const MatchRequest& request, QueryContext& context) {
  const std::vector<Probe>& probes = request.probes;
  if (!request.only_object || request.layout != Layout::kKey || probes.empty() ||
      !std::ranges::is_sorted(probes, {}, &Probe::time) || !request.hashes.Contains(KeyHash(request.object))) {
    return std::nullopt;
  }
  const graphstore::Catalogue& catalogue = view.catalogue();
  const TimeRange range = request.range.Intersect(
      {.begin = probes.front().time - request.within.time, .end = probes.back().time + request.within.time + 1});
  const AddressSet address = request.Addresses(catalogue.grid()).Intersect(view.addresses(Layout::kKey));
  const graphstore::Scan scan = view.ScanOf(Layout::kKey, Selection(address, range), context.scan_options());
  if (scan.pieces() > 1) return std::nullopt;
  Reads reads;
  PAST_ASSIGN_OR_RETURN(graphstore::SortedEdges sorted, scan.Read(0, reads));
  context.Count(Layout::kKey, reads);
  PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
  const KeyCode object = FindKey(request.object, sorted.edges.strings());
  const EdgeBatch trace =
      Filter(std::move(sorted.edges), [&](const EdgeBatch& batch, size_t row) { return batch.objects[row] == object; });
  const std::optional<uint64_t> pairs = CountPairs(probes, trace.times, catalogue.PositionsOf(trace), request.within);
  if (!pairs) return std::nullopt;
  MatchPage page{.last_hash = request.hashes.last};
  if (*pairs > 0) page.matches.push_back({.object = InternKey(request.object, page.long_keys), .pairs = *pairs});
  return page;
}

}  // namespace past::query
