#include "query/traces/whole_traces.h"

#include <algorithm>

#include "base/mutex.h"
#include "base/radix_sort.h"

namespace past::query {
namespace {

// Most traces are visited where they lie in their batch. Only those that need joining or sorting are copied.
class TraceGatherer final : public TraceReader {
 public:
  TraceGatherer(const graphstore::Catalogue& catalogue, const QueryContext& context, TraceVisitor visit,
                std::function<void(const Status&)> report)
      : catalogue_(catalogue), context_(context), visit_(std::move(visit)), report_(std::move(report)) {}

  Status Add(EdgeBatch edges) override {
    const Column<Position> positions = catalogue_.PositionsOf(edges);
    const KeyCode* objects = edges.objects.data();
    const Micros* times = edges.times.data();
    const size_t rows = edges.size();
    for (size_t begin = 0, end = 0; begin < rows; begin = end) {
      bool has_ties = false;
      for (++end; end < rows && objects[end] == objects[begin]; ++end) has_ties |= times[end] == times[end - 1];
      const Address hash = KeyHash(objects[begin], edges.strings());
      if (hash != held_hash_) PAST_RETURN_IF_ERROR(VisitHeld());
      if (held_.empty() && !has_ties && end < rows && KeyHash(objects[end], edges.strings()) != hash) {
        PAST_RETURN_IF_ERROR(Visit(edges, positions, {.begin = begin, .end = end}));
        continue;
      }
      held_hash_ = hash;
      held_.Append(edges, begin, end);
      PAST_RETURN_IF_ERROR(
          context_.Afford(3 * held_.MemoryBytes(), "the edges of one object", "narrow the time range"));
    }
    return OkStatus();
  }

  void Finish() override { report_(VisitHeld()); }

 private:
  Status Visit(const EdgeBatch& edges, std::span<const Position> positions, codec::RowRange rows) {
    return visit_({std::span(edges.times).subspan(rows.begin, rows.size()), positions.subspan(rows.begin, rows.size()),
                   edges, rows.begin, catalogue_});
  }

  Status VisitHeld() {
    if (held_.empty()) return OkStatus();
    EdgeBatch edges = std::exchange(held_, {});
    catalogue_.Expand(edges);
    SortTies(edges);
    if (std::ranges::adjacent_find(edges.objects, std::not_equal_to()) != edges.objects.end()) {
      Column<uint64_t> keys(edges.size());
      std::ranges::transform(edges.objects, keys.begin(), Bits);
      edges = edges.Gather(SortedOrder(keys));
    }
    for (size_t begin = 0, end = 0; begin < edges.size(); begin = end) {
      while (end < edges.size() && edges.objects[end] == edges.objects[begin]) ++end;
      PAST_RETURN_IF_ERROR(Visit(edges, edges.positions, {.begin = begin, .end = end}));
    }
    return OkStatus();
  }

  const graphstore::Catalogue& catalogue_;
  const QueryContext& context_;
  const TraceVisitor visit_;
  const std::function<void(const Status&)> report_;
  Address held_hash_ = 0;
  EdgeBatch held_;  // All edges so far with that hash.
};

}  // namespace

Status ForEachWholeTrace(const View& view, const TraceScanRequest& request, TraceScanHints hints, QueryContext& context,
                         const TraceVisitor& visit) {
  const auto visit_if_wanted = [&](const WholeTrace& trace) {
    return request.objects.empty() || std::ranges::count(request.objects, trace.object()) > 0 ? visit(trace)
                                                                                              : OkStatus();
  };
  Mutex mutex;  // Guards `outcome`.
  Status outcome;
  const auto report = [&](const Status& status) {
    const MutexLock lock(mutex);
    outcome.Update(status);
  };
  hints.keep_sites = true;
  PAST_RETURN_IF_ERROR(ScanTraces(view, request, hints, context, [&] {
    return std::make_unique<TraceGatherer>(view.catalogue(), context, visit_if_wanted, report);
  }));
  return outcome;
}

}  // namespace past::query
