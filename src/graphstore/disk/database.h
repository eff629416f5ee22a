// A data directory, and the RocksDB in it.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "base/mutex.h"
#include "base/status.h"
#include "graphstore/disk/cold_reads.h"
#include "graphstore/disk/disk_reserve.h"
#include "graphstore/disk/files.h"
#include "graphstore/disk/lru_cache.h"
#include "graphstore/disk/open_files.h"

namespace past::graphstore {

class Rocks;
class Watermark;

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

// A file with blocks of a segment. In format 1 a segment has several, which belong to RocksDB.
struct BlockFileInfo {
  uint64_t segment = 0;
  uint32_t part = 0;
  std::string path;
};

// Records are small, and RocksDB keeps them. Blocks are large and never change, so each segment is a plain file, which
// a record lists. Any number of threads may share it.
//
// Every file that is made through it is private to its owner. On a full disk, changes draw on its reserve.
class Database {
 public:
  // FAILED_PRECONDITION if another process has it open or a newer version wrote it; NOT_FOUND if there is no store and
  // `create` is false; DATA_LOSS if a write that was acknowledged is missing. A store of an earlier format is migrated.
  static StatusOr<std::shared_ptr<Database>> Open(const std::string& directory, Files files, bool create);

  // The two halves of Open. RocksDB's recovery deletes the logs that it has read and the files that it does not know,
  // which would make damage permanent. So Inspect only allows reads and changes no file of an existing store, and the
  // caller checks all it can before StartWriting, which is for one thread.
  static StatusOr<std::shared_ptr<Database>> Inspect(const std::string& directory, Files files, bool create);
  Status StartWriting();
  ~Database();

  // Durably raises the store's format, so that versions which do not know the format refuse the store. A lower format
  // is ignored. For one thread.
  Status RaiseFormat(uint32_t format);

  const Files& files() const { return files_; }
  const std::string& directory() const { return directory_; }
  std::string log_directory() const;
  DiskReserve& reserve() { return reserve_; }

  // What the reserve must hold for RocksDB to open and take some records, apart from a manifest that has grown.
  uint64_t OpeningBytes() const;

  // After OK the changes survive a loss of power. After a failure they are undone, unless the process restarts first. A
  // deleted range is never undone.
  Status Write(const RecordBatch& batch);
  Status Put(std::string key, std::string value);  // A Write of one record.
  StatusOr<std::optional<std::string>> Read(std::string_view key) const;

  // Rises with every Write that succeeds. No later opening of this directory gives less, so a lower value reveals an
  // older copy.
  uint64_t sequence() const { return sequence_; }

  // Call this before removing data because a record says so. Afterwards the loss of that record is noticed even if the
  // power fails too.
  Status SyncWatermark();

  // While a prefix is fenced off, a batch that would put a key with it is NOT_FOUND.
  void SetFenced(const std::string& prefix, bool fenced);

  // Visits the records in [begin, end) in order, until `visit` fails.
  using Visitor = std::function<Status(std::string_view key, std::string_view value)>;
  Status ForEach(std::string_view begin, std::string_view end, const Visitor& visit) const;
  Status ForEachWithPrefix(const std::string& prefix, const Visitor& visit) const;
  uint64_t RecordBytes(std::string_view begin, std::string_view end) const;

  // After OK no file holds a record that had been deleted or replaced before the call. It fails at once, with
  // RESOURCE_EXHAUSTED, unless RewriteBytes fit.
  Status RewriteRecords();
  uint64_t RewriteBytes() const;

  // Deletes the records in [begin, end), and rewrites the files that held them.
  Status PurgeRecords(const std::string& begin, const std::string& end);

  // After one change has failed, all changes fail until Probe finds that the disk works again, or a full disk has room.
  // Reads still work.
  bool has_failed() const;
  Status Probe();

  // It first writes the segment's DiscardKey, so that a crash leaves no orphan. The batch that lists the segment must
  // delete that key.
  StatusOr<AppendFile> CreateSegmentFile(uint64_t segment);

  // DATA_LOSS if it is not there.
  StatusOr<std::shared_ptr<OpenFiles::File>> OpenSegmentFile(uint64_t segment);
  StatusOr<std::string_view> ReadFirstFormatBlock(uint64_t segment, uint64_t offset, std::string& buffer) const;

  StatusOr<std::vector<BlockFileInfo>> BlockFiles() const;

  LruCache& cache() { return cache_; }
  ColdReads& cold_reads() { return cold_reads_; }
  OpenFiles& open_files() { return open_files_; }

  // How many reads have met damage.
  uint64_t damaged_reads() const { return damaged_reads_; }
  void NoteDamagedRead() { ++damaged_reads_; }

  // Removes the files of a segment. A later write deletes its DiscardKey. After a failure, the next call tries again,
  // as does RetryDrops.
  Status DropSegment(uint64_t segment);
  Status RetryDrops();

 private:
  using KeyRange = std::pair<std::string, std::string>;

  Database(std::string directory, Files files);
  Status Lock();
  // These two run before any other thread has the database.
  Status OpenToInspect() ABSL_NO_THREAD_SAFETY_ANALYSIS;
  Status OpenToWrite() ABSL_NO_THREAD_SAFETY_ANALYSIS;
  Status CheckWrites(const Rocks& rocks) const;
  StatusOr<std::shared_ptr<Rocks>> OpenRocksToWrite(uint64_t opening_bytes);
  Status ReopenIfFailed();
  Status CheckBeforeReopening() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  Status Reopen() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  StatusOr<std::shared_ptr<Rocks>> Use() const;
  Status Change(uint64_t bytes, const std::function<Status(Rocks&)>& change);
  Status Compact(const KeyRange* range, uint64_t bytes);
  void NoteWritten(const Rocks& rocks);

  std::string directory_;
  std::unique_ptr<rocksdb::Env> private_env_;
  Files files_;
  DiskReserve reserve_{files_, directory_};
  uint32_t format_ = 0;
  bool is_new_ = false;
  std::shared_ptr<void> lock_;  // A lock file of our own, since RocksDB releases its lock while it is reopened.
  LruCache cache_;
  ColdReads cold_reads_;
  OpenFiles open_files_;
  std::atomic<uint64_t> damaged_reads_ = 0;
  std::atomic<uint64_t> sequence_ = 0;

  // Locks are taken in the order in which they stand here.
  Mutex write_mutex_;  // Writes are numbered, so they run one at a time.
  std::set<std::string> fenced_ ABSL_GUARDED_BY(write_mutex_);

  // Guards no data. It serialises drops, since RocksDB would skip a file that another call has only begun to remove.
  Mutex drop_mutex_;

  mutable Mutex mutex_;
  mutable CondVar reopened_;
  bool reopening_ ABSL_GUARDED_BY(mutex_) = false;
  std::shared_ptr<Rocks> rocks_ ABSL_GUARDED_BY(mutex_);
  RecordBatch undo_ ABSL_GUARDED_BY(mutex_);  // Undoes failed writes, which RocksDB may yet find in its log.
  std::set<uint64_t> pending_drops_ ABSL_GUARDED_BY(mutex_);  // Segments that DropSegment has yet to remove.
  // The DiscardKeys of the removed segments, for the next write to delete.
  std::vector<std::string> done_discards_ ABSL_GUARDED_BY(mutex_);

  Mutex watermark_mutex_;
  // The watermark of sequence_. Null until a store of format 1 is migrated.
  std::unique_ptr<Watermark> watermark_ ABSL_GUARDED_BY(watermark_mutex_);
};

}  // namespace past::graphstore
