// Disk space that a store holds back, so that it can open and free space when others have filled the disk.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "base/mutex.h"
#include "base/status.h"
#include "graphstore/disk/files.h"

namespace past::graphstore {

// A file with allocated blocks and no contents. It is removed for work that would not fit otherwise, and is taken again
// when that work ends, as far as there is room. Any number of threads may share it.
class DiskReserve {
 public:
  // Keeps the reserve from being taken again until the last copy of every loan is destroyed.
  using Loan = std::shared_ptr<void>;

  // The constructor changes nothing on disk.
  DiskReserve(Files files, std::string directory);

  // Sets the size of the reserve, and allocates it unless it is on loan.
  void Resize(uint64_t bytes);
  void GrowTo(uint64_t bytes);

  // Gives up the reserve, unless the disk has plenty of room for `bytes` without it.
  Loan Borrow(uint64_t bytes);

  // RESOURCE_EXHAUSTED unless `bytes` fit with the reserve's help, and still leave enough to record an erasure.
  Status CheckFits(uint64_t bytes) const;

  // Whether next to nothing is free, apart from what the reserve has given up.
  bool IsDiskFull() const;

  // How many bytes the reserve is short of its size. It never blocks.
  uint64_t missing_bytes() const { return missing_bytes_; }

 private:
  uint64_t FreeBytes() const;
  uint64_t AllocatedBytes() const;

  void Take() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void NoteHeld(uint64_t bytes) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Files files_;
  const std::string directory_;
  const std::string path_;
  std::atomic<uint64_t> missing_bytes_ = 0;

  mutable Mutex mutex_;
  uint64_t wanted_bytes_ ABSL_GUARDED_BY(mutex_) = AllocatedBytes();
  uint64_t held_bytes_ ABSL_GUARDED_BY(mutex_) = wanted_bytes_;
  int loans_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace past::graphstore
