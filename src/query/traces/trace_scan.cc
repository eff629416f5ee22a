#include "query/traces/trace_scan.h"

#include "graphstore/scan/fast_movers.h"
#include "query/edges/page_builder.h"

namespace past::query {
namespace {

constexpr size_t kPiecesAtOnce = 8;

// The addresses in one piece of which an object may exceed the speed.
StatusOr<AddressSet> Suspects(const graphstore::Scan& scan, size_t piece, const graphstore::Catalogue& catalogue,
                              double speed_mps, Reads& reads) {
  PAST_ASSIGN_OR_RETURN(const std::vector<Address> movers,
                        graphstore::FastMovers(scan, piece, catalogue, speed_mps, reads));
  // Looking up an object costs as much as reading a few.
  constexpr size_t kManySuspects = 512 * kPiecesAtOnce;
  if (movers.size() > kManySuspects) return AddressSet::All();
  std::vector<AddressRange> ranges;
  ranges.reserve(movers.size());
  for (const Address address : movers) ranges.push_back({.first = address, .last = address});
  return AddressSet(std::move(ranges));
}

Selection SelectionOf(const AddressSet& addresses, TimeRange range, const TraceScanHints& hints) {
  if (hints.windows.empty()) return {addresses, range};
  std::vector<Box> boxes;
  boxes.reserve(hints.windows.size());
  for (const TimeRange window : hints.windows) boxes.push_back({.time = window.Intersect(range)});
  return {boxes, addresses};
}

Status ScanTracesByKey(const View& view, const TraceScanRequest& request, const TraceScanHints& hints,
                       QueryContext& context, const TraceReaders& new_reader) {
  const AddressSet wanted = view.addresses(Layout::kKey).Intersect(request.Hashes());
  // Little of a piece is decoded, and each block that straddles two is read twice.
  const size_t piece_rows = std::min(kPiecesAtOnce * context.scan_options().piece_rows, context.page_rows());
  const graphstore::Scan scan =
      view.ScanOf(Layout::kKey, SelectionOf(wanted, request.range, hints), {.piece_rows = piece_rows});
  const std::vector<codec::RowRange> groups = scan.Groups();
  const auto read_group = [&](size_t turn) -> Status {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    const codec::RowRange group = groups[turn];
    Reads reads;
    AddressSet addresses = wanted.Intersect(
        AddressSet(AddressRange{.first = scan.cut(group.begin).address, .last = scan.cut(group.end).address - 1}));
    if (hints.speed_mps && group.size() == 1) {
      PAST_ASSIGN_OR_RETURN(const AddressSet suspects,
                            Suspects(scan, group.begin, view.catalogue(), *hints.speed_mps, reads));
      addresses = addresses.Intersect(suspects);
    }
    graphstore::ScanOptions options = context.scan_options();
    options.properties = hints.properties;
    const graphstore::Scan traces = view.ScanOf(Layout::kKey, SelectionOf(addresses, request.range, hints), options);
    const std::unique_ptr<TraceReader> reader = new_reader();
    for (size_t piece = 0; piece < traces.pieces(); ++piece) {
      PAST_RETURN_IF_ERROR(context.stop().Check());
      PAST_ASSIGN_OR_RETURN(graphstore::SortedEdges sorted, traces.Read(piece, reads));
      PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
      if (!hints.keep_sites) view.catalogue().Expand(sorted.edges);
      PAST_RETURN_IF_ERROR(reader->Add(std::move(sorted.edges)));
    }
    reader->Finish();
    context.Count(Layout::kKey, reads);
    return OkStatus();
  };
  return view.ForEach(groups.size(), read_group, hints.asks_for_objects);
}

}  // namespace

Status ScanTraces(const View& view, const TraceScanRequest& request, const TraceScanHints& hints, QueryContext& context,
                  const TraceReaders& new_reader) {
  if (request.layout == Layout::kKey) return ScanTracesByKey(view, request, hints, context, new_reader);
  const EdgeRequest traces{.layout = Layout::kSpace,
                           .range = request.range,
                           .properties = hints.properties,
                           .order = Order::kByObject,
                           .begin = {.address = view.shares->regrouped.first},
                           .end = {.address = view.shares->regrouped.last + 1}};
  const std::unique_ptr<TraceReader> reader = new_reader();
  PAST_RETURN_IF_ERROR(
      ForEachPage(*view.all, traces, 0, context, [&](EdgeBatch edges) { return reader->Add(std::move(edges)); }));
  reader->Finish();
  return OkStatus();
}

}  // namespace past::query
