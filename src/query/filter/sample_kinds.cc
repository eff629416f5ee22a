// The search for the kinds of a property's values. The recorded kinds include those of erased values, and have no
// counts, so it reads values until it meets the wanted kind, which for a sound condition is nearly always at once.
#include <atomic>

#include "base/mutex.h"
#include "base/parallel.h"
#include "query/shard/local_shard.h"

namespace past::query {
namespace {

// At least so many values are read, even if the first is of the wanted kind, to show which kind is the usual one.
constexpr uint64_t kLeastValues = 256;
constexpr size_t kPieceRows = 4096;

void Count(const Properties& properties, const KindRequest& request, KindSample& sample) {
  const auto found = properties.find(request.property);
  if (found != properties.end()) ++(std::holds_alternative<std::string>(found->second) ? sample.texts : sample.numbers);
}

bool IsEnough(const KindSample& sample, const KindRequest& request) {
  return sample.Satisfies(request) && sample.numbers + sample.texts >= kLeastValues;
}

KindSample SampleBatch(const EdgeBatch& edges, const KindRequest& request) {
  KindSample sample;
  for (size_t row = 0; row < edges.property_sets.size() && !IsEnough(sample, request); ++row) {
    if (edges.property_sets[row] != 0) Count(edges.PropertiesAt(row), request, sample);
  }
  return sample;
}

StatusOr<KindSample> SampleEdges(const View& view, const KindRequest& request, const StopSignal& stop) {
  graphstore::Sources sources = view.snapshot->layouts.key;
  std::erase_if(sources.segments,
                [&](const auto& segment) { return !segment->contents().property_kinds.contains(request.property); });
  std::erase_if(sources.tail, [&](const auto& run) { return !run->property_kinds().contains(request.property); });
  const graphstore::Scan scan(*view.snapshot, sources, Layout::kKey,
                              Selection(view.shares->layouts.key.addresses, TimeRange()),
                              {.properties = true, .piece_rows = kPieceRows, .keep = view.shares->layouts.key.keep});
  Mutex mutex;  // Guards `sample`.
  KindSample sample;
  std::atomic<bool> found = false;
  PAST_RETURN_IF_ERROR(ParallelFor(scan.pieces(), [&](size_t piece) -> Status {
    if (found) return OkStatus();
    PAST_RETURN_IF_ERROR(stop.Check());
    Reads reads;
    PAST_ASSIGN_OR_RETURN(const EdgeBatch edges, scan.ReadUnsorted(piece, reads));
    const KindSample more = SampleBatch(edges, request);
    const MutexLock lock(mutex);
    sample += more;
    found = sample.Satisfies(request);
    return OkStatus();
  }));
  return sample;
}

KindSample SampleLocations(const graphstore::Catalogue& catalogue, const KindRequest& request) {
  KindSample sample;
  for (uint32_t site = 1; site <= catalogue.site_count() && !IsEnough(sample, request); ++site) {
    if (const Properties* properties = catalogue.PropertiesOf(catalogue.key(SiteId{site})))
      Count(*properties, request, sample);
  }
  return sample;
}

StatusOr<KindSample> SampleObjects(const graphstore::ObjectTable& objects, const KindRequest& request,
                                   const StopSignal& stop) {
  KindSample sample;
  uint64_t seen = 0;
  bool enough = false;
  const Status status = objects.ForEach([&](const graphstore::StampedObject& object) {
    Count(object.properties, request, sample);
    enough = ++seen >= kLeastValues && sample.Satisfies(request);
    return enough ? absl::CancelledError() : stop.Check();
  });
  if (!enough) PAST_RETURN_IF_ERROR(status);
  return sample;
}

}  // namespace

StatusOr<KindSample> Compute(const View& view, const KindRequest& request, QueryContext& context) {
  const StopSignal& stop = context.stop();
  if (request.owner == Owner::kEdge) return SampleEdges(view, request, stop);
  if (request.owner == Owner::kObject) return SampleObjects(view.graph->objects(), request, stop);
  return SampleLocations(view.catalogue(), request);
}

}  // namespace past::query
