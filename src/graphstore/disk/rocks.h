// One opening of a store's RocksDB. Private to Database.
#pragma once

#include <atomic>
#include <memory>
#include <string>

#include <rocksdb/db.h>

#include "base/mutex.h"
#include "graphstore/disk/database.h"

namespace past::graphstore {

rocksdb::ColumnFamilyOptions BlockOptions();

// Any number of threads may share it.
class Rocks {
 public:
  // The last two change no file. kInspect also opens tables only when they are read.
  enum class Mode : uint8_t { kCreate, kWrite, kWriteWithoutCompaction, kRead, kInspect };

  // DATA_LOSS if a write is missing from among those that it finds.
  static StatusOr<std::shared_ptr<Rocks>> Open(const std::string& path, Files files, Mode mode);
  ~Rocks();

  rocksdb::DB& db() const { return *db_; }
  rocksdb::ColumnFamilyHandle* records() const { return families_[0]; }
  rocksdb::ColumnFamilyHandle* blocks() const { return families_[1]; }

  // With a sync. For one thread at a time, and never again after a failure.
  Status Write(const RecordBatch& batch, std::span<const std::string> also_deleted = {});

  // How many batches the store has taken since it was made, or migrated from format 1.
  uint64_t writes() const { return writes_; }

  // About how much a flush of the records would write, and what their table files take.
  uint64_t MemtableBytes() const;
  uint64_t RecordFileBytes() const;

  std::vector<BlockFileInfo> BlockFiles() const;

  // Undoes kWriteWithoutCompaction.
  bool is_compaction_paused() const { return is_compaction_paused_; }
  void ResumeCompaction();

  // Passes on the outcome of a change, and keeps the first failure of the disk, as it does those of RocksDB's threads.
  // It is never DATA_LOSS, which would tell whoever is replacing a block that no copy of it is left.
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
