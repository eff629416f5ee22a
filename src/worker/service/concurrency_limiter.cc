#include "worker/service/concurrency_limiter.h"

namespace past::worker {

StatusOr<ConcurrencyLimiter::Permit> ConcurrencyLimiter::Enter(const std::string& client) {
  const size_t most_each = (most_ + 3) / 4;
  const MutexLock lock(mutex_);
  if (inside_ >= most_)
    return Error(StatusCode::kResourceExhausted, "the server is at its limit of {} {} at once; try again later", most_,
                 what_);
  const auto entry = by_client_.try_emplace(client).first;
  if (entry->second >= most_each) {
    return Error(StatusCode::kResourceExhausted, "one connection may have {} {} at once; wait for some to end",
                 most_each, what_);
  }
  ++inside_;
  ++entry->second;
  return Permit(nullptr, [this, entry](void*) {
    const MutexLock leaving(mutex_);
    --inside_;
    if (--entry->second == 0) by_client_.erase(entry);
  });
}

}  // namespace past::worker
