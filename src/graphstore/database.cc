#include "graphstore/database.h"

#include <array>
#include <charconv>
#include <cstdarg>

#include <rocksdb/convenience.h>
#include <rocksdb/db.h>
#include <rocksdb/sst_file_writer.h>
#include <rocksdb/table.h>
#include <spdlog/spdlog.h>

namespace past {
namespace {

// Every name is plainly ours, since a user may well give a directory that holds other files.
constexpr std::string_view kFormatFile = "/PAST-FORMAT";
constexpr std::string_view kRocksDirectory = "/past-db";
constexpr std::string_view kLogDirectory = "/past-log";
constexpr std::string_view kDraftDirectory = "/past-drafts";
constexpr std::string_view kFormatPrefix = "PAST store, format ";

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

rocksdb::ColumnFamilyOptions RecordOptions() {
  rocksdb::ColumnFamilyOptions options;
  options.write_buffer_size = size_t{16} << 20;
  options.compression = rocksdb::kLZ4Compression;
  return options;
}

rocksdb::ColumnFamilyOptions BlockOptions() {
  rocksdb::BlockBasedTableOptions table;
  table.no_block_cache = true;  // The kernel's page cache holds the same bytes.
  table.block_size = 64;        // So that a read fetches one value and no neighbour.
  table.checksum = rocksdb::kXXH3;
  table.enable_index_compression = false;
  rocksdb::ColumnFamilyOptions options;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  options.compression = rocksdb::kNoCompression;
  options.disable_auto_compactions = true;
  return options;
}

}  // namespace

BlockFile::BlockFile(std::unique_ptr<rocksdb::SstFileWriter> writer, Files files, std::string path)
    : writer_(std::move(writer)), files_(files), path_(std::move(path)) {}

BlockFile::~BlockFile() {
  writer_.reset();
  files_.Remove(path_).IgnoreError();  // It is gone already if it was adopted.
}

Status BlockFile::Add(std::string_view key, std::string_view value) { return FromRocks(writer_->Put(key, value)); }

StatusOr<uint64_t> BlockFile::Finish() {
  rocksdb::ExternalSstFileInfo info;
  PAST_RETURN_IF_ERROR(FromRocks(writer_->Finish(&info)));
  writer_.reset();
  return info.file_size;
}

BlockBuffer::BlockBuffer() : value_(std::make_unique<rocksdb::PinnableSlice>()) {}
BlockBuffer::~BlockBuffer() = default;

Database::Database(std::string directory, Files files) : directory_(std::move(directory)), files_(files) {}

Database::~Database() {
  if (!db_) return;
  for (rocksdb::ColumnFamilyHandle* family : {records_, blocks_})
    db_->DestroyColumnFamilyHandle(family).PermitUncheckedError();
}

StatusOr<std::shared_ptr<Database>> Database::Open(const std::string& directory, Files files, bool create) {
  std::shared_ptr<Database> database(new Database(directory, files));
  PAST_RETURN_IF_ERROR(database->CheckFormat(create));
  PAST_RETURN_IF_ERROR(database->OpenRocks());

  // Only now that we hold the lock.
  const std::string drafts = directory + std::string(kDraftDirectory);
  PAST_RETURN_IF_ERROR(files.MakeDirectories(drafts));
  PAST_RETURN_IF_ERROR(files.MakeDirectories(database->log_directory()));
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> leftovers, files.List(drafts));
  for (const std::string& name : leftovers) PAST_RETURN_IF_ERROR(files.Remove(fmt::format("{}/{}", drafts, name)));
  return database;
}

Status Database::CheckFormat(bool create) const {
  const std::string path = directory_ + std::string(kFormatFile);
  if (!files_.Exists(path)) {
    if (files_.Exists(directory_ + std::string(kRocksDirectory))) {
      return Corrupt("{} is missing, so the store's format is unknown; restore the directory from a copy", path);
    }
    if (!create) return Error(StatusCode::kNotFound, "there is no store in {}; `past load` creates one", directory_);
    Status status = files_.MakeDirectories(directory_);
    if (status.ok()) status = files_.WriteAtomically(path, fmt::format("{}{}\n", kFormatPrefix, kFormatVersion));
    return Annotate(status,
                    fmt::format("cannot create a store in {}; name a directory that you may write to", directory_));
  }
  PAST_ASSIGN_OR_RETURN(const std::string text, files_.Read(path));
  int version = 0;
  if (text.starts_with(kFormatPrefix)) std::from_chars(&text[kFormatPrefix.size()], text.data() + text.size(), version);
  if (version < 1) return Corrupt("{} names no format; restore the directory from a copy", path);
  if (version > kFormatVersion) {
    return Error(
        StatusCode::kFailedPrecondition,
        "the store in {} is from a newer version: it has format {}, and this program reads up to {}; upgrade PAST",
        directory_, version, kFormatVersion);
  }
  return OkStatus();
}

