#include "graphstore/log/tail_budget.h"

namespace past::graphstore {

void TailBudget::Resize(size_t from_bytes, size_t to_bytes) {
  const std::scoped_lock lock(mutex_);
  bytes_ = bytes_ - from_bytes + to_bytes;
  if (bytes_ >= flush_bytes_ || to_bytes < from_bytes) changed_.notify_all();
}

StatusOr<bool> TailBudget::AwaitRoom(Duration timeout) {
  std::unique_lock lock(mutex_);
  const auto has_room = [&] { return bytes_ < flush_bytes_ + (flush_bytes_ / 2); };
  changed_.wait_for(lock, timeout, [&] { return has_room() || !last_flush_.ok(); });
  if (has_room() || last_flush_.ok()) return has_room();
  return Annotate(last_flush_, "memory is full of edges that cannot be written out");
}

bool TailBudget::WaitUntilFull(const std::stop_token& stop, Duration timeout) {
  std::unique_lock lock(mutex_);
  // After a failure it waits out its timeout, so that the flusher does not spin.
  changed_.wait_for(lock, stop, timeout, [&] { return bytes_ >= flush_bytes_ && last_flush_.ok(); });
  return bytes_ >= flush_bytes_ && !stop.stop_requested();
}

void TailBudget::ReportFlush(Status status) {
  const std::scoped_lock lock(mutex_);
  last_flush_ = std::move(status);
  changed_.notify_all();
}

}  // namespace past::graphstore
