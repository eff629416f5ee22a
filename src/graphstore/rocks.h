// One opening of a store's RocksDB. Private to Database.
#pragma once

#include <memory>
#include <mutex>
#include <string>

#include <rocksdb/db.h>

#include "graphstore/database.h"

namespace past {

rocksdb::ColumnFamilyOptions BlockOptions();

// Any number of threads may share it.
class Rocks {
 public:
  enum class Mode : uint8_t { kCreate, kWrite, kRead };

  static StatusOr<std::shared_ptr<Rocks>> Open(const std::string& path, Files files, Mode mode);
  ~Rocks();

  rocksdb::DB& db() const { return *db_; }
  rocksdb::ColumnFamilyHandle* records() const { return families_[0]; }
  rocksdb::ColumnFamilyHandle* blocks() const { return families_[1]; }

  // With a sync.
  Status Write(const RecordBatch& batch) const;

  // Passes on the outcome of a change, and keeps the first failure of the disk, as it does those of RocksDB's threads.
  // It is never DATA_LOSS, which would tell whoever is replacing a block that no copy of it is left.
  Status Note(Status outcome);
  Status failure() const;

 private:
  class Keeper;
  class Listener;
  Rocks() = default;

  mutable std::mutex mutex_;
  Status failure_;
  std::unique_ptr<rocksdb::Env> env_;
  std::unique_ptr<rocksdb::DB> db_;
  std::vector<rocksdb::ColumnFamilyHandle*> families_;
};

}  // namespace past
