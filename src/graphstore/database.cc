#include "graphstore/database.h"

#include <charconv>
#include <thread>

#include <rocksdb/convenience.h>
#include <rocksdb/sst_file_writer.h>
#include <spdlog/spdlog.h>

#include "base/clock.h"
#include "base/version.h"
#include "graphstore/rocks.h"

namespace past {
namespace {

// Every name is plainly ours, since a user may well give a directory that holds other files.
constexpr std::string_view kFormatFile = "/PAST-FORMAT";
constexpr std::string_view kRocksDirectory = "/past-db";
constexpr std::string_view kLogDirectory = "/past-log";
constexpr std::string_view kDraftDirectory = "/past-drafts";
constexpr std::string_view kFormatPrefix = "PAST store, format ";
constexpr std::string_view kLockFile = "/past-db/PAST-LOCK";

constexpr std::chrono::milliseconds kReaderPatience{200};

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

Database::~Database() = default;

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

Status Database::RaiseFormat(uint32_t format) {
  if (format <= format_) return OkStatus();
  PAST_RETURN_IF_ERROR(
      files_.WriteAtomically(directory_ + std::string(kFormatFile), fmt::format("{}{}\n", kFormatPrefix, format)));
  format_ = format;
  return OkStatus();
}

Status Database::CheckFormat(bool create) {
  const std::string path = directory_ + std::string(kFormatFile);
  if (!files_.Exists(path)) {
    if (files_.Exists(directory_ + std::string(kRocksDirectory))) {
      return Corrupt("{} is missing, so the store's format is unknown; restore the directory from a copy", path);
    }
    if (!create) return Error(StatusCode::kNotFound, "there is no store in {}; `past load` creates one", directory_);
    Status status = files_.MakeDirectories(directory_);
    if (status.ok()) status = RaiseFormat(Formats().oldest);
    return Annotate(status,
                    fmt::format("cannot create a store in {}; name a directory that you may write to", directory_));
  }
  PAST_ASSIGN_OR_RETURN(const std::string text, files_.Read(path));
  if (text.starts_with(kFormatPrefix)) std::from_chars(&text[kFormatPrefix.size()], text.data() + text.size(), format_);
  if (format_ == 0) return Corrupt("{} names no format; restore the directory from a copy", path);
  PAST_RETURN_IF_ERROR(Formats{.oldest = kFirstFormat}.Check(format_, "the store in " + directory_));
  return OkStatus();
}

Status Database::OpenRocks() {
  const std::string context = fmt::format("cannot open the store in {}", directory_);
  const std::string path = directory_ + std::string(kRocksDirectory);
  const bool create = !files_.Exists(log_directory());  // That is made last, so RocksDB's files must be there.
  if (create) PAST_RETURN_IF_ERROR(files_.MakeDirectories(path));
  const StatusOr<std::shared_ptr<void>> lock = files_.Lock(directory_ + std::string(kLockFile));
  if (absl::IsFailedPrecondition(lock.status())) {
    return Error(StatusCode::kFailedPrecondition,
                 "another process is using {}; stop it, or if it is a server, reach it with --server", directory_);
  }
  PAST_RETURN_IF_ERROR(Annotate(lock.status(), context));
  lock_ = *lock;
  StatusOr<std::shared_ptr<Rocks>> rocks =
      Rocks::Open(path, files_, create ? Rocks::Mode::kCreate : Rocks::Mode::kWrite);
  if (rocks.ok()) rocks_ = *rocks;
  return Annotate(rocks.status(), context);
}

std::string Database::log_directory() const { return directory_ + std::string(kLogDirectory); }

StatusOr<std::shared_ptr<Rocks>> Database::Use() const {
  std::unique_lock lock(mutex_);
  reopened_.wait(lock, [&] { return !reopening_; });
  if (!rocks_) return Error(StatusCode::kUnavailable, "the store in {} cannot be opened again", directory_);
  return rocks_;
}

Status Database::Change(const std::function<Status(Rocks&)>& change) {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Rocks> rocks, Use());
  PAST_RETURN_IF_ERROR(rocks->failure());
  return rocks->Note(change(*rocks));
}

Status Database::Write(const RecordBatch& batch) {
  return Change([&](Rocks& rocks) {
    Status status = rocks.Write(batch);
    if (status.ok()) return status;
    // Callers go on as if nothing had changed, so that must hold on disk too.
    for (const RecordBatch::Change& change : batch.changes_) {
      std::string value;
      const rocksdb::Status found = rocks.db().Get({}, change.key, &value);
      const std::scoped_lock lock(mutex_);
      if (found.ok()) undo_.Put(change.key, std::move(value));
      if (found.IsNotFound()) undo_.Delete(change.key);
    }
    return status;
  });
}

StatusOr<std::optional<std::string>> Database::Read(std::string_view key) const {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Rocks> rocks, Use());
  std::string value;
  const rocksdb::Status status = rocks->db().Get({}, key, &value);
  if (status.IsNotFound()) return std::nullopt;
  PAST_RETURN_IF_ERROR(FromRocks(status));
  return value;
}

Status Database::ForEach(std::string_view begin, std::string_view end, const Visitor& visit) const {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Rocks> rocks, Use());
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options;
  options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> record(rocks->db().NewIterator(options));
  for (record->Seek(begin); record->Valid(); record->Next()) {
    PAST_RETURN_IF_ERROR(visit(record->key().ToStringView(), record->value().ToStringView()));
  }
  return FromRocks(record->status());
}

