// The memory that the queries of one worker share.
#pragma once

#include <atomic>
#include <cstddef>
#include <list>

#include "base/mutex.h"
#include "base/stop_signal.h"

namespace past::query {

// Any number of threads may share it. It has two halves of `allowance` bytes each.
//
// The first is divided into *shares*. A query sizes its pages and pieces by its share, so a smaller share only makes it
// slower. The more queries are running, the smaller the next share. When none is left, a query waits before it begins
// on any large work. The second half goes to one query at a time, which must hold something that cannot be cut into
// pages and is larger than its share. So whether a query fits never depends on what else is running.
class MemoryBudget {
 public:
  // Whatever MemoryCharge counts beyond `resident_bytes` is taken from the shares.
  MemoryBudget(size_t allowance, size_t resident_bytes) : allowance_(allowance), resident_bytes_(resident_bytes) {}

  size_t allowance() const { return allowance_; }

  // A part of a query that another worker leads never waits, since two workers could then wait for each other. Its
  // leader has waited its turn already.
  enum class Waits : bool { kNo, kYes };

  // What one query has, until this is destroyed. The query's threads may share it.
  class Claim {
   public:
    Claim(MemoryBudget& budget, Waits waits);
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim();

    size_t share() const { return share_; }

    // These wait, first come first served, until the query has its share, or the whole allowance besides.
    Status AwaitShare(const StopSignal& stop) { return has_share_ ? OkStatus() : budget_.Await(*this, false, stop); }
    Status AwaitAllowance(const StopSignal& stop) { return budget_.Await(*this, true, stop); }

   private:
    friend class MemoryBudget;

    MemoryBudget& budget_;
    const Waits waits_;
    size_t share_ = 0;
    std::atomic<bool> has_share_ = false;
  };

 private:
  size_t FreeBytes() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void GiveShare(Claim& claim) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Status Await(Claim& claim, bool whole, const StopSignal& stop);

  const size_t allowance_;
  const size_t resident_bytes_;
  Mutex mutex_;
  CondVar released_;
  size_t shared_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t shares_ ABSL_GUARDED_BY(mutex_) = 0;
  const Claim* has_allowance_ ABSL_GUARDED_BY(mutex_) = nullptr;
  std::list<const Claim*> waiting_for_share_ ABSL_GUARDED_BY(mutex_);
  std::list<const Claim*> waiting_for_allowance_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::query
