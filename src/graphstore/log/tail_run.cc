#include "graphstore/log/tail_run.h"

#include <algorithm>

#include "base/radix_sort.h"
#include "graphstore/segment/sorted_edges.h"

namespace past::graphstore {
namespace {

constexpr int kHashBitsWithinBucket = 22;
constexpr size_t kRowsPerOwnBucket = 32;
constexpr size_t kSmallRun = 8192;
constexpr size_t kRunsToJoin = 8;

const std::shared_ptr<const Column<Address>>& HashBuckets() {
  static const auto firsts = [] {
    Column<Address> all;
    for (Address first = 0; first <= kLastKeyAddress; first += Address{1} << kHashBitsWithinBucket)
      all.push_back(first);
    return std::make_shared<const Column<Address>>(std::move(all));
  }();
  return firsts;
}

// False if a key is long, whose bucket is then wrong.
PAST_VECTORIZED bool BucketInlineKeys(const KeyCode* keys, std::span<uint16_t> out) {
  uint64_t long_keys = 0;
  for (size_t i = 0; i < out.size(); ++i) {
    out[i] = static_cast<uint16_t>(InlineKeyHash(keys[i]) >> kHashBitsWithinBucket);
    long_keys |= ~Bits(keys[i]) & (Bits(keys[i]) << 1);
  }
  return long_keys >> 63 == 0;
}

}  // namespace

TailSource::TailSource(const EdgeBatch& edges, Origin with_origin, size_t run_count)
    : batch(edges),
      origin(with_origin),
      runs(run_count),
      compact(edges),
      times(TimeExtremes(edges.times)),
      own_box(BoundingBox::Of(edges.positions)) {
  edges.CollectPropertyKinds(property_kinds);
}

TailRun::TailRun(const TailSource& source, Layout layout, const Catalogue& catalogue)
    : table_bytes_(source.compact.TableBytes() / source.runs),
      edges_(source.compact.Gather(Partition(source.batch, layout, catalogue))),
      origin_(source.origin),
      arrival_(source.arrival),
      first_time_(source.times.first),
      last_time_(source.times.second),
      box_(source.batch.sites.empty() ? source.own_box : source.own_box.With(catalogue.box())),
      property_kinds_(source.property_kinds) {
  for (size_t i = 1; i < bucket_starts_.size(); ++i)
    filled_buckets_ += bucket_starts_[i] != bucket_starts_[i - 1] ? 1U : 0U;
}

Column<uint32_t> TailRun::Partition(const EdgeBatch& batch, Layout layout, const Catalogue& catalogue) {
  own_buckets_ = layout == Layout::kSpace && !batch.positions.empty();
  if (own_buckets_) {
    // Nothing says beforehand where such edges lie, so they are sorted by region, and the buckets follow from that.
    const Column<Address> regions = AddressesOf(batch, layout, catalogue);
    Column<uint32_t> order = SortedOrder(regions);
    Column<Address> firsts{0};
    bucket_starts_ = {0};
    for (uint32_t row = kRowsPerOwnBucket; row < order.size(); ++row) {
      if (regions[order[row]] == regions[order[row - 1]]) continue;
      firsts.push_back(regions[order[row]]);
      bucket_starts_.push_back(row);
      row += kRowsPerOwnBucket - 1;
    }
    bucket_starts_.push_back(static_cast<uint32_t>(order.size()));
    bucket_firsts_ = std::make_shared<const Column<Address>>(std::move(firsts));
    return order;
  }
  Column<uint16_t> buckets(batch.size());
  if (layout == Layout::kSpace) {
    std::ranges::transform(batch.sites, buckets.begin(), [&](SiteId site) { return catalogue.bucket(site); });
  } else if (!BucketInlineKeys(batch.objects.data(), buckets)) {
    std::ranges::transform(batch.objects, buckets.begin(), [&](KeyCode key) {
      return static_cast<uint16_t>(KeyHash(key, batch.strings()) >> kHashBitsWithinBucket);
    });
  }
  bucket_firsts_ = layout == Layout::kKey ? HashBuckets() : catalogue.bucket_firsts();
  bucket_starts_.resize(bucket_firsts_->size() + 1);
  return BucketOrder(buckets, bucket_starts_);
}

std::shared_ptr<const TailRun> TailRun::InEpoch(uint64_t epoch) const {
  auto copy = std::make_shared<TailRun>(*this);
  copy->origin_.epoch = epoch;
  return copy;
}

size_t TailRun::MemoryBytes() const {
  return edges_.RowBytes() + table_bytes_ +
         (bucket_starts_.capacity() * (sizeof(uint32_t) + (own_buckets_ ? sizeof(Address) : 0)));
}

TailRun::Rows TailRun::Find(AddressRange range) const {
  const Column<Address>& firsts = *bucket_firsts_;
  const size_t low = CountUpTo(firsts, range.first) - 1;
  const size_t high = CountUpTo(firsts, range.last);
  // The buckets at the two ends may reach beyond the range.
  const size_t inner_low = firsts[low] == range.first ? low : low + 1;
  const size_t inner_high = (high < firsts.size() ? firsts[high] - 1 : kLastAddress) == range.last ? high : high - 1;
  return {.outer = {.begin = bucket_starts_[low], .end = bucket_starts_[high]},
          .inner = {.begin = bucket_starts_[inner_low], .end = bucket_starts_[std::max(inner_low, inner_high)]}};
}

Address TailRun::BucketOf(Address address) const { return (*bucket_firsts_)[CountUpTo(*bucket_firsts_, address) - 1]; }

void CoalesceRuns(TailRuns& runs, size_t frozen, Layout layout, const Catalogue& catalogue) {
  while (true) {
    // Runs of about one size, so that an edge is copied only a few times however small the writes are.
    size_t begin = runs.size();
    size_t largest = 0;
    while (begin > frozen && runs[begin - 1]->size() < kSmallRun &&
           runs[begin - 1]->origin() == runs.back()->origin() &&
           (largest == 0 || runs[begin - 1]->size() <= 4 * largest)) {
      largest = std::max(largest, runs[--begin]->size());
    }
    if (runs.size() - begin < kRunsToJoin) return;
    EdgeBatch joined;
    for (size_t i = begin; i < runs.size(); ++i)
      runs[i]->edges().AppendTo({.end = runs[i]->size()}, /*properties=*/true, joined);
    TailSource source(joined, runs.back()->origin());
    for (size_t i = begin; i < runs.size(); ++i) source.arrival = std::max(source.arrival, runs[i]->arrival());
    runs.resize(begin);
    runs.push_back(std::make_shared<const TailRun>(source, layout, catalogue));
  }
}

}  // namespace past::graphstore
