#include "roads/target_set.h"

#include "base/mutex.h"
#include "base/parallel.h"

namespace past::roads {

StatusOr<TargetSet> TargetSet::Of(std::span<const Vertex> targets, Pool<Searcher>& searchers, size_t max_bytes,
                                  const StopSignal& stop) {
  constexpr size_t kTargetsAtOnce = 64;
  TargetSet set;
  Mutex mutex;  // Guards `set` and `bytes`.
  size_t bytes = 0;
  PAST_RETURN_IF_ERROR(ParallelFor((targets.size() + kTargetsAtOnce - 1) / kTargetsAtOnce, [&](size_t batch) -> Status {
    const auto searcher = searchers.Borrow();
    const size_t first = batch * kTargetsAtOnce;
    std::vector<Label> labels(std::min(kTargetsAtOnce, targets.size() - first));
    for (size_t i = 0; i < labels.size(); ++i) {
      if (targets[first + i] != kNoVertex) searcher->FillLabel(targets[first + i], Direction::kBackward, labels[i]);
    }
    const MutexLock lock(mutex);
    for (size_t i = 0; i < labels.size(); ++i) {
      for (const auto& [distance, rank] : labels[i])
        set.buckets_[rank].push_back({.distance = distance, .target = static_cast<uint32_t>(first + i)});
      bytes += 2 * labels[i].size() * sizeof(Hit);
    }
    if (bytes <= max_bytes) return stop.Check();
    return Error(StatusCode::kResourceExhausted,
                 "holding {} targets takes more than the {} MiB that a query may use; ask for fewer at a time, or give "
                 "the server more --memory",
                 targets.size(), max_bytes >> 20);
  }));
  for (auto& [rank, bucket] : set.buckets_) std::ranges::sort(bucket);
  return set;
}

std::span<const TargetSet::Hit> TargetSet::BucketOf(Vertex rank) const {
  const auto found = buckets_.find(rank);
  return found == buckets_.end() ? std::span<const Hit>() : found->second;
}

void TargetSet::FillRow(const Label& source, std::span<Millimetres> row) const {
  std::ranges::fill(row, kNoRoute);
  for (const auto [up, rank] : source) {
    for (const auto [down, target] : BucketOf(rank)) row[target] = std::min(row[target], up + down);
  }
}

// Only the first `most` entries of each bucket matter. If a target comes later in the bucket at the top of its shortest
// path, then `most` other targets are nearer.
std::vector<TargetSet::Hit> TargetSet::Nearest(const Label& source, size_t most, Millimetres within) const {
  absl::flat_hash_map<uint32_t, Millimetres> best;
  for (const auto [up, rank] : source) {
    const std::span<const Hit> bucket = BucketOf(rank);
    for (const auto [down, target] : bucket.first(std::min(most, bucket.size()))) {
      if (up + down > within) break;
      Millimetres& known = best.try_emplace(target, kNoRoute).first->second;
      known = std::min(known, up + down);
    }
  }
  std::vector<Hit> hits;
  hits.reserve(best.size());
  for (const auto& [target, distance] : best) hits.push_back({.distance = distance, .target = target});
  std::ranges::sort(hits);
  hits.resize(std::min(most, hits.size()));
  return hits;
}

}  // namespace past::roads
