// Visiting each object's whole trace at once, for queries that look back and ahead in it.
#pragma once

#include "query/traces/trace_scan.h"

namespace past::query {

// One object's edges, in the order of answers. Its indexes count from the object's first edge.
struct WholeTrace {
  size_t size() const { return times.size(); }
  std::string object() const { return KeyText(edges.objects[first_row], edges.strings()).str(); }
  Sighting SightingAt(size_t i) const { return {times[i], catalogue.LocationOf(edges, first_row + i), positions[i]}; }

  std::span<const Micros> times;
  std::span<const Position> positions;
  const EdgeBatch& edges;  // It may have sites, and other objects.
  size_t first_row;
  const graphstore::Catalogue& catalogue;
};

using TraceVisitor = std::function<Status(const WholeTrace&)>;

// Calls `visit` for each trace of the request, from several threads. RESOURCE_EXHAUSTED if one trace is too long for
// the query's memory.
Status ForEachWholeTrace(const View& view, const TraceScanRequest& request, TraceScanHints hints, QueryContext& context,
                         const TraceVisitor& visit);

}  // namespace past::query
