#include "worker/assets/shard_queue.h"

#include <algorithm>

#include "base/clock.h"

namespace past::worker {

ShardQueue::ShardQueue(std::vector<ReplicaSet> holders, std::set<WorkerId> workers)
    : holders_(std::move(holders)), workers_(std::move(workers)) {
  for (uint32_t shard = 0; shard < holders_.size(); ++shard) waiting_.insert(shard);
}

std::optional<uint32_t> ShardQueue::Take(WorkerId worker) {
  constexpr size_t kMostPercentOfAShare = 115;
  const MutexLock lock(mutex_);
  for (; !outcome_; changed_.Wait(mutex_)) {
    const size_t share = (holders_.size() + workers_.size() - 1) / workers_.size();
    if (waiting_.empty() || built_by_[worker] >= share * kMostPercentOfAShare / 100) continue;
    const auto place_among_holders = [&](uint32_t shard) {
      const auto* const found = std::ranges::find(holders_[shard], worker);
      return found == holders_[shard].end() ? PTRDIFF_MAX : found - holders_[shard].begin();
    };
    return waiting_.extract(std::ranges::min_element(waiting_, {}, place_among_holders)).value();
  }
  return std::nullopt;
}

void ShardQueue::Finish(WorkerId worker) {
  const MutexLock lock(mutex_);
  ++built_by_[worker];
  if (++built_ == holders_.size() && !outcome_) outcome_ = OkStatus();
  changed_.NotifyAll();
}

void ShardQueue::GiveUp(WorkerId worker, uint32_t shard, const Status& why) {
  const MutexLock lock(mutex_);
  workers_.erase(worker);
  waiting_.insert(shard);
  if (workers_.empty() && !outcome_) outcome_ = why;
  changed_.NotifyAll();
}

void ShardQueue::Close(const Status& why) {
  const MutexLock lock(mutex_);
  if (!outcome_) outcome_ = why;
  changed_.NotifyAll();
}

std::optional<Status> ShardQueue::AwaitOutcome(Duration timeout) {
  const MutexLock lock(mutex_);
  if (!outcome_) changed_.Wait(mutex_, DeadlineIn(timeout));
  return outcome_;
}

std::set<WorkerId> ShardQueue::workers() const {
  const MutexLock lock(mutex_);
  return workers_;
}

std::map<WorkerId, size_t> ShardQueue::built_by() const {
  const MutexLock lock(mutex_);
  return built_by_;
}

size_t ShardQueue::built() const {
  const MutexLock lock(mutex_);
  return built_;
}

}  // namespace past::worker
