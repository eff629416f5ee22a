#include "graphstore/disk/database.h"

#include <algorithm>

#include <spdlog/spdlog.h>

#include "base/clock.h"
#include "base/version.h"
#include "graphstore/disk/keys.h"
#include "graphstore/disk/migration.h"
#include "graphstore/disk/private_files.h"
#include "graphstore/disk/rocks.h"
#include "graphstore/disk/store_directory.h"
#include "graphstore/log/watermark.h"

namespace past::graphstore {
namespace {

constexpr std::string_view kLockFile = "past-db/PAST-LOCK";

constexpr std::chrono::milliseconds kReaderTimeout{200};

// An opening writes a table file, a manifest and RocksDB's options before it removes the old ones.
constexpr uint64_t kLeastReserveBytes = uint64_t{384} << 10;

// An opening on a full disk compacts the records itself once earlier ones have left so many table files.
constexpr int kFilesWorthCompacting = 4;

uint64_t OpeningBytesOf(const Rocks* rocks) { return kLeastReserveBytes + (rocks ? rocks->MemtableBytes() : 0); }

// A new store begins as an empty one of format 1, and is migrated once all its parts are there. So a store of a later
// format that lacks a part has lost it.
Status BeginStore(Files files, const std::string& directory) {
  PAST_RETURN_IF_ERROR(files.MakeDirectories(directory));
  MakeStorePrivate(files, directory);
  return WriteStoreFormat(files, directory, kFirstFormat);
}

}  // namespace

Database::Database(std::string directory, Files files)
    : directory_(std::move(directory)), private_env_(NewPrivateEnv(files)), files_(files.Through(private_env_.get())) {}

Database::~Database() = default;

StatusOr<std::shared_ptr<Database>> Database::Open(const std::string& directory, Files files, bool create) {
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<Database> database, Inspect(directory, files, create));
  PAST_RETURN_IF_ERROR(database->StartWriting());
  return database;
}

StatusOr<std::shared_ptr<Database>> Database::Inspect(const std::string& directory, Files files, bool create) {
  if (Status found = ReadStoreFormat(files, directory).status(); !found.ok()) {
    if (!create || !absl::IsNotFound(found)) return found;
    PAST_RETURN_IF_ERROR(
        Annotate(BeginStore(files, directory),
                 fmt::format("cannot create a store in {}; name a directory that you may write to", directory)));
  }
  std::shared_ptr<Database> database(new Database(directory, files));
  PAST_RETURN_IF_ERROR(database->Lock());
  PAST_RETURN_IF_ERROR(Annotate(database->OpenToInspect(), "cannot open the store in " + directory));
  return database;
}

Status Database::OpenToInspect() {
  StatusOr<std::shared_ptr<Rocks>> rocks =
      Rocks::Open(PathIn(directory_, kRocksDirectory), files_, is_new_ ? Rocks::Mode::kCreate : Rocks::Mode::kInspect);
  if (absl::IsDataLoss(rocks.status())) {
    return Corrupt("a file in {} is damaged ({}); restore the store from a copy", kRocksDirectory,
                   MessageOf(rocks.status()));
  }
  PAST_ASSIGN_OR_RETURN(rocks_, std::move(rocks));
  if (format_ == kFirstFormat) {
    return rocks_->writes() == 0 ? OkStatus() : Corrupt("its records are of a later format than {} names", kFormatFile);
  }
  PAST_ASSIGN_OR_RETURN(watermark_, Watermark::Open(files_, RecordsWatermarkPath(directory_)));
  sequence_ = watermark_->value();
  return CheckWrites(*rocks_);
}

