#include "graphstore/tail_run.h"

#include <algorithm>

#include "base/radix_sort.h"
#include "graphstore/sorted_edges.h"

namespace past {
namespace {

constexpr int kHashBitsWithinBucket = 21;
constexpr size_t kSmallRun = 32'768;
constexpr size_t kRunsToJoin = 8;

}  // namespace

TailRun::TailRun(const EdgeBatch& batch, Layout layout, const Catalogue& catalogue) {
  const bool by_site = layout == Layout::kSpace && batch.positions.empty();
  const int shift = layout == Layout::kKey ? kHashBitsWithinBucket : 0;
  Column<uint64_t> buckets;
  if (by_site) {
    buckets.resize(batch.size());
    std::ranges::transform(batch.sites, buckets.begin(), [&](SiteId site) { return catalogue.bucket(site); });
  } else {
    buckets = AddressesOf(batch, layout, catalogue);
    for (uint64_t& bucket : buckets) bucket >>= shift;
  }

  const Column<uint32_t> order = SortedOrder(buckets);
  edges_ = batch.Gather(order);
  uint64_t current = ~uint64_t{0};
  for (uint32_t row = 0; row < order.size(); ++row) {
    if (buckets[order[row]] == current) continue;
    current = buckets[order[row]];
    bucket_firsts_.push_back(by_site ? catalogue.first_region_of_bucket(current) : current << shift);
    bucket_starts_.push_back(row);
  }
  bucket_starts_.push_back(static_cast<uint32_t>(order.size()));
  std::tie(first_time_, last_time_) = TimeExtremes(batch.times);
  batch.CollectPropertyNames(property_names_);
}

size_t TailRun::MemoryBytes() const {
  return edges_.MemoryBytes() + (bucket_firsts_.capacity() * (sizeof(Address) + sizeof(uint32_t)));
}

TailRun::Rows TailRun::Find(AddressRange range) const {
  // The buckets that begin at or below an address; the last of them is the one that may hold it.
  const auto buckets_up_to = [&](Address address) {
    return static_cast<size_t>(std::ranges::upper_bound(bucket_firsts_, address) - bucket_firsts_.begin());
  };
  const size_t low = buckets_up_to(range.first);
  const size_t high = buckets_up_to(range.last);
  return {.outer = {.begin = bucket_starts_[low == 0 ? 0 : low - 1], .end = bucket_starts_[high]},
          .inner = {.begin = bucket_starts_[low], .end = bucket_starts_[high > low ? high - 1 : low]}};
}

void CoalesceRuns(TailRuns& runs, size_t frozen, Layout layout, const Catalogue& catalogue) {
  while (true) {
    // Runs of about one size, so that an edge is copied only a few times however small the writes are.
    size_t begin = runs.size();
    size_t largest = 0;
    while (begin > frozen && runs[begin - 1]->size() < kSmallRun &&
           (largest == 0 || runs[begin - 1]->size() <= 4 * largest)) {
      largest = std::max(largest, runs[--begin]->size());
    }
    if (runs.size() - begin < kRunsToJoin) return;
    EdgeBatch joined;
    for (size_t i = begin; i < runs.size(); ++i) joined.Append(runs[i]->edges());
    runs.resize(begin);
    runs.push_back(std::make_shared<const TailRun>(joined, layout, catalogue));
  }
}

}  // namespace past
