#include "ingest/ingest_store.h"

#include <algorithm>

#include "base/parallel.h"
#include "ingest/admission.h"

namespace past::ingest {
namespace {

constexpr std::chrono::milliseconds kStopPoll{20};
constexpr size_t kBytesPerWrite = 256;

// Small batches are joined up to these, since each part of a round has a fixed cost.
constexpr size_t kPartRows = 65'536;
constexpr size_t kPartBytes = size_t{4} << 20;

}  // namespace

IngestStore::IngestStore(Owners& owners, size_t buffer_bytes) : owners_(owners), buffer_bytes_(buffer_bytes) {
  for (Thread& thread : rounds_) thread = Thread([this](const std::stop_token& stop) { RunRounds(stop); });
}

Status IngestStore::Submit(Write write, const StopSignal& stop, Done done) {
  AddFaults(write.edges, write.faults);

  const MutexLock lock(mutex_);
  const auto place = waiting_.insert(waiting_.end(), &write);
  Status status;
  Instant next_check = DeadlineIn(kStopPoll);
  while (status.ok() && (filling_bytes_ >= buffer_bytes_ || place != waiting_.begin())) {
    if (emptied_.Wait(mutex_, next_check)) continue;
    status = stop.Check();
    next_check = DeadlineIn(kStopPoll);
  }
  waiting_.erase(place);
  emptied_.NotifyAll();
  PAST_RETURN_IF_ERROR(status);
  filling_bytes_ += kBytesPerWrite + write.edges.MemoryBytes();
  filling_.push_back({.write = std::move(write), .done = std::move(done)});
  if (IsRoundDue()) filled_.NotifyOne();
  return OkStatus();
}

void IngestStore::RunRounds(const std::stop_token& stop) {
  MutexLock lock(mutex_);
  while (IsRoundDue() || filled_.Wait(mutex_, Instant::max(), stop)) {
    if (!IsRoundDue()) continue;
    std::vector<Pending> round = std::exchange(filling_, {});
    filling_bytes_ = 0;
    ++under_way_;
    emptied_.NotifyAll();
    lock.Unlock();
    const auto graph_of = [](const Pending& pending) -> const std::string& { return pending.write.graph; };
    std::ranges::stable_sort(round, {}, graph_of);
    for (auto begin = round.begin(); begin != round.end();) {
      const auto end = std::ranges::upper_bound(begin, round.end(), graph_of(*begin), {}, graph_of);
      Deliver({std::exchange(begin, end), end});
    }
    round.clear();
    lock.Lock();
    --under_way_;
  }
}

void IngestStore::Deliver(std::span<Pending> batches) {
  const auto admit = [&](const graphstore::Catalogue& catalogue, Micros horizon) {
    std::vector<EdgeBatch> admitted(batches.size());
    ParallelFor(batches.size(), [&](size_t i) {
      const Write& write = batches[i].write;
      if (write.abandoned && write.abandoned()) {
        batches[i].receipt = Error(StatusCode::kCancelled, "cancelled");
        return OkStatus();
      }
      auto [edges, receipt] = Admit(write.edges, write.faults, write.on_bad_row, catalogue, horizon);
      admitted[i] = std::move(edges);
      batches[i].receipt = std::move(receipt);
      return OkStatus();
    }).IgnoreError();

    std::vector<EdgeBatch> parts;
    for (EdgeBatch& edges : admitted) {
      if (!parts.empty() && parts.back().size() + edges.size() <= kPartRows &&
          parts.back().MemoryBytes() + edges.MemoryBytes() <= kPartBytes) {
        parts.back().Append(edges);
      } else if (!edges.empty()) {
        parts.push_back(std::move(edges));
      }
    }
    return parts;
  };
  const Status status = owners_.Store(batches[0].write.graph, admit);
  for (Pending& pending : batches) pending.done(status.ok() ? std::move(pending.receipt) : status);
}

}  // namespace past::ingest
