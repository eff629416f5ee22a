// The two plans of clones.
#include "base/parallel.h"
#include "graphstore/fast_movers.h"
#include "query/clone_finder.h"
#include "query/local_shard.h"
#include "query/page_builder.h"

namespace past {
namespace {

constexpr size_t kPiecesAtOnce = 8;

// The addresses of a group of pieces that may hold a clone.
StatusOr<AddressSet> Suspects(const Scan& scan, RowRange pieces, const View& view, double speed_mps, Reads& reads) {
  AddressSet group = view.addresses(Layout::kKey)
                         .Intersect(AddressSet(AddressRange{.first = scan.cut(pieces.begin).address,
                                                            .last = scan.cut(pieces.end).address - 1}));
  if (pieces.size() > 1) return group;
  PAST_ASSIGN_OR_RETURN(const std::vector<Address> movers,
                        FastMovers(scan, pieces.begin, view.catalogue(), speed_mps, reads));
  std::vector<AddressRange> ranges;
  ranges.reserve(movers.size());
  for (const Address address : movers) ranges.push_back({.first = address, .last = address});
  // Looking up an object costs as much as reading a few.
  constexpr size_t kManySuspects = 512 * kPiecesAtOnce;
  return ranges.size() > kManySuspects ? group : group.Intersect(AddressSet(std::move(ranges)));
}

}  // namespace

StatusOr<ClonePage> FindClones(const View& view, const CloneRequest& request, QueryContext& context) {
  // Little of a piece is decoded, and each block that straddles two is read twice.
  const size_t piece_rows = std::min(kPiecesAtOnce * context.scan_options().piece_rows, context.page_rows());
  const Scan scan = view.ScanOf(Layout::kKey, request.range, {.piece_rows = piece_rows});
  const std::vector<RowRange> groups = scan.Groups();
  CloneCollector clones(request);
  PAST_RETURN_IF_ERROR(ParallelFor(groups.size(), [&](size_t group) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(const AddressSet suspects,
                          Suspects(scan, groups[group], view, request.rule.speed_mps, reads));
    const Scan traces = view.ScanOf(Layout::kKey, Selection(suspects, request.range), context.scan_options());
    CloneFinder finder(request.rule, context, [&](Clone clone) { clones.Add(std::move(clone)); });
    for (size_t piece = 0; piece < traces.pieces(); ++piece) {
      PAST_ASSIGN_OR_RETURN(SortedEdges sorted, traces.Read(piece, reads));
      view.catalogue().Expand(sorted.edges);
      PAST_RETURN_IF_ERROR(finder.Add(std::move(sorted.edges)));
    }
    finder.Finish();
    context.Count(Layout::kKey, reads);
    return OkStatus();
  }));
  return std::move(clones).Finish();
}

StatusOr<ClonePage> FindClonesBySpace(Shard& all, AddressRange hashes, const CloneRequest& request,
                                      QueryContext& context) {
  CloneCollector clones(request);
  const EdgeRequest traces{.layout = Layout::kSpace,
                           .range = request.range,
                           .order = Order::kByObject,
                           .begin = {.address = hashes.first},
                           .end = {.address = hashes.last + 1}};
  CloneFinder finder(request.rule, context, [&](Clone clone) { clones.Add(std::move(clone)); });
  PAST_RETURN_IF_ERROR(
      ForEachPage(all, traces, 0, context, [&](EdgeBatch edges) { return finder.Add(std::move(edges)); }));
  finder.Finish();
  return std::move(clones).Finish();
}

}  // namespace past
