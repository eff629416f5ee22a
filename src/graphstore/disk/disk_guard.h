// Refuses writes when the disk is nearly full or has failed.
#pragma once

#include <atomic>

#include "graphstore/disk/database.h"
#include "graphstore/log/tail_budget.h"

namespace past::graphstore {

// Writes are refused while there is still room to flush the tails and to write records, so that the store's own writes
// never fill the disk under RocksDB. Any number of threads may share it.
class DiskGuard {
 public:
  static constexpr uint64_t kHeadroomBytes = uint64_t{64} << 20;

  DiskGuard(const std::shared_ptr<Database>& database, const TailBudget& tails) : database_(database), tails_(tails) {}

  // RESOURCE_EXHAUSTED unless `bytes` more fit without using the reserve.
  Status CheckRoom(uint64_t bytes = 0) const;

  // For work that frees space once it has written `bytes`. RESOURCE_EXHAUSTED unless they fit with the reserve.
  StatusOr<DiskReserve::Loan> BorrowRoom(uint64_t bytes) const;

  // Remembers whether a write failed, for Examine, and returns its outcome unchanged.
  Status Note(Status outcome);

  // OK if a write should succeed now. After a failed write, it tests the disk with a small one.
  Status Examine();

 private:
  const std::shared_ptr<Database>& database_;
  const TailBudget& tails_;
  std::atomic<bool> write_failed_ = false;
};

}  // namespace past::graphstore
