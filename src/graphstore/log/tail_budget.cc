#include "graphstore/log/tail_budget.h"

namespace past::graphstore {

void TailBudget::Resize(size_t from_bytes, size_t to_bytes) {
  const MutexLock lock(mutex_);
  bytes_ = bytes_ - from_bytes + to_bytes;
  if (bytes_ >= flush_bytes_ || to_bytes < from_bytes) changed_.NotifyAll();
}

StatusOr<bool> TailBudget::AwaitRoom(Duration timeout) {
  const MutexLock lock(mutex_);
  // The margin holds what a stream at half the top rate brings during one flush, so that such a stream never stalls.
  const auto has_room = [&] { return bytes_ < flush_bytes_ + (flush_bytes_ * 3 / 5); };
  for (const Instant deadline = DeadlineIn(timeout);
       !has_room() && last_flush_.ok() && changed_.Wait(mutex_, deadline);) {
  }
  if (has_room() || last_flush_.ok()) return has_room();
  return Annotate(last_flush_, "memory is full of edges that cannot be written out");
}

bool TailBudget::WaitUntilFull(const std::stop_token& stop, Duration timeout) {
  const MutexLock lock(mutex_);
  const Instant deadline = DeadlineIn(timeout);
  // After a failure it waits out its timeout, so that the flusher does not spin.
  while ((bytes_ < flush_bytes_ || !last_flush_.ok()) && changed_.Wait(mutex_, deadline, stop)) {
  }
  return bytes_ >= flush_bytes_ && !stop.stop_requested();
}

void TailBudget::ReportFlush(Status status) {
  const MutexLock lock(mutex_);
  last_flush_ = std::move(status);
  changed_.NotifyAll();
}

}  // namespace past::graphstore