// Also sets format_ and is_new_, which another process may change until we hold the lock.
Status Database::Lock() {
  const std::string context = "cannot open the store in " + directory_;
  const auto read_format = [&]() -> Status {
    PAST_ASSIGN_OR_RETURN(format_, ReadStoreFormat(files_, directory_));
    is_new_ = format_ == kFirstFormat && !files_.Exists(log_directory());  // That is made after RocksDB's files.
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(read_format());
  if (is_new_) PAST_RETURN_IF_ERROR(files_.MakeDirectories(PathIn(directory_, kRocksDirectory)));
  if (!files_.Exists(PathIn(directory_, kRocksDirectory)))
    return Corrupt("{}: {} is missing; restore the store from a copy", context, kRocksDirectory);
  const StatusOr<std::shared_ptr<void>> lock = files_.Lock(PathIn(directory_, kLockFile));
  if (absl::IsFailedPrecondition(lock.status())) {
    return Error(StatusCode::kFailedPrecondition,
                 "another process is using {}; stop it, or if it is a server, reach it with --server", directory_);
  }
  PAST_RETURN_IF_ERROR(Annotate(lock.status(), context));
  lock_ = *lock;
  return read_format();
}

Status Database::CheckWrites(const Rocks& rocks) const {
  if (rocks.writes() >= sequence_) return OkStatus();
  return Corrupt(
      "the log or manifest in {} is damaged or missing: it has {} of the {} writes that were acknowledged; restore the "
      "store from a copy",
      kRocksDirectory, rocks.writes(), sequence());
}

Status Database::StartWriting() { return Annotate(OpenToWrite(), "cannot open the store in " + directory_); }

Status Database::OpenToWrite() {
  const uint64_t opening_bytes = OpeningBytes();
  const DiskReserve::Loan loan = reserve_.Borrow(opening_bytes);
  if (!is_new_) {
    rocks_.reset();
    PAST_ASSIGN_OR_RETURN(rocks_, OpenRocksToWrite(opening_bytes));
  }
  const std::string drafts = PathIn(directory_, kDraftDirectory);
  PAST_RETURN_IF_ERROR(files_.MakeDirectories(drafts));
  PAST_RETURN_IF_ERROR(files_.MakeDirectories(PathIn(directory_, kSegmentDirectory)));
  PAST_RETURN_IF_ERROR(files_.MakeDirectories(log_directory()));
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> leftovers, files_.List(drafts));
  for (const std::string& name : leftovers) PAST_RETURN_IF_ERROR(files_.Remove(PathIn(drafts, name)));
  if (format_ == kFirstFormat) {
    PAST_RETURN_IF_ERROR(MigrateDirectory(files_, directory_));
    PAST_ASSIGN_OR_RETURN(format_, ReadStoreFormat(files_, directory_));
    PAST_ASSIGN_OR_RETURN(watermark_, Watermark::Open(files_, RecordsWatermarkPath(directory_)));
  }
  NoteWritten(*rocks_);  // The opening has flushed what it found, synced or not.
  rocksdb::ColumnFamilyMetaData records;
  rocks_->db().GetColumnFamilyMetaData(rocks_->records(), &records);
  if (rocks_->is_compaction_paused() && records.file_count >= kFilesWorthCompacting) RewriteRecords().IgnoreError();
  return OkStatus();
}

// On a full disk, a compaction that RocksDB began by itself would use up the reserve and then fail every write.
StatusOr<std::shared_ptr<Rocks>> Database::OpenRocksToWrite(uint64_t opening_bytes) {
  const DiskReserve::Loan loan = reserve_.Borrow(opening_bytes);
  return Rocks::Open(PathIn(directory_, kRocksDirectory), files_,
                     reserve_.IsDiskFull() ? Rocks::Mode::kWriteWithoutCompaction : Rocks::Mode::kWrite);
}

Status Database::RaiseFormat(uint32_t format) {
  if (format <= format_) return OkStatus();
  PAST_RETURN_IF_ERROR(WriteStoreFormat(files_, directory_, format));
  format_ = format;
  return OkStatus();
}

std::string Database::log_directory() const { return PathIn(directory_, kLogDirectory); }

uint64_t Database::OpeningBytes() const { return OpeningBytesOf(Use().value_or(nullptr).get()); }

