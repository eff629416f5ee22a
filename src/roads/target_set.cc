#include "roads/target_set.h"

#include "base/mutex.h"
#include "base/parallel.h"

namespace past::roads {

StatusOr<TargetSet> TargetSet::Of(const Profile& profile, std::span<const Anchor> targets, size_t max_bytes,
                                  const StopSignal& stop) {
  constexpr size_t kTargetsAtOnce = 64;
  TargetSet set(profile, targets);
  Mutex mutex;  // Guards `set` and `bytes`.
  size_t bytes = 0;
  PAST_RETURN_IF_ERROR(ParallelFor((targets.size() + kTargetsAtOnce - 1) / kTargetsAtOnce, [&](size_t batch) -> Status {
    const auto router = profile.routers().Borrow();
    const size_t first = batch * kTargetsAtOnce;
    std::vector<Label> labels(std::min(kTargetsAtOnce, targets.size() - first));
    for (size_t i = 0; i < labels.size(); ++i)
      labels[i] = router->LabelOf(profile.TerminalsOf(targets[first + i], Direction::kBackward), Direction::kBackward);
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
  for (uint32_t i = 0; i < targets.size(); ++i) {
    if (!targets[i].is_vertex()) set.by_segment_[{targets[i].a, targets[i].b}].push_back(i);
  }
  return set;
}

Label TargetSet::LabelOf(const Anchor& source) const {
  return profile_.routers().Borrow()->LabelOf(profile_.TerminalsOf(source, Direction::kForward), Direction::kForward);
}

std::vector<TargetSet::Hit> TargetSet::DirectHits(const Anchor& source) const {
  std::vector<Hit> hits;
  if (const auto found = by_segment_.find({source.a, source.b}); found != by_segment_.end()) {
    for (const uint32_t target : found->second) hits.push_back({profile_.Direct(source, targets_[target]), target});
  }
  return hits;
}

std::span<const TargetSet::Hit> TargetSet::BucketOf(Vertex rank) const {
  const auto found = buckets_.find(rank);
  return found == buckets_.end() ? std::span<const Hit>() : found->second;
}

void TargetSet::FillRow(const Anchor& source, std::span<Millimetres> row) const {
  std::ranges::fill(row, kNoRoute);
  for (const auto [distance, target] : DirectHits(source)) row[target] = distance;
  for (const auto [up, rank] : LabelOf(source)) {
    for (const auto [down, target] : BucketOf(rank)) row[target] = std::min(row[target], up + down);
  }
}

// Only the first `most` entries of each bucket matter. If a target comes later in the bucket at the top of its shortest
// path, then `most` other targets are nearer.
std::vector<TargetSet::Hit> TargetSet::Nearest(const Anchor& source, size_t most, Millimetres within) const {
  absl::flat_hash_map<uint32_t, Millimetres> best;
  for (const auto [distance, target] : DirectHits(source)) {
    if (distance <= within) best[target] = distance;
  }
  for (const auto [up, rank] : LabelOf(source)) {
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
