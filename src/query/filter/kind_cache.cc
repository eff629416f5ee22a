#include "query/filter/kind_cache.h"

namespace past::query {

StatusOr<KindSample> KindCache::Find(Shard& shard, const KindRequest& request, QueryContext& context) {
  const uint64_t graph = shard.graph_id;
  const Instant start = clock_.Now();
  {
    const MutexLock lock(mutex_);
    const auto known = entries_.find({graph, request});
    if (known != entries_.end() && start < known->second.expiry) return known->second.sample;
  }
  PAST_ASSIGN_OR_RETURN(const KindSample sample, shard.Run(request, context));
  if (!sample.Satisfies(request)) return sample;
  const Instant end = clock_.Now();
  const MutexLock lock(mutex_);
  std::erase_if(entries_, [&](const auto& entry) { return entry.second.expiry <= end; });
  // A result is kept for so many times as long as its search took. Searches then take a thousandth of the time at most,
  // and a kind whose last value is erased is still forgotten soon.
  constexpr int kLifetimePerSearchTime = 1000;
  entries_[{graph, request}] = {.sample = sample, .expiry = end + (kLifetimePerSearchTime * (end - start))};
  return sample;
}

}  // namespace past::query