StatusOr<std::shared_ptr<Rocks>> Database::Use() const {
  const MutexLock lock(mutex_);
  while (reopening_) reopened_.Wait(mutex_);
  if (!rocks_) return Error(StatusCode::kUnavailable, "the store in {} cannot be opened again", directory_);
  return rocks_;
}

// `bytes` is about how much the change writes.
Status Database::Change(uint64_t bytes, const std::function<Status(Rocks&)>& change) {
  const DiskReserve::Loan loan = reserve_.Borrow(bytes);
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<Rocks> rocks, Use());
  // Probe is not called while the disk is full, yet this may be the change that frees space. So reopen here.
  if (absl::IsResourceExhausted(rocks->failure()) && reserve_.CheckFits(rocks->MemtableBytes()).ok()) {
    rocks.reset();
    PAST_RETURN_IF_ERROR(ReopenIfFailed());
    PAST_ASSIGN_OR_RETURN(rocks, Use());
  }
  PAST_RETURN_IF_ERROR(rocks->failure());
  if (rocks->is_compaction_paused() && !reserve_.IsDiskFull()) rocks->ResumeCompaction();
  return rocks->Note(change(*rocks));
}

Status Database::Write(const RecordBatch& batch) {
  const MutexLock write(write_mutex_);
  uint64_t bytes = 0;
  for (const RecordBatch::Change& change : batch.changes_) {
    bytes += change.key.size() + change.value.size();
    const auto after = fenced_.upper_bound(change.key);
    if (change.kind == RecordBatch::Kind::kPut && after != fenced_.begin() && change.key.starts_with(*std::prev(after)))
      return Error(StatusCode::kNotFound, "the graph has been dropped");
  }
  return Change(bytes, [&](Rocks& rocks) {
    MutexLock lock(mutex_);
    const std::vector<std::string> discards = std::exchange(done_discards_, {});
    lock.Unlock();
    Status status = rocks.Write(batch, discards);
    if (status.ok()) {
      NoteWritten(rocks);
      return status;
    }
    // Callers assume that a failed write changed nothing. Remember the old values, so that Reopen can restore them on
    // disk.
    for (const RecordBatch::Change& change : batch.changes_) {
      std::string value;
      const rocksdb::Status found = rocks.db().Get({}, change.key, &value);
      const MutexLock undo(mutex_);
      if (found.ok()) undo_.Put(change.key, std::move(value));
      if (found.IsNotFound()) undo_.Delete(change.key);
    }
    return status;
  });
}

Status Database::Put(std::string key, std::string value) {
  RecordBatch batch;
  batch.Put(std::move(key), std::move(value));
  return Write(batch);
}

// Call it only when every write to `rocks` is durable.
void Database::NoteWritten(const Rocks& rocks) {
  reserve_.GrowTo(OpeningBytesOf(&rocks));
  const MutexLock lock(watermark_mutex_);
  watermark_->Raise(rocks.writes());
  sequence_ = watermark_->value();
}

Status Database::SyncWatermark() {
  const MutexLock lock(watermark_mutex_);
  return watermark_->Sync();
}

