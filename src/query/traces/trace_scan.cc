#include "query/traces/trace_scan.h"

#include "base/runtime.h"
#include "graphstore/scan/suspects.h"
#include "query/traces/regroup.h"

namespace past::query {
namespace {

// One reader takes up to so many groups of pieces, since a reader may be costly to set up and to finish.
constexpr size_t kGroupsPerReader = 8;

// The boxes of the key layout that the readers need.
StatusOr<std::vector<Box>> BoxesToRead(const View& view, const AddressSet& wanted, TimeRange range,
                                       const TraceScanHints& hints, QueryContext& context) {
  std::vector<Box> boxes;
  boxes.reserve(hints.windows.size());
  for (const TimeRange window : hints.windows) boxes.push_back({.time = window.Intersect(range)});
  if (hints.windows.empty()) boxes.push_back({.time = range});
  if (!hints.speed_mps) return boxes;

  // Looking up a suspect costs as much as reading so many rows.
  constexpr uint64_t kRowsPerSuspect = 64;
  constexpr uint64_t kFewSuspects = 4096;
  const uint64_t worthwhile = kFewSuspects + (view.snapshot->layouts.key.rows() / kRowsPerSuspect);
  graphstore::SuspectSearch search{.addresses = wanted,
                                   .range = range,
                                   .speed_mps = *hints.speed_mps,
                                   .most_boxes = std::min<uint64_t>(worthwhile, context.page_rows()),
                                   .options = context.scan_options()};
  search.options.keep = view.shares->layouts.key.keep;
  PAST_RETURN_IF_ERROR(context.AwaitTurn());
  Reads reads;
  PAST_ASSIGN_OR_RETURN(auto suspects, graphstore::FindSuspects(*view.snapshot, search, context.stop(), reads));
  context.Count(Layout::kKey, reads);
  return std::move(suspects).value_or(boxes);
}

Status ScanTracesByKey(const View& view, const TraceScanRequest& request, const TraceScanHints& hints,
                       QueryContext& context, const TraceReaders& new_reader) {
  const AddressSet wanted = view.addresses(Layout::kKey).Intersect(request.Hashes());
  PAST_ASSIGN_OR_RETURN(const std::vector<Box> boxes, BoxesToRead(view, wanted, request.range, hints, context));
  graphstore::ScanOptions options = context.scan_options();
  options.properties = hints.properties;
  if (!view.filter) options.rests_within_m = hints.rests_within_m;  // A filter gives edges other neighbours.
  const graphstore::Scan scan = view.ScanOf(Layout::kKey, Selection(boxes, wanted), options);
  const std::vector<codec::RowRange> groups = scan.Groups();
  const size_t each = std::clamp<size_t>(groups.size() / (4 * CoreCount()), 1, kGroupsPerReader);
  const auto read_groups = [&](size_t turn) -> Status {
    const std::unique_ptr<TraceReader> reader = new_reader();
    Reads reads;
    const size_t end = groups[std::min(groups.size(), (turn + 1) * each) - 1].end;
    for (size_t piece = groups[turn * each].begin; piece < end; ++piece) {
      PAST_RETURN_IF_ERROR(context.stop().Check());
      PAST_ASSIGN_OR_RETURN(graphstore::SortedEdges sorted, scan.Read(piece, reads));
      PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
      if (!hints.keep_sites) view.catalogue().Expand(sorted.edges);
      PAST_RETURN_IF_ERROR(reader->Add(std::move(sorted.edges)));
    }
    reader->Finish();
    context.Count(Layout::kKey, reads);
    return OkStatus();
  };
  if (scan.pieces() > 1) PAST_RETURN_IF_ERROR(context.AwaitTurn());
  return view.ForEach((groups.size() + each - 1) / each, context, read_groups, hints.asks_for_objects);
}

}  // namespace

Status ScanTraces(const View& view, const TraceScanRequest& request, const TraceScanHints& hints, QueryContext& context,
                  const TraceReaders& new_reader) {
  if (request.layout == Layout::kKey) return ScanTracesByKey(view, request, hints, context, new_reader);
  const EdgeRequest traces{.layout = Layout::kSpace,
                           .range = request.range,
                           .properties = hints.properties,
                           .hashes = view.shares->regrouped.Intersect(request.hashes)};
  const std::unique_ptr<TraceReader> reader = new_reader();
  PAST_RETURN_IF_ERROR(
      RegroupByObject(*view.all, traces, context, [&](EdgeBatch edges) { return reader->Add(std::move(edges)); }));
  reader->Finish();
  return OkStatus();
}

}  // namespace past::query
