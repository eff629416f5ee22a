// Streams whole traces to a reader, from either layout.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "query/shard/local_shard.h"

namespace past::query {

// For one thread.
class TraceReader {
 public:
  virtual ~TraceReader() = default;

  // The edges are in order of object hash and then time, and go on from those added before.
  virtual Status Add(EdgeBatch edges) = 0;

  // The traces so far are complete.
  virtual void Finish() = 0;
};

using TraceReaders = std::function<std::unique_ptr<TraceReader>()>;

// What the readers need.
struct TraceScanHints {
  std::optional<double> speed_mps;       // Edges that lie between no two that exceed this speed may be skipped.
  std::optional<double> rests_within_m;  // Edges may be skipped as by a graphstore::RestSieve.
  std::vector<TimeRange> windows;        // If there are any, edges outside them may be skipped.
  bool keep_sites = false;               // Otherwise sites are replaced by their keys and positions.
  bool properties = false;
  bool asks_for_objects = false;  // The readers ask the whole graph for the properties of objects.
};

// Feeds whole traces to the readers. In the key layout, it reads this worker's traces on all cores. In the space layout
// a trace is spread over the workers, so it fetches the edges of this worker's objects from all of them.
Status ScanTraces(const View& view, const TraceScanRequest& request, const TraceScanHints& hints, QueryContext& context,
                  const TraceReaders& new_reader);

}  // namespace past::query