void Database::SetFenced(const std::string& prefix, bool fenced) {
  const MutexLock write(write_mutex_);
  if (fenced) {
    fenced_.insert(prefix);
  } else {
    fenced_.erase(prefix);
  }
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

Status Database::ForEachWithPrefix(const std::string& prefix, const Visitor& visit) const {
  return ForEach(prefix, After(prefix), visit);
}

uint64_t Database::RecordBytes(std::string_view begin, std::string_view end) const {
  const rocksdb::Range range(begin, end);
  uint64_t bytes = 0;
  const std::shared_ptr<Rocks> rocks = Use().value_or(nullptr);
  if (!rocks) return 0;
  const rocksdb::SizeApproximationOptions options{.include_memtables = true};
  rocks->db().GetApproximateSizes(options, rocks->records(), &range, 1, &bytes).PermitUncheckedError();
  return bytes;
}

// The memtable is written out, and then once more with the files.
uint64_t Database::RewriteBytes() const {
  const std::shared_ptr<Rocks> rocks = Use().value_or(nullptr);
  return rocks ? rocks->RecordFileBytes() + rocks->MemtableBytes() : 0;
}

Status Database::RewriteRecords() { return Compact(nullptr, RewriteBytes()); }

Status Database::PurgeRecords(const std::string& begin, const std::string& end) {
  const uint64_t all_bytes = RewriteBytes();
  const uint64_t kept_bytes = all_bytes - std::min(all_bytes, RecordBytes(begin, end));
  RecordBatch batch;
  batch.DeleteRange(begin, end);
  PAST_RETURN_IF_ERROR(Write(batch));
  const KeyRange range(begin, end);
  return Compact(&range, kept_bytes);
}

// Compacts the records in the range, or all if that is null.
Status Database::Compact(const KeyRange* range, uint64_t bytes) {
  PAST_RETURN_IF_ERROR(reserve_.CheckFits(bytes));
  return Change(bytes, [&](Rocks& rocks) -> Status {
    PAST_RETURN_IF_ERROR(FromRocks(rocks.db().Flush({}, {rocks.records(), rocks.blocks()})));
    rocksdb::CompactRangeOptions options;
    options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
    const rocksdb::Slice begin = range ? rocksdb::Slice(range->first) : rocksdb::Slice();
    const rocksdb::Slice end = range ? rocksdb::Slice(range->second) : rocksdb::Slice();
    PAST_RETURN_IF_ERROR(
        FromRocks(rocks.db().CompactRange(options, rocks.records(), range ? &begin : nullptr, range ? &end : nullptr)));
    // RocksDB's own threads remove the old files. This is the one call that waits for them.
    rocksdb::VectorLogPtr logs;
    rocks.db().GetSortedWalFiles(logs).PermitUncheckedError();
    return OkStatus();
  });
}

bool Database::has_failed() const {
  const std::shared_ptr<Rocks> rocks = Use().value_or(nullptr);
  return !rocks || !rocks->failure().ok();
}

Status Database::Probe() {
  PAST_RETURN_IF_ERROR(files_.WriteAtomically(PathIn(directory_, kDraftDirectory) + "/probe", "probe"));
  return ReopenIfFailed();
}

Status Database::ReopenIfFailed() {
  const MutexLock lock(mutex_);
  while (reopening_) reopened_.Wait(mutex_);
  if (rocks_ && rocks_->failure().ok()) return OkStatus();
  // A reader that holds RocksDB may itself be waiting for this call, so the wait for readers is short.
  reopening_ = true;
  const Instant deadline = DeadlineIn(kReaderTimeout);
  while (rocks_.use_count() > 1 && SystemClock().Now() < deadline)
    reopened_.Wait(mutex_, DeadlineIn(std::chrono::milliseconds(1)));
  Status status = rocks_.use_count() > 1 ? rocks_->failure() : Reopen();
  reopening_ = false;
  reopened_.NotifyAll();
  return status;
}

// Files may have been damaged since the start, and an opening for writes would delete what they no longer mention.
Status Database::CheckBeforeReopening() const {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Rocks> found,
                        Rocks::Open(PathIn(directory_, kRocksDirectory), files_, Rocks::Mode::kInspect));
  PAST_RETURN_IF_ERROR(CheckWrites(*found));
  if (!rocks_) return OkStatus();
  std::set<std::string> listed;
  for (BlockFileInfo& file : found->BlockFiles()) listed.insert(std::move(file.path));
  for (const BlockFileInfo& file : rocks_->BlockFiles()) {
    if (!listed.contains(file.path) && !pending_drops_.contains(file.segment))
      return Corrupt("the manifest in {} is damaged: it does not list {}", kRocksDirectory, file.path);
  }
  return OkStatus();
}

