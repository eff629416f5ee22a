// What one query carries with it on a worker: its limits, its roads, its time zone and its costs.
#pragma once

#include <algorithm>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include <absl/time/time.h>

#include "base/mutex.h"
#include "base/stop_signal.h"
#include "graphstore/scan/scan_options.h"
#include "model/queries.h"
#include "query/memory_budget.h"

namespace past::roads {
class RoadView;
}

namespace past::query {

struct Costs {
  PerLayout<Reads> reads;
  std::set<std::string, std::less<>> workers;
  uint64_t network_bytes = 0;
};

// The limits of one query on one worker, and the count of what it read. Its threads share it.
class QueryContext {
 public:
  QueryContext(const StopSignal& stop, MemoryBudget& budget, MemoryBudget::Waits waits)
      : stop_(stop), memory_bytes_(budget.allowance()), claim_(std::in_place, budget, waits) {}

  // Outside the budget, for the worker's own small reads, which must not wait behind users' queries.
  QueryContext(const StopSignal& stop, size_t memory_bytes) : stop_(stop), memory_bytes_(memory_bytes) {}

  const StopSignal& stop() const { return stop_; }

  // The most that the query may hold, and the part of that by which it should size its work. See MemoryBudget.
  size_t memory_bytes() const { return memory_bytes_; }
  size_t share_bytes() const { return claim_ ? claim_->share() : memory_bytes_ / 2; }

  // Call it before any work that is larger than one piece.
  Status AwaitTurn() const { return claim_ ? claim_->AwaitShare(stop_) : OkStatus(); }

  // A query by road is given its roads before it starts, and keeps them even if the graph's roads are replaced.
  void UseRoads(std::shared_ptr<const roads::RoadView> roads, uint64_t id) {
    roads_ = std::move(roads);
    roads_id_ = id;
  }
  const roads::RoadView* roads() const { return roads_.get(); }
  uint64_t roads_id() const { return roads_id_; }

  // The zone whose days the query counts, which is UTC unless it gets one before it starts. Other workers get the name.
  void UseZone(std::string name, absl::TimeZone zone) {
    zone_name_ = std::move(name);
    zone_ = zone;
  }
  const std::string& zone_name() const { return zone_name_; }
  absl::TimeZone zone() const { return zone_; }

  // Answers are made a page at a time. A page and its copies take a fraction of the share.
  size_t page_rows() const { return std::clamp<size_t>(share_bytes() / 256, 16, size_t{1} << 20); }

  // What each core reads at a time.
  graphstore::ScanOptions scan_options() const {
    return {.piece_rows = std::min(graphstore::ScanOptions().piece_rows, page_rows())};
  }

  // RESOURCE_EXHAUSTED if `bytes` exceed the query's memory, and it may wait until other queries have left room. It is
  // for the few things that cannot be done a page at a time. `what` completes "holding ...", and `remedy` is text for
  // Advice.
  Status Afford(size_t bytes, std::string_view what, std::string_view remedy) const {
    if (bytes <= share_bytes()) return OkStatus();
    if (bytes <= memory_bytes_) return claim_ ? claim_->AwaitAllowance(stop_) : OkStatus();
    return WithReason(
        Error(StatusCode::kResourceExhausted,
              "holding {} takes more than the {} MiB that a query may use; {}, or give the server more --memory", what,
              memory_bytes_ >> 20, Advice(remedy)),
        Reason::kMemoryLimit);
  }

  void Count(Layout layout, const Reads& reads) {
    const MutexLock lock(mutex_);
    costs_.reads[layout] += reads;
  }
  void CountCall(const std::string& worker, uint64_t network_bytes) {
    const MutexLock lock(mutex_);
    if (!worker.empty()) costs_.workers.insert(worker);
    costs_.network_bytes += network_bytes;
  }
  void Add(const Costs& of_peer) {
    const MutexLock lock(mutex_);
    for (const Layout layout : kLayouts) costs_.reads[layout] += of_peer.reads[layout];
    costs_.workers.insert(of_peer.workers.begin(), of_peer.workers.end());
    costs_.network_bytes += of_peer.network_bytes;
  }

  Costs costs() const {
    const MutexLock lock(mutex_);
    return costs_;
  }

 private:
  const StopSignal& stop_;
  size_t memory_bytes_;
  mutable std::optional<MemoryBudget::Claim> claim_;
  std::shared_ptr<const roads::RoadView> roads_;
  uint64_t roads_id_ = 0;
  std::string zone_name_;
  absl::TimeZone zone_ = absl::UTCTimeZone();
  mutable Mutex mutex_;
  Costs costs_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::query
