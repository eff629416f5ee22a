#include "query/pairs/trace_pairs.h"

#include <algorithm>
#include <numeric>

#include "base/parallel.h"
#include "model/proximity.h"
#include "query/pairs/read_boxes.h"

namespace past::query {
namespace {

constexpr size_t kFirstBatchPairs = 128;
constexpr size_t kMostBatchPairs = 16'384;

// Nothing if several pairs take too much memory.
StatusOr<std::optional<graphstore::SortedEdges>> ReadTracesOf(std::span<const HashPair> pairs, TimeRange range,
                                                              Shard& shard, QueryContext& context) {
  BoxRequest request{.source = Layout::kKey, .max_rows = context.page_rows() / 4};
  for (const HashPair& pair : pairs) request.boxes.insert(request.boxes.end(), {{pair.low, range}, {pair.high, range}});
  graphstore::SortedEdges all;
  while (request.begin < kEndMark) {
    PAST_ASSIGN_OR_RETURN(BoxPage page, shard.Run(request, context));
    request.begin = page.end;
    if (all.size() == 0) {
      all = std::move(page.sorted);
    } else {
      AppendRows(page.sorted, all);
    }
    const size_t bytes = 3 * all.edges.MemoryBytes();
    if (pairs.size() > 1 && bytes > context.share_bytes() && request.begin < kEndMark) return std::nullopt;
    if (pairs.size() == 1)
      PAST_RETURN_IF_ERROR(context.Afford(bytes, "the edges of two objects", "narrow the time range"));
  }
  return all;
}

// The traces of a batch, by hash.
class TracesByHash {
 public:
  struct Entry {
    Address hash;
    WholeTrace trace;
  };

  TracesByHash(graphstore::SortedEdges sorted, const graphstore::Catalogue& catalogue)
      : edges_(std::move(sorted.edges)) {
    const Column<Address>& hashes = sorted.addresses;
    SortTies(edges_, hashes);
    SeparateCollisions(hashes);
    for (size_t begin = 0, end = 0; begin < edges_.size(); begin = end) {
      while (end < edges_.size() && edges_.objects[end] == edges_.objects[begin]) ++end;
      entries_.push_back({hashes[begin],
                          {std::span(edges_.times).subspan(begin, end - begin),
                           std::span(edges_.positions).subspan(begin, end - begin), edges_, begin, catalogue}});
    }
  }
  TracesByHash(const TracesByHash&) = delete;
  TracesByHash& operator=(const TracesByHash&) = delete;

  Status Visit(const HashPair& pair, const PairVisitor& visit) const {
    for (const Entry& low : In(pair.low)) {
      for (const Entry& high : In(pair.high)) {
        if (&low >= &high) continue;
        const bool in_order = low.trace.object() < high.trace.object();
        PAST_RETURN_IF_ERROR(in_order ? visit(low.trace, high.trace) : visit(high.trace, low.trace));
      }
    }
    return OkStatus();
  }

 private:
  std::span<const Entry> In(AddressRange hashes) const {
    const auto first = std::ranges::lower_bound(entries_, hashes.first, {}, &Entry::hash);
    return {first, std::ranges::upper_bound(first, entries_.end(), hashes.last, {}, &Entry::hash)};
  }

  // The edges of objects that share a hash come mingled.
  void SeparateCollisions(const Column<Address>& hashes) {
    bool collides = false;
    for (size_t row = 1; row < hashes.size(); ++row)
      collides |= hashes[row] == hashes[row - 1] && edges_.objects[row] != edges_.objects[row - 1];
    if (!collides) return;
    Column<uint32_t> order(hashes.size());
    std::iota(order.begin(), order.end(), 0U);
    std::ranges::stable_sort(order, {}, [&](uint32_t row) { return std::pair(hashes[row], edges_.objects[row]); });
    edges_ = edges_.Gather(order);
  }

  EdgeBatch edges_;
  std::vector<Entry> entries_;
};

}  // namespace

Status ForEachTracePair(Planner& planner, TimeRange range, std::span<const HashPair> pairs,
                        const std::function<bool(size_t)>& is_wanted, const PairVisitor& visit) {
  QueryContext& context = planner.context();
  size_t most = kMostBatchPairs;
  for (size_t done = 0, size = kFirstBatchPairs; done < pairs.size() && is_wanted(done);
       size = std::min(2 * size, most)) {
    const std::span batch = pairs.subspan(done, std::min(size, pairs.size() - done));
    PAST_ASSIGN_OR_RETURN(auto edges, ReadTracesOf(batch, range, planner.shard(), context));
    if (!edges) {
      most = batch.size() / 2;
      continue;
    }
    const TracesByHash traces(*std::move(edges), planner.catalogue());
    PAST_RETURN_IF_ERROR(ParallelFor(batch.size(), [&](size_t i) { return traces.Visit(batch[i], visit); }));
    done += batch.size();
  }
  return OkStatus();
}

Status CountSimilarEdges(const WholeTrace& own, const WholeTrace& other, Nearness within, uint64_t most,
                         const StopSignal& stop, const std::function<void(size_t, uint64_t)>& visit) {
  constexpr size_t kTestsBetweenChecks = size_t{1} << 20;
  const Proximity near(BoundingBox::Of(own.positions), within.distance_m);
  size_t tests = 0;
  for (size_t i = 0, begin = 0; i < own.size(); ++i) {
    while (begin < other.size() && other.times[begin] < own.times[i] - within.time) ++begin;
    uint64_t count = 0;
    for (size_t j = begin; count < most && j < other.size() && other.times[j] <= own.times[i] + within.time;
         ++j, ++tests)
      count += near.Holds(own.positions[i], other.positions[j]) ? 1U : 0U;
    if (count > 0) visit(i, count);
    if (tests < kTestsBetweenChecks) continue;
    tests = 0;
    PAST_RETURN_IF_ERROR(stop.Check());
  }
  return OkStatus();
}

}  // namespace past::query
