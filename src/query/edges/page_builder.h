// Building the pages of an answer of edges, and asking a shard for one page after another.
#pragma once

#include <vector>

#include "base/mutex.h"
#include "codec/edge_columns.h"
#include "query/shard/kernels.h"

namespace past::query {

// Reverses the order of valid times, and is its own inverse.
constexpr Micros Mirror(Micros time) { return kFirstTime + (kEndOfTime - 1 - time); }

inline Mark RankOf(const EdgeBatch& edges, size_t row, Order order) {
  if (order == Order::kByObject)
    return {.address = KeyHash(edges.objects[row], edges.strings()), .time = edges.times[row]};
  return {.address = 0, .time = order == Order::kNewestFirst ? Mirror(edges.times[row]) : edges.times[row]};
}

// Where to end a part that may have at most these rows, so that it does not end among edges of one rank. If all have
// the same, that cannot be helped.
size_t EndBetweenRanks(const EdgeBatch& edges, codec::RowRange rows, Order order);

// Keeps the first edges of an order, of however many it is given. Any number of threads may share it.
class PageBuilder {
 public:
  PageBuilder(const EdgeRequest& request, const QueryContext& context);

  // Edges from this rank on will not be in the page. The value never rises.
  Mark end() const {
    const MutexLock lock(mutex_);
    return end_;
  }

  // The edges must be distinct from each other and from all that were added before. Those outside the page are dropped.
  Status Add(EdgeBatch edges);

  // Says that edges from this rank on may be missing.
  void EndAt(Mark end) {
    const MutexLock lock(mutex_);
    end_ = std::min(end_, end);
  }

  // In order of rank; SortPage settles the ties.
  EdgePage Finish() &&;

 private:
  EdgeBatch Wanted(EdgeBatch edges, Mark end) const;
  void Shrink() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Order order_;
  const Mark begin_;
  const QueryContext& context_;
  mutable Mutex mutex_;
  Mark end_ ABSL_GUARDED_BY(mutex_);
  size_t max_rows_ ABSL_GUARDED_BY(mutex_);
  size_t shrink_at_rows_ ABSL_GUARDED_BY(mutex_);
  std::vector<EdgeBatch> parts_ ABSL_GUARDED_BY(mutex_);
  size_t rows_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
};

// Puts a finished page, which has no sites, into the order of answers or its reverse.
void SortPage(EdgePage& page, Order order);

// Asks for page after page of `request`, up to `limit` edges if that is not 0.
Status ForEachPage(Shard& shard, EdgeRequest request, uint64_t limit, QueryContext& context, const EdgeSink& sink);

}  // namespace past::query