// RocksDB 7.8 cannot be resumed: its log stays marked as failed, and later changes can trip an assertion.
Status Database::Reopen() {
  // Report damage as INTERNAL and not as DATA_LOSS; see Rocks::Note.
  if (const Status sound = CheckBeforeReopening(); !sound.ok()) return {StatusCode::kInternal, sound.message()};
  const std::string path = PathIn(directory_, kRocksDirectory);
  const uint64_t opening_bytes = OpeningBytesOf(rocks_.get());
  const DiskReserve::Loan loan = reserve_.Borrow(opening_bytes);
  rocks_.reset();
  StatusOr<std::shared_ptr<Rocks>> rocks = OpenRocksToWrite(opening_bytes);
  if (!rocks.ok()) {
    rocks_ = Rocks::Open(path, files_, Rocks::Mode::kRead).value_or(nullptr);
    return rocks_ ? rocks_->Note(rocks.status()) : rocks.status();
  }
  rocks_ = *std::move(rocks);
  PAST_RETURN_IF_ERROR(rocks_->Note(rocks_->Write(undo_)));
  NoteWritten(*rocks_);
  undo_ = {};
  spdlog::info("the store takes writes again");
  return OkStatus();
}

StatusOr<AppendFile> Database::CreateSegmentFile(uint64_t segment) {
  PAST_RETURN_IF_ERROR(Put(DiscardKey(segment), {}));
  return files_.Create(SegmentPath(directory_, segment));
}

StatusOr<std::shared_ptr<OpenFiles::File>> Database::OpenSegmentFile(uint64_t segment) {
  auto file = std::make_shared<OpenFiles::File>(open_files_, files_, SegmentPath(directory_, segment));
  PAST_RETURN_IF_ERROR(file->Open().status());
  return file;
}

StatusOr<std::string_view> Database::ReadFirstFormatBlock(uint64_t segment, uint64_t offset,
                                                          std::string& buffer) const {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Rocks> rocks, Use());
  const rocksdb::Status status =
      rocks->db().Get({}, rocks->blocks(), Numbered(SegmentPrefix(segment), offset), &buffer);
  if (status.IsNotFound()) return Corrupt("it is missing");
  PAST_RETURN_IF_ERROR(FromRocks(status));
  return std::string_view(buffer);
}

StatusOr<std::vector<BlockFileInfo>> Database::BlockFiles() const {
  PAST_ASSIGN_OR_RETURN(const std::shared_ptr<Rocks> rocks, Use());
  std::vector<BlockFileInfo> found = rocks->BlockFiles();
  const std::string folder = PathIn(directory_, kSegmentDirectory);
  if (!files_.Exists(folder)) return found;
  PAST_ASSIGN_OR_RETURN(const std::vector<std::string> names, files_.List(folder));
  for (const std::string& name : names) {
    if (const std::optional<uint64_t> segment = SegmentOfFile(name))
      found.push_back({.segment = *segment, .path = PathIn(folder, name)});
  }
  return found;
}

Status Database::DropSegment(uint64_t segment) {
  {
    const MutexLock lock(mutex_);
    pending_drops_.insert(segment);
  }
  return RetryDrops();
}

Status Database::RetryDrops() {
  const MutexLock drop(drop_mutex_);
  MutexLock lock(mutex_);
  const std::set<uint64_t> segments = pending_drops_;
  lock.Unlock();
  if (segments.empty()) return OkStatus();
  return Change(0, [&](Rocks& rocks) -> Status {
    PAST_RETURN_IF_ERROR(SyncWatermark());
    for (const uint64_t segment : segments) {
      const std::string path = SegmentPath(directory_, segment);
      PAST_RETURN_IF_ERROR(files_.Exists(path) ? files_.Remove(path) : rocks.DropBlocks(segment));
      PAST_RETURN_IF_ERROR(files_.SyncDirectory(PathIn(directory_, kSegmentDirectory)));
      const MutexLock done(mutex_);
      pending_drops_.erase(segment);
      done_discards_.push_back(DiscardKey(segment));
    }
    return OkStatus();
  });
}

}  // namespace past::graphstore
