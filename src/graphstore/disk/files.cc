#include "graphstore/disk/files.h"

#include <algorithm>

#include <fcntl.h>
#include <rocksdb/env.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"

namespace past::graphstore {
namespace {

std::string ParentOf(const std::string& path) {
  const std::filesystem::path parent = std::filesystem::path(path).parent_path();
  return parent.empty() ? "." : parent.string();
}

}  // namespace

Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return OkStatus();
  if (status.IsCorruption()) return Corrupt("{}", status.ToString());
  if (status.IsNoSpace())
    return Error(StatusCode::kResourceExhausted, "the disk is full; free some space: {}", status.ToString());
  return Error(StatusCode::kInternal, "{}", status.ToString());
}

AppendFile::AppendFile(std::unique_ptr<rocksdb::WritableFile> file) : file_(std::move(file)) {}
AppendFile::AppendFile(AppendFile&&) noexcept = default;
AppendFile& AppendFile::operator=(AppendFile&&) noexcept = default;
AppendFile::~AppendFile() = default;

Status AppendFile::Append(std::string_view bytes) { return FromRocks(file_->Append(bytes)); }

Status AppendFile::Flush() { return FromRocks(file_->Flush()); }

Status AppendFile::Sync() {
  PAST_RETURN_IF_ERROR(Flush());
  return FromRocks(file_->Sync());
}

Status AppendFile::StartSync(uint64_t offset, uint64_t bytes) { return FromRocks(file_->RangeSync(offset, bytes)); }

void AppendFile::DropFromCache() { file_->InvalidateCache(0, 0).PermitUncheckedError(); }

StatusOr<std::string_view> ReadableFile::Read(Extent extent, std::string& buffer) const {
  if (buffer.size() < extent.bytes) buffer.resize(extent.bytes);
  rocksdb::Slice read;
  PAST_RETURN_IF_ERROR(FromRocks(file_->Read(extent.offset, extent.bytes, &read, buffer.data())));
  if (read.size() != extent.bytes) return Corrupt("its file is cut short");
  return read.ToStringView();
}

void ReadableFile::Prefetch(Extent extent) const {
  file_->Prefetch(extent.offset, extent.bytes).PermitUncheckedError();
}

Files::Files() : env_(rocksdb::Env::Default()) {}

bool Files::Exists(const std::string& path) const { return env_->FileExists(path).ok(); }

StatusOr<std::vector<std::string>> Files::List(const std::string& directory) const {
  std::vector<std::string> names;
  PAST_RETURN_IF_ERROR(Annotate(FromRocks(env_->GetChildren(directory, &names)), directory));
  return names;
}

StatusOr<std::string> Files::Read(const std::string& path) const {
  std::string contents;
  PAST_RETURN_IF_ERROR(FromRocks(rocksdb::ReadFileToString(env_, path, &contents)));
  return contents;
}

std::vector<std::string> Files::ListTree(const std::string& directory) const {
  std::vector<std::string> paths;
  const auto add_entries = [&](const std::filesystem::path& parent) {
    for (const std::string& name : List(parent).value_or(std::vector<std::string>())) paths.push_back(parent / name);
  };
  add_entries(directory);
  for (size_t i = 0; i < paths.size(); ++i) {  // NOLINT(modernize-loop-convert): it grows meanwhile.
    if (Stat(paths[i]).value_or(FileInfo()).is_directory) add_entries(paths[i]);
  }
  return paths;
}

std::optional<FileInfo> Files::Stat(const std::string& path) const {
  if (medium_ == Medium::kMemory) {
    FileInfo info;
    uint64_t seconds = 0;
    if (!env_->GetFileSize(path, &info.bytes).ok()) return std::nullopt;
    env_->GetFileModificationTime(path, &seconds).PermitUncheckedError();
    info.is_directory = !List(path).value_or(std::vector<std::string>()).empty();
    info.is_regular = !info.is_directory;
    info.modified_us = static_cast<int64_t>(seconds) * std::micro::den;
    return info;
  }
  struct stat file{};
  if (lstat(path.c_str(), &file) != 0) return std::nullopt;
  return FileInfo{.is_regular = S_ISREG(file.st_mode),
                  .is_directory = S_ISDIR(file.st_mode),
                  .is_link = S_ISLNK(file.st_mode),
                  .bytes = static_cast<uint64_t>(file.st_size),
                  .allocated_bytes = static_cast<uint64_t>(std::min<int64_t>(file.st_size, file.st_blocks * S_BLKSIZE)),
                  .modified_us = file.st_mtime * std::micro::den,
                  .mode = file.st_mode,
                  .group = file.st_gid,
                  .device = file.st_dev};
}

StatusOr<std::string> Files::RealPath(const std::string& path) const {
  std::error_code error;
  std::filesystem::path real = std::filesystem::absolute(path, error);
  if (!error)
    real = medium_ == Medium::kDisk ? std::filesystem::weakly_canonical(real, error) : real.lexically_normal();
  if (error) return Invalid("cannot use {}: {}", Quoted(path), error.message());
  return (real.has_filename() ? real : real.parent_path()).string();
}

StatusOr<ReadNext> Files::OpenToRead(const std::string& path) const {
  std::unique_ptr<rocksdb::SequentialFile> opened;
  PAST_RETURN_IF_ERROR(FromRocks(env_->NewSequentialFile(path, &opened, rocksdb::EnvOptions())));
  return ReadNext([file = std::shared_ptr(std::move(opened))](size_t count, std::string& bytes) {
    bytes.resize(count);
    rocksdb::Slice read;
    if (!file->Read(count, &read, bytes.data()).ok() || read.size() != count) return false;
    if (read.data() != bytes.data()) bytes.assign(read.data(), count);
    return true;
  });
}

