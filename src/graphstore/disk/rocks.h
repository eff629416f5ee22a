// An open instance of a store's RocksDB. Only Database uses it.
#pragma once

#include <atomic>
#include <memory>
#include <span>
#include <string>

#include <rocksdb/db.h>

#include "base/mutex.h"
#include "graphstore/disk/database.h"

namespace past::graphstore {

// Any number of threads may share it.
class Rocks {
 public:
  // The last two change no file. kInspect also opens tables only when they are read.
  enum class Mode : uint8_t { kCreate, kWrite, kWriteWithoutCompaction, kRead, kInspect };

  // DATA_LOSS if the sequence of stored writes has a gap.
  static StatusOr<std::shared_ptr<Rocks>> Open(const std::string& path, Files files, Mode mode);
  ~Rocks();

  rocksdb::DB& db() const { return *db_; }
  rocksdb::ColumnFamilyHandle* records() const { return families_[0]; }
  rocksdb::ColumnFamilyHandle* blocks() const { return families_[1]; }

  // Writes the batch and syncs it. For one thread at a time, and never again after a failure.
  Status Write(const RecordBatch& batch, std::span<const std::string> also_deleted = {});

  // How many batches the store has taken since it was made, or migrated from format 1.
  uint64_t writes() const { return writes_; }

  // About how much a flush of the records would write, and what their table files take.
  uint64_t MemtableBytes() const;
  uint64_t RecordFileBytes() const;

  // The table files with blocks of format 1.
  std::vector<BlockFileInfo> BlockFiles() const;
  Status DropBlocks(uint64_t segment);

  // Undoes kWriteWithoutCompaction.
  bool is_compaction_paused() const { return is_compaction_paused_; }
  void ResumeCompaction();

  // Returns the outcome of a change, and remembers the first failure, including those of RocksDB's background threads.
  // DATA_LOSS becomes INTERNAL, since a repair would take DATA_LOSS to mean that no copy of a block is left.
  Status Note(Status outcome);
  Status failure() const;

 private:
  class TableFileGuard;
  class Listener;
  Rocks() = default;
  Status CountWrites();

  std::atomic<uint64_t> writes_ = 0;
  std::atomic<bool> is_compaction_paused_ = false;
  mutable Mutex mutex_;
  Status failure_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<rocksdb::Env> env_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> families_;
};

}  // namespace past::graphstore
