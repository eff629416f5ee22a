// A data directory, and the RocksDB in it.
#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"
#include "graphstore/files.h"

namespace rocksdb {
class PinnableSlice;
class SstFileWriter;
}  // namespace rocksdb

namespace past {

class Rocks;

// Changes to records, which take effect together.
class RecordBatch {
 public:
  void Put(std::string key, std::string value) { changes_.push_back({std::move(key), std::move(value), Kind::kPut}); }
  void Delete(std::string key) { changes_.push_back({std::move(key), {}, Kind::kDelete}); }
  void DeleteRange(std::string begin, std::string end) {
    changes_.push_back({std::move(begin), std::move(end), Kind::kDeleteRange});
  }
  bool empty() const { return changes_.empty(); }

 private:
  friend class Database;
  friend class Rocks;
  enum class Kind : uint8_t { kPut, kDelete, kDeleteRange };
  struct Change {
    std::string key;
    std::string value;
    Kind kind;
  };
  std::vector<Change> changes_;
};

// A table file of blocks, written outside the database and then adopted whole. Unless it is, it is removed.
class BlockFile {
 public:
  BlockFile(std::unique_ptr<rocksdb::SstFileWriter> writer, Files files, std::string path);
  BlockFile(const BlockFile&) = delete;
  BlockFile& operator=(const BlockFile&) = delete;
  ~BlockFile();

  // Keys must ascend.
  Status Add(std::string_view key, std::string_view value);

  // Syncs the file, and gives its size.
  StatusOr<uint64_t> Finish();

  const std::string& path() const { return path_; }

 private:
  std::unique_ptr<rocksdb::SstFileWriter> writer_;
  Files files_;
  std::string path_;
};

// Holds one value at a time, without a copy where RocksDB allows.
class BlockBuffer {
 public:
  BlockBuffer();
  ~BlockBuffer();
  BlockBuffer(const BlockBuffer&) = delete;
  BlockBuffer& operator=(const BlockBuffer&) = delete;

  std::string inflated;  // For OpenFrame.

 private:
  friend class Database;
  std::unique_ptr<rocksdb::PinnableSlice> value_;
};

// Two key spaces. Records are small, and are written through RocksDB's log. Blocks are large and never change; they
// come and go as whole files, so RocksDB never rewrites one. Any number of threads may share it.
class Database {
 public:
  // FAILED_PRECONDITION if another process has it open or a newer version wrote it; NOT_FOUND if there is no store and
  // `create` is false.
  static StatusOr<std::shared_ptr<Database>> Open(const std::string& directory, Files files, bool create);
  ~Database();

  // Durably, so that versions which do not know this format refuse the store. It never lowers it. For one thread.
  Status RaiseFormat(uint32_t format);

  const Files& files() const { return files_; }
  const std::string& directory() const { return directory_; }
  std::string log_directory() const;

  // After OK the changes survive a loss of power. After a failure only a restart can find them, or a deleted range.
  Status Write(const RecordBatch& batch);
  StatusOr<std::optional<std::string>> Read(std::string_view key) const;

  // Rises with every Write that succeeds. No later opening of this directory gives less, so an older copy can be told.
  uint64_t sequence() const;

  // Visits the records in [begin, end) in order, until `visit` fails.
  using Visitor = std::function<Status(std::string_view key, std::string_view value)>;
  Status ForEach(std::string_view begin, std::string_view end, const Visitor& visit) const;
  uint64_t RecordBytes(std::string_view begin, std::string_view end) const;

  // After OK no file holds a record that had been deleted or replaced before the call.
  Status RewriteRecords();

  // Once a change has failed, all fail, until Probe finds that the disk works again. Reads go on.
  bool has_failed() const;
  Status Probe();

  StatusOr<std::unique_ptr<BlockFile>> NewBlockFile();

  // The keys of the files must not overlap those of any other, adopted or not.
  Status Adopt(std::span<const std::unique_ptr<BlockFile>> files);

  // The value stays valid until `buffer` is used again. DATA_LOSS if it is not there.
  StatusOr<std::string_view> ReadBlock(std::string_view key, BlockBuffer& buffer) const;

  // The first key of each adopted file.
  std::vector<std::string> BlockFileKeys() const;

  // Removes the files whose keys all lie in [begin, end).
  Status DropBlocks(std::string_view begin, std::string_view end);

 private:
  Database(std::string directory, Files files);
  Status CheckFormat(bool create);
  Status OpenRocks();
  Status Reopen();
  StatusOr<std::shared_ptr<Rocks>> Use() const;
  Status Change(const std::function<Status(Rocks&)>& change);

  std::string directory_;
  Files files_;
  uint32_t format_ = 0;
  std::shared_ptr<void> lock_;  // RocksDB's own is let go while it is reopened.
  std::atomic<uint64_t> drafts_ = 0;

  mutable std::mutex mutex_;  // For all that follows.
  mutable std::condition_variable reopened_;
  bool reopening_ = false;
  std::shared_ptr<Rocks> rocks_;
  RecordBatch undo_;  // Of the writes that failed, which RocksDB may yet find in its log.
};

}  // namespace past