StatusOr<ReadableFile> Files::OpenToSeek(const std::string& path) const {
  std::unique_ptr<rocksdb::RandomAccessFile> file;
  PAST_RETURN_IF_ERROR(FromRocks(env_->NewRandomAccessFile(path, &file, rocksdb::EnvOptions())));
  file->Hint(rocksdb::RandomAccessFile::RANDOM);  // Readers know what they need next, and the kernel would only guess.
  return ReadableFile(std::move(file));
}

StatusOr<MappedFile> Files::Map(const std::string& path) const {
  if (medium_ == Medium::kDisk) return MapFile(path);
  if (!Exists(path)) return Error(StatusCode::kNotFound, "there is no file {}", path);
  const auto contents = std::make_shared<std::string>();
  PAST_ASSIGN_OR_RETURN(*contents, Read(path));
  return MappedFile{.bytes = *contents, .owner = contents};
}

bool Files::SetMode(const std::string& path, uint32_t mode) const {
  return medium_ == Medium::kDisk && chmod(path.c_str(), mode) == 0;
}

bool Files::SetGroup(const std::string& path, uint32_t group) const {
  return medium_ == Medium::kDisk && chown(path.c_str(), static_cast<uid_t>(-1), group) == 0;
}

bool Files::Allocate(const std::string& path, uint64_t bytes) const {
  if (medium_ != Medium::kDisk) return false;
  const int file = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, S_IRUSR | S_IWUSR);
  if (file < 0) return false;
  const auto size = static_cast<off_t>(bytes);
  const bool shrinks = bytes < Stat(path).value_or(FileInfo()).allocated_bytes;
  const bool done = (shrinks && ftruncate(file, size) == 0) || posix_fallocate(file, 0, size) == 0;
  close(file);
  return done;
}

std::optional<uint64_t> Files::FreeBytes(const std::string& path) const {
  uint64_t bytes = 0;
  return env_->GetFreeSpace(path, &bytes).ok() ? std::optional(bytes) : std::nullopt;
}

std::optional<std::filesystem::space_info> Files::Space(const std::string& path) const {
  std::error_code error;
  const std::filesystem::space_info space = std::filesystem::space(path, error);
  return medium_ == Medium::kDisk && !error ? std::optional(space) : std::nullopt;
}

Status Files::Remove(const std::string& path) const { return FromRocks(env_->DeleteFile(path)); }

Status Files::MakeDirectories(const std::string& path) const {
  if (Exists(path)) return OkStatus();
  std::vector<std::string> missing;
  for (std::string at = path; !Exists(at) && at != ParentOf(at); at = ParentOf(at)) missing.insert(missing.begin(), at);
  for (const std::string& directory : missing) {
    PAST_RETURN_IF_ERROR(FromRocks(env_->CreateDirIfMissing(directory)));
    PAST_RETURN_IF_ERROR(SyncDirectory(ParentOf(directory)));
  }
  return OkStatus();
}

StatusOr<AppendFile> Files::Create(const std::string& path) const {
  rocksdb::EnvOptions options;
  options.use_mmap_writes = false;
  options.allow_fallocate = false;
  std::unique_ptr<rocksdb::WritableFile> file;
  PAST_RETURN_IF_ERROR(FromRocks(env_->NewWritableFile(path, &file, options)));
  PAST_RETURN_IF_ERROR(SyncDirectory(ParentOf(path)));
  return AppendFile(std::move(file));
}

Status Files::WriteAtomically(const std::string& path, std::string_view contents) const {
  const std::string draft = path + ".new";
  Remove(draft).IgnoreError();  // It could be a link.
  PAST_RETURN_IF_ERROR(FromRocks(rocksdb::WriteStringToFile(env_, contents, draft, /*should_sync=*/true)));
  return Rename(draft, path);
}

Status Files::Overwrite(const std::string& path, uint64_t offset, std::string_view bytes) const {
  std::unique_ptr<rocksdb::RandomRWFile> file;
  PAST_RETURN_IF_ERROR(FromRocks(env_->NewRandomRWFile(path, &file, rocksdb::EnvOptions())));
  PAST_RETURN_IF_ERROR(FromRocks(file->Write(offset, bytes)));
  PAST_RETURN_IF_ERROR(FromRocks(file->Sync()));
  return SyncDirectory(ParentOf(path));
}

Status Files::LinkOrCopy(const std::string& from, const std::string& to) const {
  if (env_->LinkFile(from, to).ok()) return SyncDirectory(ParentOf(to));
  PAST_ASSIGN_OR_RETURN(const std::string contents, Read(from));
  return WriteAtomically(to, contents);
}

Status Files::Rename(const std::string& from, const std::string& to) const {
  PAST_RETURN_IF_ERROR(FromRocks(env_->RenameFile(from, to)));
  return SyncDirectory(ParentOf(to));
}

StatusOr<std::shared_ptr<void>> Files::Lock(const std::string& path) const {
  rocksdb::FileLock* lock = nullptr;
  const Status status = FromRocks(env_->LockFile(path, &lock));
  if (status.ok())
    return std::shared_ptr<void>(
        lock, [env = env_](rocksdb::FileLock* held) { env->UnlockFile(held).PermitUncheckedError(); });
  // RocksDB has one code for a file that it cannot open and for one that another process has locked.
  return access(path.c_str(), W_OK) == 0 ? Status(StatusCode::kFailedPrecondition, status.message()) : status;
}

Status Files::SyncDirectory(const std::string& path) const {
  std::unique_ptr<rocksdb::Directory> directory;
  PAST_RETURN_IF_ERROR(FromRocks(env_->NewDirectory(path, &directory)));
  return FromRocks(directory->Fsync());
}

}  // namespace past::graphstore
