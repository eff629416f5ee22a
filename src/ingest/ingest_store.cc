#include "ingest/ingest_store.h"

#include <algorithm>

#include "base/parallel.h"
#include "ingest/admission.h"

namespace past::ingest {
namespace {

constexpr std::chrono::milliseconds kStopPoll{20};
constexpr size_t kBytesPerWrite = 256;

// Each round under way has a thread.
constexpr size_t kMostRounds = 256;
constexpr size_t kMostRoundsOfAGraph = 32;

// Calling so few owners takes no longer than their sync. Each further one adds this to the time between rounds.
constexpr size_t kFewOwners = 8;
constexpr std::chrono::milliseconds kPausePerOwner{1};

}  // namespace

void IngestStore::Stop() {
  MutexLock lock(mutex_);
  while (bytes_ > 0) emptied_.Wait(mutex_);
  stopping_ = true;
  filled_.NotifyAll();
  const std::vector<Thread> senders = std::move(senders_);
  lock.Unlock();
}

bool IngestStore::HasRoom(const Buffer& buffer) const {
  return buffer.filling_bytes + buffer.sending_bytes == 0 ||
         (buffer.filling_bytes < buffer_bytes_ && bytes_ < 3 * buffer_bytes_);
}

Status IngestStore::Submit(Write write, const StopSignal& stop, Done done) {
  AddFaults(write.edges, write.faults);

  const MutexLock lock(mutex_);
  Buffer& buffer = buffers_[write.graph];
  const auto place = buffer.waiting.insert(buffer.waiting.end(), &write);
  Status status;
  Instant next_check = DeadlineIn(kStopPoll);
  while (status.ok() && (!HasRoom(buffer) || place != buffer.waiting.begin())) {
    if (emptied_.Wait(mutex_, next_check)) continue;
    status = stop.Check();
    next_check = DeadlineIn(kStopPoll);
  }
  buffer.waiting.erase(place);
  emptied_.NotifyAll();
  PAST_RETURN_IF_ERROR(status);
  const size_t bytes = kBytesPerWrite + write.edges.MemoryBytes();
  const Instant was_due = DueTime(buffer);
  bytes_ += bytes;
  buffer.filling_bytes += bytes;
  if (buffer.filling.empty()) buffer.turn = ++turns_;
  buffer.filling.push_back({.write = std::move(write), .done = std::move(done)});
  if (DueTime(buffer) < was_due) WakeSender();
  return OkStatus();
}

// Instant::max() while it waits for a round to end.
Instant IngestStore::DueTime(const Buffer& buffer) const {
  if (buffer.filling.empty() || buffer.rounds == kMostRoundsOfAGraph || buffer.sending_bytes >= buffer_bytes_ * 3 / 2)
    return Instant::max();
  if (buffer.filling_bytes >= buffer_bytes_) return {};
  return buffer.rounds == buffer.stalled_rounds ? buffer.not_before : Instant::max();
}

// The buffer that is due first; of those that are due now, the one that has waited longest. Null if there is none.
IngestStore::Buffer* IngestStore::NextDue() {
  const Instant now = SystemClock().Now();
  std::erase_if(buffers_, [&](const auto& entry) {
    const Buffer& buffer = entry.second;
    return buffer.waiting.empty() && buffer.filling.empty() && buffer.rounds == 0 && buffer.not_before <= now;
  });
  const auto order = [&](const Buffer& buffer) { return std::pair(std::max(now, DueTime(buffer)), buffer.turn); };
  Buffer* next = nullptr;
  for (auto& [graph, buffer] : buffers_) {
    if (DueTime(buffer) != Instant::max() && (next == nullptr || order(buffer) < order(*next))) next = &buffer;
  }
  return next;
}

void IngestStore::WakeSender() {
  if (idle_senders_ > 0 || senders_.size() == kMostRounds) return filled_.NotifyOne();
  ++idle_senders_;
  senders_.emplace_back([this] { SendRounds(); });
}

void IngestStore::SendRounds() {
  MutexLock lock(mutex_);
  while (!stopping_) {
    Buffer* const buffer = NextDue();
    if (filled_.Wait(mutex_, buffer ? DueTime(*buffer) : Instant::max())) continue;
    std::vector<Pending> round = std::exchange(buffer->filling, {});
    const size_t bytes = std::exchange(buffer->filling_bytes, 0);
    buffer->sending_bytes += bytes;
    ++buffer->rounds;
    --idle_senders_;
    if (NextDue()) WakeSender();
    emptied_.NotifyAll();
    lock.Unlock();
    const bool has_stalled = Deliver(*buffer, round);
    round.clear();
    lock.Lock();
    ++idle_senders_;
    --buffer->rounds;
    buffer->stalled_rounds -= has_stalled ? 1 : 0;
    buffer->sending_bytes -= bytes;
    bytes_ -= bytes;
    emptied_.NotifyAll();
  }
}

// Returns whether it has counted the round as stalled.
bool IngestStore::Deliver(Buffer& buffer, std::span<Pending> batches) {
  Round round;
  round.admit = [&](const graphstore::Catalogue& catalogue, Micros horizon) {
    std::vector<EdgeBatch> admitted(batches.size());
    ParallelFor(batches.size(), [&](size_t i) {
      const Write& write = batches[i].write;
      if (!batches[i].done) return OkStatus();
      if (write.abandoned && write.abandoned()) {
        batches[i].receipt = Error(StatusCode::kCancelled, "cancelled");
        return OkStatus();
      }
      auto [edges, receipt] = Admit(write.edges, write.faults, write.on_bad_row, catalogue, horizon);
      admitted[i] = std::move(edges);
      batches[i].receipt = std::move(receipt);
      return OkStatus();
    }).IgnoreError();
    return admitted;
  };
  round.on_sending = [&](size_t owners) {
    if (owners <= kFewOwners) return;
    const MutexLock lock(mutex_);
    buffer.not_before = DeadlineIn(kPausePerOwner * static_cast<int64_t>(owners - kFewOwners));
  };
  bool has_stalled = false;
  round.on_stalled = [&](std::span<const size_t> stored) {
    for (const size_t i : stored) {
      if (batches[i].done) std::exchange(batches[i].done, nullptr)(std::move(batches[i].receipt));
    }
    if (std::exchange(has_stalled, true)) return;
    const MutexLock lock(mutex_);
    ++buffer.stalled_rounds;
    if (DueTime(buffer) != Instant::max()) WakeSender();
  };
  const Status status = owners_.Store(batches[0].write.graph, round);
  for (Pending& pending : batches) {
    if (pending.done) pending.done(status.ok() ? std::move(pending.receipt) : status);
  }
  return has_stalled;
}

}  // namespace past::ingest
