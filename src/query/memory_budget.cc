#include "query/memory_budget.h"

#include <algorithm>

#include "base/memory_charge.h"

namespace past::query {
namespace {

constexpr size_t kLeastShareBytes = size_t{4} << 20;
constexpr size_t kLargestUsefulShareBytes = size_t{256} << 20;
constexpr std::chrono::milliseconds kStopPoll{20};

}  // namespace

MemoryBudget::Claim::Claim(MemoryBudget& budget, Waits waits) : budget_(budget), waits_(waits) {
  const MutexLock lock(budget.mutex_);
  const size_t free = budget.FreeBytes();
  share_ = std::clamp(free / (budget.shares_ + 2), std::min(kLeastShareBytes, budget.allowance_ / 2),
                      kLargestUsefulShareBytes);
  if (waits == Waits::kNo || (share_ <= free && budget.waiting_for_share_.empty())) budget.GiveShare(*this);
}

MemoryBudget::Claim::~Claim() {
  const MutexLock lock(budget_.mutex_);
  if (has_share_) {
    budget_.shared_bytes_ -= share_;
    --budget_.shares_;
  }
  if (budget_.has_allowance_ == this) budget_.has_allowance_ = nullptr;
  budget_.released_.NotifyAll();
}

size_t MemoryBudget::FreeBytes() const {
  const size_t resident = MemoryCharge::Total();
  return allowance_ - std::min(allowance_, shared_bytes_ + resident - std::min(resident, resident_bytes_));
}

void MemoryBudget::GiveShare(Claim& claim) {
  shared_bytes_ += claim.share_;
  ++shares_;
  claim.has_share_ = true;
}

// Whoever has the allowance waits for no share, so the waits form no circle.
Status MemoryBudget::Await(Claim& claim, bool whole, const StopSignal& stop) {
  if (claim.waits_ == Waits::kNo) return OkStatus();
  const MutexLock lock(mutex_);
  std::list<const Claim*>& queue = whole ? waiting_for_allowance_ : waiting_for_share_;
  const auto place = queue.insert(queue.end(), &claim);
  Status status;
  while (status.ok() && has_allowance_ != &claim && (whole || !claim.has_share_)) {
    const bool is_next = queue.front() == &claim;
    if (is_next && whole && has_allowance_ == nullptr) {
      has_allowance_ = &claim;
    } else if (is_next && !whole && (shares_ == 0 || claim.share_ <= FreeBytes())) {
      GiveShare(claim);
    } else {
      released_.Wait(mutex_, DeadlineIn(kStopPoll));
      status = stop.Check();
    }
  }
  queue.erase(place);
  released_.NotifyAll();
  return status;
}

}  // namespace past::query