Status Database::OpenRocks() {
  rocksdb::DBOptions options;
  options.env = files_.env();
  options.create_if_missing = !files_.Exists(log_directory());  // That is made last, so RocksDB's files must be there.
  options.create_missing_column_families = options.create_if_missing;
  options.allow_fallocate = false;
  options.info_log = std::make_shared<RocksLogger>();
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  options.max_file_opening_threads = 2;
  options.max_manifest_file_size = size_t{16} << 20;
  // The default would drop, without a word, whatever follows a damaged record.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;

  const std::string path = directory_ + std::string(kRocksDirectory);
  if (options.create_if_missing) PAST_RETURN_IF_ERROR(files_.MakeDirectories(path));  // Or it logs that as an error.
  rocksdb::DB* db = nullptr;
  std::vector<rocksdb::ColumnFamilyHandle*> families;
  const rocksdb::Status status = rocksdb::DB::Open(
      options, path, {{rocksdb::kDefaultColumnFamilyName, RecordOptions()}, {"blocks", BlockOptions()}}, &families,
      &db);
  if (const std::string text = status.ToString();
      status.IsIOError() &&
      (text.find("While lock file") != std::string::npos || text.find("lock hold by") != std::string::npos)) {
    return Error(StatusCode::kFailedPrecondition,
                 "another process is using {}; stop it, or if it is a server, reach it with --server", directory_);
  }
  PAST_RETURN_IF_ERROR(Annotate(FromRocks(status), fmt::format("cannot open the store in {}", directory_)));
  db_.reset(db);
  records_ = families[0];
  blocks_ = families[1];
  return OkStatus();
}

std::string Database::log_directory() const { return directory_ + std::string(kLogDirectory); }

Status Database::Write(const RecordBatch& batch) {
  rocksdb::WriteBatch changes;
  for (const auto& [key, value, kind] : batch.changes_) {
    if (kind == RecordBatch::Kind::kPut) PAST_RETURN_IF_ERROR(FromRocks(changes.Put(key, value)));
    if (kind == RecordBatch::Kind::kDelete) PAST_RETURN_IF_ERROR(FromRocks(changes.Delete(key)));
    if (kind == RecordBatch::Kind::kDeleteRange) PAST_RETURN_IF_ERROR(FromRocks(changes.DeleteRange(key, value)));
  }
  rocksdb::WriteOptions options;
  options.sync = true;
  return FromRocks(db_->Write(options, &changes));
}

StatusOr<std::optional<std::string>> Database::Read(std::string_view key) const {
  std::string value;
  const rocksdb::Status status = db_->Get({}, key, &value);
  if (status.IsNotFound()) return std::nullopt;
  PAST_RETURN_IF_ERROR(FromRocks(status));
  return value;
}

Status Database::ForEach(std::string_view begin, std::string_view end, const Visitor& visit) const {
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options;
  options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> record(db_->NewIterator(options));
  for (record->Seek(begin); record->Valid(); record->Next()) {
    PAST_RETURN_IF_ERROR(visit(record->key().ToStringView(), record->value().ToStringView()));
  }
  return FromRocks(record->status());
}

uint64_t Database::RecordBytes(std::string_view begin, std::string_view end) const {
  const rocksdb::Range range(begin, end);
  uint64_t bytes = 0;
  db_->GetApproximateSizes({.include_memtables = true}, records_, &range, 1, &bytes).PermitUncheckedError();
  return bytes;
}

Status Database::RewriteRecords() {
  PAST_RETURN_IF_ERROR(FromRocks(db_->Flush({}, {records_, blocks_})));
  rocksdb::CompactRangeOptions options;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
  return FromRocks(db_->CompactRange(options, records_, nullptr, nullptr));
}

Status Database::Probe() {
  PAST_RETURN_IF_ERROR(files_.WriteAtomically(directory_ + std::string(kDraftDirectory) + "/probe", "probe"));
  db_->Resume().PermitUncheckedError();  // The write will tell.
  RecordBatch batch;
  batch.Delete("probe");
  return Write(batch);
}

StatusOr<std::unique_ptr<BlockFile>> Database::NewBlockFile() {
  rocksdb::Options options(rocksdb::DBOptions(), BlockOptions());
  options.env = files_.env();
  rocksdb::EnvOptions writing(options);
  writing.allow_fallocate = false;
  writing.bytes_per_sync = size_t{1} << 20;  // The disk works while we encode, and the last sync is short.
  auto writer = std::make_unique<rocksdb::SstFileWriter>(writing, options, blocks_, /*invalidate_page_cache=*/false);
  std::string path = fmt::format("{}{}/{}.sst", directory_, kDraftDirectory, ++drafts_);
  PAST_RETURN_IF_ERROR(FromRocks(writer->Open(path)));
  return std::make_unique<BlockFile>(std::move(writer), files_, std::move(path));
}

Status Database::Adopt(std::span<const std::unique_ptr<BlockFile>> files) {
  std::vector<std::string> paths;
  for (const std::unique_ptr<BlockFile>& file : files) paths.push_back(file->path());
  rocksdb::IngestExternalFileOptions options;
  options.move_files = true;
  options.write_global_seqno = false;
  options.snapshot_consistency = false;
  return FromRocks(db_->IngestExternalFile(blocks_, paths, options));
}

StatusOr<std::string_view> Database::ReadBlock(std::string_view key, BlockBuffer& buffer) const {
  buffer.value_->Reset();
  const rocksdb::Status status = db_->Get({}, blocks_, key, buffer.value_.get());
  if (status.IsNotFound()) return Corrupt("it is missing");
  PAST_RETURN_IF_ERROR(FromRocks(status));
  return buffer.value_->ToStringView();
}

std::vector<std::string> Database::BlockFileKeys() const {
  rocksdb::ColumnFamilyMetaData family;
  db_->GetColumnFamilyMetaData(blocks_, &family);
  std::vector<std::string> keys;
  for (const rocksdb::LevelMetaData& level : family.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) keys.push_back(file.smallestkey);
  }
  return keys;
}

Status Database::DropBlocks(std::string_view begin, std::string_view end) {
  const rocksdb::Slice from(begin);
  const rocksdb::Slice to(end);
  return FromRocks(rocksdb::DeleteFilesInRange(db_.get(), blocks_, &from, &to, /*include_end=*/false));
}

}  // namespace past
