// The kernel of stats. Edges are a set spread over several sources, so only reading them can count them.
#include <algorithm>
#include <bit>

#include <absl/container/flat_hash_set.h>

#include "base/mutex.h"
#include "graphstore/scan/scan.h"
#include "query/shard/local_shard.h"

namespace past::query {
namespace {

// Calls count(edges, counter) for each piece, with one Counter for pieces that may share an address.
template <typename Counter>
Status CountPieces(const View& view, Layout layout, TimeRange range, QueryContext& context, Census& census) {
  const graphstore::Scan scan = view.ScanOf(layout, range, context.scan_options());
  const std::vector<codec::RowRange> groups = scan.Groups();
  Mutex mutex;  // Guards the census.
  return view.ForEach(groups.size(), context, [&](size_t group) -> Status {
    Counter counter;
    Reads reads;
    for (size_t piece = groups[group].begin; piece < groups[group].end; ++piece) {
      PAST_RETURN_IF_ERROR(context.stop().Check());
      PAST_ASSIGN_OR_RETURN(graphstore::SortedEdges sorted, scan.Read(piece, reads));
      PAST_RETURN_IF_ERROR(view.Narrow(sorted, context));
      counter.Add(sorted);
      PAST_RETURN_IF_ERROR(
          context.Afford(counter.MemoryBytes(), "the positions of one region", "narrow the time range"));
    }
    context.Count(layout, reads);
    const MutexLock lock(mutex);
    counter.AddTo(census, view.catalogue());
    return context.Afford(census.names.MemoryBytes(), "the keys of all locations", "narrow the time range");
  });
}

class ObjectCounter {
 public:
  void Add(const graphstore::SortedEdges& sorted) {
    edges_ += sorted.size();
    for (size_t row = 0; row < sorted.size(); ++row) {
      if (row > 0 && sorted.edges.objects[row] == sorted.edges.objects[row - 1]) continue;
      if (sorted.addresses[row] != address_) here_.clear();
      address_ = sorted.addresses[row];
      const KeyCode object = MoveKey(sorted.edges.objects[row], sorted.edges.strings(), long_keys_);
      if (std::ranges::count(here_, object) > 0) continue;
      here_.push_back(object);
      ++objects_;
    }
  }

  size_t MemoryBytes() const { return here_.capacity() * sizeof(KeyCode); }

  void AddTo(Census& census, const graphstore::Catalogue& /*catalogue*/) const {
    census.edges += edges_;
    census.objects += objects_;
  }

 private:
  uint64_t edges_ = 0;
  uint64_t objects_ = 0;
  Address address_ = 0;
  std::vector<KeyCode> here_;  // The objects with that hash.
  StringTable long_keys_;
};

class PlaceCounter {
 public:
  void Add(const graphstore::SortedEdges& sorted) {
    const EdgeBatch& edges = sorted.edges;
    for (size_t row = 0; row < edges.positions.size(); ++row) {
      if (edges.site(row) != kNoSite) continue;
      if (edges.location(row) != kNoKey) {
        names_.insert(MoveKey(edges.locations[row], edges.strings(), long_keys_));
        continue;
      }
      if (sorted.addresses[row] != region_) here_.clear();
      region_ = sorted.addresses[row];
      unnamed_ += here_.insert(std::bit_cast<uint64_t>(edges.positions[row])).second ? 1U : 0U;
    }
  }

  size_t MemoryBytes() const { return here_.capacity() * sizeof(uint64_t); }

  void AddTo(Census& census, const graphstore::Catalogue& catalogue) const {
    census.unnamed_places += unnamed_;
    for (const KeyCode code : names_) {
      const KeyText name(code, long_keys_);
      if (catalogue.StaysOf(name.view()).empty()) census.names.Intern(name.view());
    }
  }

 private:
  uint64_t unnamed_ = 0;
  Address region_ = 0;
  absl::flat_hash_set<uint64_t> here_;  // The positions in that region.
  absl::flat_hash_set<KeyCode> names_;
  StringTable long_keys_;
};

}  // namespace

StatusOr<Census> Compute(const View& view, const CensusRequest& request, QueryContext& context) {
  const TimeRange range = request.range;
  Census census{.disk_bytes = view.graph->DiskBytes()};
  PAST_RETURN_IF_ERROR(CountPieces<ObjectCounter>(view, Layout::kKey, range, context, census));
  const graphstore::Sources& sources = view.snapshot->layouts.space;
  if (std::ranges::any_of(sources.segments, [](const auto& segment) { return segment->contents().own_positions; }) ||
      std::ranges::any_of(sources.tail, [](const auto& run) { return run->edges().has_positions(); })) {
    PAST_RETURN_IF_ERROR(CountPieces<PlaceCounter>(view, Layout::kSpace, range, context, census));
  }
  return census;
}

}  // namespace past::query
