// The kernel of similar and similarity: a join of probes with the stored edges near them in space and time.
#include "query/calendar.h"
#include "query/similar/match_tally.h"
#include "query/similar/probe_index.h"

namespace past::query {
namespace {

// Joins the probes with one piece.
Status Join(const ProbeIndex& all, const MatchRequest& request, const graphstore::SortedEdges& sorted,
            const graphstore::Catalogue& catalogue, MatchTally& tally, const QueryContext& context) {
  Calendar calendar(context.zone());
  const EdgeBatch& edges = sorted.edges;
  std::vector<Match> matches;
  const auto count = [&](const ProbeGroup& group, size_t row) -> size_t {
    const std::span times = Part(all.times, group.times);
    auto begin = std::ranges::lower_bound(times, edges.times[row] - request.within.time);
    const auto end = std::upper_bound(begin, times.end(), edges.times[row] + request.within.time);
    if (request.only_object) {
      if (matches.empty()) matches.push_back({.object = edges.objects[row]});
      matches[0].pairs += static_cast<uint64_t>(end - begin);
      return 0;
    }
    size_t days = 0;
    for (; begin != end; ++days) {
      const int64_t day = calendar.DayOf(*begin);
      const auto next = std::lower_bound(begin, end, calendar.StartOf(day + 1));
      matches.push_back({.object = edges.objects[row],
                         .place_bits = group.place.bits,
                         .day = static_cast<int32_t>(day),
                         .place_named = group.place.named,
                         .pairs = static_cast<uint64_t>(next - begin)});
      begin = next;
    }
    return days;
  };
  return all.ForEachNear(sorted, catalogue.PositionsOf(edges), count, [&]() -> Status {
    PAST_RETURN_IF_ERROR(tally.Add(matches, edges.strings()));
    matches.clear();
    return context.stop().Check();
  });
}

}  // namespace

StatusOr<MatchPage> Compute(const View& view, const MatchRequest& request, QueryContext& context) {
  PAST_ASSIGN_OR_RETURN(std::optional<MatchPage> swept, SweepTraces(view, request, context));
  if (swept) return *std::move(swept);
  const graphstore::Catalogue& catalogue = view.catalogue();
  const ProbeIndex all(request, Reach::kEitherWay, catalogue.grid());
  const graphstore::Scan scan = view.ScanOf(request.layout, all.SelectionFor(request, view), context.scan_options());
  MatchTally tally(request.hashes, context);
  PAST_RETURN_IF_ERROR(view.ForEach(scan.pieces(), context, [&](size_t piece) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(EdgeBatch edges, scan.ReadUnsorted(piece, reads));
    context.Count(request.layout, reads);

    const KeyCode object = FindKey(request.object, edges.strings());
    const AddressRange hashes = tally.hashes();
    edges = Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
      return (batch.objects[row] == object) == request.only_object &&
             hashes.Contains(KeyHash(batch.objects[row], batch.strings()));
    });
    graphstore::SortedEdges sorted =
        graphstore::SortEdges(std::move(edges), ByRegion(request) ? Layout::kSpace : Layout::kKey, catalogue);
    PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
    return sorted.size() == 0 ? OkStatus() : Join(all, request, sorted, catalogue, tally, context);
  }));
  return std::move(tally).Finish();
}

}  // namespace past::query
