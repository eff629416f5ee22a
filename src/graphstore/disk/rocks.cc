#include "graphstore/disk/rocks.h"

#include <algorithm>
#include <array>
#include <cstdarg>

#include <rocksdb/convenience.h>
#include <rocksdb/file_system.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/merge_operator.h>
#include <rocksdb/table.h>
#include <spdlog/spdlog.h>

#include "graphstore/disk/keys.h"

namespace past::graphstore {
namespace {

class RocksLogger final : public rocksdb::Logger {
 public:
  RocksLogger() : Logger(rocksdb::InfoLogLevel::ERROR_LEVEL) {}
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
  void Logv(rocksdb::InfoLogLevel level, const char* format, va_list arguments) override {
    if (level < GetInfoLogLevel() || level == rocksdb::InfoLogLevel::HEADER_LEVEL) return;
    std::array<char, 1024> line{};
    if (std::vsnprintf(line.data(), line.size(), format, arguments) > 0) spdlog::warn("RocksDB: {}", line.data());
  }
};

uint64_t NumberIn(const rocksdb::Slice& value) {
  return value.size() == sizeof(uint64_t) ? LoadBigEndian(value.data()) : 0;
}

class Sum final : public rocksdb::AssociativeMergeOperator {
 public:
  const char* Name() const override { return "PastSum"; }

  bool Merge(const rocksdb::Slice& /*key*/, const rocksdb::Slice* before, const rocksdb::Slice& added, std::string* sum,
             rocksdb::Logger* /*logger*/) const override {
    *sum = Numbered({}, (before ? NumberIn(*before) : 0) + NumberIn(added));
    return true;
  }
};

rocksdb::ColumnFamilyOptions RecordOptions(bool compacts) {
  rocksdb::ColumnFamilyOptions options;
  options.merge_operator = std::make_shared<Sum>();
  options.disable_auto_compactions = !compacts;
  options.write_buffer_size = size_t{16} << 20;
  options.compression = rocksdb::kLZ4Compression;
  // Each new alert is looked up by its id, which is nearly always absent.
  options.memtable_whole_key_filtering = true;
  options.memtable_prefix_bloom_size_ratio = 0.02;
  rocksdb::BlockBasedTableOptions table;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

// For the blocks of format 1, which are only read and dropped.
rocksdb::ColumnFamilyOptions BlockOptions() {
  rocksdb::BlockBasedTableOptions table;
  table.no_block_cache = true;  // The kernel's page cache holds the same bytes.
  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.disable_auto_compactions = true;
  return options;
}

}  // namespace

class Rocks::Listener final : public rocksdb::EventListener {
 public:
  explicit Listener(Rocks& rocks) : rocks_(rocks) {}

  void OnBackgroundError(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status* error) override {
    rocks_.Note(FromRocks(*error)).IgnoreError();
  }

  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* resume) override {
    *resume = false;  // See Database::Reopen.
  }

 private:
  Rocks& rocks_;
};

// If its manifest cannot be synced, RocksDB 7.8 deletes the files that it was adding. The manifest may still list
// them, and the store would then never open again. So after a failure this keeps table files, and the next opening
// decides whether they are needed.
class Rocks::TableFileGuard final : public rocksdb::FileSystemWrapper {
 public:
  TableFileGuard(const Rocks& rocks, Files files) : FileSystemWrapper(files.env()->GetFileSystem()), rocks_(rocks) {}

  const char* Name() const override { return "TableFileGuard"; }

  rocksdb::IOStatus DeleteFile(const std::string& path, const rocksdb::IOOptions& options,
                               rocksdb::IODebugContext* debug) override {
    if (path.ends_with(".sst") && !rocks_.failure().ok()) return rocksdb::IOStatus::OK();
    return FileSystemWrapper::DeleteFile(path, options, debug);
  }