uint64_t Database::RecordBytes(std::string_view begin, std::string_view end) const {
  const rocksdb::Range range(begin, end);
  uint64_t bytes = 0;
  if (const std::shared_ptr<Rocks> rocks = Use().value_or(nullptr))
    rocks->db()
        .GetApproximateSizes({.include_memtables = true}, rocks->records(), &range, 1, &bytes)
        .PermitUncheckedError();
  return bytes;
}

Status Database::RewriteRecords() {
  return Change([](Rocks& rocks) -> Status {
    PAST_RETURN_IF_ERROR(FromRocks(rocks.db().Flush({}, {rocks.records(), rocks.blocks()})));
    rocksdb::CompactRangeOptions options;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
    return FromRocks(rocks.db().CompactRange(options, rocks.records(), nullptr, nullptr));
  });
}

uint64_t Database::sequence() const {
  const std::shared_ptr<Rocks> rocks = Use().value_or(nullptr);
  return rocks ? rocks->db().GetLatestSequenceNumber() : 0;
}

bool Database::has_failed() const {
  const std::shared_ptr<Rocks> rocks = Use().value_or(nullptr);
  return !rocks || !rocks->failure().ok();
}

Status Database::Probe() {
  PAST_RETURN_IF_ERROR(files_.WriteAtomically(directory_ + std::string(kDraftDirectory) + "/probe", "probe"));
  std::unique_lock lock(mutex_);
  reopened_.wait(lock, [&] { return !reopening_; });
  if (rocks_ && rocks_->failure().ok()) return OkStatus();
  // A reader may be waiting for us with RocksDB in its hands, so we cannot wait for it for long.
  reopening_ = true;
  const Instant deadline = SystemClock().Now() + kReaderPatience;
  while (rocks_.use_count() > 1 && SystemClock().Now() < deadline)
    reopened_.wait_for(lock, std::chrono::milliseconds(1));
  Status status = rocks_.use_count() > 1 ? rocks_->failure() : Reopen();
  reopening_ = false;
  reopened_.notify_all();
  return status;
}

// RocksDB 7.8 cannot be resumed: its log stays marked as failed, and adopting a file then trips an assertion.
Status Database::Reopen() {
  const std::string path = directory_ + std::string(kRocksDirectory);
  rocks_.reset();
  StatusOr<std::shared_ptr<Rocks>> rocks = Rocks::Open(path, files_, Rocks::Mode::kWrite);
  if (!rocks.ok()) {
    rocks_ = Rocks::Open(path, files_, Rocks::Mode::kRead).value_or(nullptr);
    return rocks_ ? rocks_->Note(rocks.status()) : rocks.status();
  }
  rocks_ = *std::move(rocks);
  PAST_RETURN_IF_ERROR(rocks_->Note(rocks_->Write(undo_)));
  undo_ = {};
  spdlog::info("the store takes writes again");
  return OkStatus();
}

StatusOr<std::unique_ptr<BlockFile>> Database::NewBlockFile() {
  rocksdb::Options options(rocksdb::DBOptions(), BlockOptions());
  options.env = files_.env();
  rocksdb::EnvOptions writing(options);
  writing.allow_fallocate = false;
  writing.bytes_per_sync = size_t{1} << 20;  // The disk works while we encode, and the last sync is short.
  auto writer = std::make_unique<rocksdb::SstFileWriter>(writing, options, nullptr, /*invalidate_page_cache=*/false);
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
  // To rule out an overlap, RocksDB reads the first block of the next file, if a later segment has overtaken this one.
  // Damage there leaves the store as it was, and the next attempt has a higher id.
  rocksdb::Status adopted;
  PAST_RETURN_IF_ERROR(Change([&](Rocks& rocks) {
    adopted = rocks.db().IngestExternalFile(rocks.blocks(), paths, options);
    return adopted.IsCorruption() ? OkStatus() : FromRocks(adopted);
  }));
  if (adopted.ok()) return OkStatus();
  return Error(StatusCode::kUnavailable, "a new segment met a damaged file; try again: {}", adopted.ToString());
}

StatusOr<std::string_view> Database::ReadBlock(std::string_view key, BlockBuffer& buffer) const {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Rocks> rocks, Use());
  buffer.value_->Reset();  // With no block cache, it owns what it pins, and may outlive RocksDB.
  const rocksdb::Status status = rocks->db().Get({}, rocks->blocks(), key, buffer.value_.get());
  if (status.IsNotFound()) return Corrupt("it is missing");
  PAST_RETURN_IF_ERROR(FromRocks(status));
  return buffer.value_->ToStringView();
}

std::vector<std::string> Database::BlockFileKeys() const {
  rocksdb::ColumnFamilyMetaData family;
  if (const std::shared_ptr<Rocks> rocks = Use().value_or(nullptr))
    rocks->db().GetColumnFamilyMetaData(rocks->blocks(), &family);
  std::vector<std::string> keys;
  for (const rocksdb::LevelMetaData& level : family.levels) {
    for (const rocksdb::SstFileMetaData& file : level.files) keys.push_back(file.smallestkey);
  }
  return keys;
}

Status Database::DropBlocks(std::string_view begin, std::string_view end) {
  const rocksdb::Slice from(begin);
  const rocksdb::Slice to(end);
  return Change([&](Rocks& rocks) {
    return FromRocks(rocksdb::DeleteFilesInRange(&rocks.db(), rocks.blocks(), &from, &to, /*include_end=*/false));
  });
}

}  // namespace past