 private:
  const Rocks& rocks_;
};

StatusOr<std::shared_ptr<Rocks>> Rocks::Open(const std::string& path, Files files, Mode mode) {
  std::shared_ptr<Rocks> rocks(new Rocks);
  rocks->env_ = rocksdb::NewCompositeEnv(std::make_shared<TableFileGuard>(*rocks, files));
  rocksdb::DBOptions options;
  options.env = rocks->env_.get();
  options.create_if_missing = mode == Mode::kCreate;
  options.create_missing_column_families = mode == Mode::kCreate;
  options.allow_fallocate = false;
  options.info_log = std::make_shared<RocksLogger>();
  options.listeners = {std::make_shared<Listener>(*rocks)};
  options.max_bgerror_resume_count = 0;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.max_file_opening_threads = 2;
  if (mode == Mode::kInspect) {
    options.max_open_files = 64;
    options.skip_stats_update_on_db_open = true;
  }
  options.max_manifest_file_size = size_t{16} << 20;
  // The default mode silently drops whatever follows a damaged record. This mode can still mistake some damage, or a
  // missing log, for the end of the log, which is why writes are counted.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;

  rocks->is_compaction_paused_ = mode == Mode::kWriteWithoutCompaction;
  const std::vector<rocksdb::ColumnFamilyDescriptor> families = {
      {rocksdb::kDefaultColumnFamilyName, RecordOptions(!rocks->is_compaction_paused_)}, {"blocks", BlockOptions()}};
  rocksdb::DB* db = nullptr;
  PAST_RETURN_IF_ERROR(FromRocks(mode == Mode::kRead || mode == Mode::kInspect
                                     ? rocksdb::DB::OpenForReadOnly(options, path, families, &rocks->families_, &db)
                                     : rocksdb::DB::Open(options, path, families, &rocks->families_, &db)));
  rocks->db_.reset(db);
  PAST_RETURN_IF_ERROR(rocks->CountWrites());
  return rocks;
}

Status Rocks::CountWrites() {
  const auto read = [&](std::string_view key) -> StatusOr<uint64_t> {
    std::string value;
    const rocksdb::Status status = db_->Get({}, key, &value);
    if (!status.IsNotFound()) PAST_RETURN_IF_ERROR(FromRocks(status));
    return NumberIn(value);
  };
  PAST_ASSIGN_OR_RETURN(const uint64_t last, read(kLastWriteKey));
  PAST_ASSIGN_OR_RETURN(writes_, read(kWriteCountKey));
  if (writes_ == last) return OkStatus();
  return Corrupt("RocksDB's log or manifest is damaged: it has {} of the {} writes that were made", writes(), last);
}

Rocks::~Rocks() {
  if (!db_) return;
  for (rocksdb::ColumnFamilyHandle* family : families_) db_->DestroyColumnFamilyHandle(family).PermitUncheckedError();
}

Status Rocks::Write(const RecordBatch& batch, std::span<const std::string> also_deleted) {
  rocksdb::WriteBatch changes;
  for (const std::string& key : also_deleted) PAST_RETURN_IF_ERROR(FromRocks(changes.Delete(key)));
  for (const auto& [key, value, kind] : batch.changes_) {
    if (kind == RecordBatch::Kind::kPut) PAST_RETURN_IF_ERROR(FromRocks(changes.Put(key, value)));
    if (kind == RecordBatch::Kind::kDelete) PAST_RETURN_IF_ERROR(FromRocks(changes.Delete(key)));
    if (kind == RecordBatch::Kind::kDeleteRange) PAST_RETURN_IF_ERROR(FromRocks(changes.DeleteRange(key, value)));
  }
  PAST_RETURN_IF_ERROR(FromRocks(changes.Put(kLastWriteKey, Numbered({}, writes_ + 1))));
  PAST_RETURN_IF_ERROR(FromRocks(changes.Merge(kWriteCountKey, Numbered({}, 1))));
  rocksdb::WriteOptions options;
  options.sync = true;
  PAST_RETURN_IF_ERROR(FromRocks(db_->Write(options, &changes)));
  ++writes_;
  return OkStatus();
}

// Memtables grow a mebibyte at a time, so for a few records the size of their log says more.
uint64_t Rocks::MemtableBytes() const {
  uint64_t in_memory = 0;
  db_->GetIntProperty(records(), rocksdb::DB::Properties::kCurSizeAllMemTables, &in_memory);
  std::unique_ptr<rocksdb::LogFile> log;  // An opening for reads has none.
  return db_->GetCurrentWalFile(&log).ok() ? std::min(in_memory, log->SizeFileBytes()) : in_memory;
}

uint64_t Rocks::RecordFileBytes() const {
  uint64_t bytes = 0;
  db_->GetIntProperty(records(), rocksdb::DB::Properties::kLiveSstFilesSize, &bytes);
  return bytes;
}

std::vector<BlockFileInfo> Rocks::BlockFiles() const {
  rocksdb::ColumnFamilyMetaData family;
  db_->GetColumnFamilyMetaData(blocks(), &family);
  std::vector<BlockFileInfo> files;
  for (const rocksdb::LevelMetaData& level : family.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) {
      files.push_back({.segment = LoadBigEndian(file.smallestkey.data()),
                       .part = static_cast<uint32_t>(LastNumber(file.smallestkey) >> kFirstFormatPartShift),
                       .path = file.db_path + file.name});
    }
  }
  return files;
}

Status Rocks::DropBlocks(uint64_t segment) {
  const std::string begin = SegmentPrefix(segment);
  const std::string end = SegmentPrefix(segment + 1);
  const rocksdb::Slice from(begin);
  const rocksdb::Slice to(end);
  return FromRocks(rocksdb::DeleteFilesInRange(db_.get(), blocks(), &from, &to, /*include_end=*/false));
}

void Rocks::ResumeCompaction() {
  if (is_compaction_paused_.exchange(false)) db_->EnableAutoCompaction({records()}).PermitUncheckedError();
}

Status Rocks::Note(Status outcome) {
  if (absl::IsDataLoss(outcome)) outcome = Status(StatusCode::kInternal, outcome.message());
  const MutexLock lock(mutex_);
  failure_.Update(outcome);
  return outcome;
}

Status Rocks::failure() const {
  const MutexLock lock(mutex_);
  return failure_;
}

}  // namespace past::graphstore
