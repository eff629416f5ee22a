#include "graphstore/disk/files.h"

#include <filesystem>

#include <rocksdb/env.h>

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

Status AppendFile::Sync() {
  PAST_RETURN_IF_ERROR(FromRocks(file_->Flush()));
  PAST_RETURN_IF_ERROR(FromRocks(file_->Sync()));
  // Only a restart would read it, and memory that has just been used is the cheapest to use again.
  file_->InvalidateCache(0, 0).PermitUncheckedError();
  return OkStatus();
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

std::optional<uint64_t> Files::FreeBytes(const std::string& path) const {
  uint64_t bytes = 0;
  return env_->GetFreeSpace(path, &bytes).ok() ? std::optional(bytes) : std::nullopt;
}

Status Files::Remove(const std::string& path) const { return FromRocks(env_->DeleteFile(path)); }

Status Files::MakeDirectories(const std::string& path) const {
  if (Exists(path)) return OkStatus();
  std::vector<std::string> missing;
  for (std::string at = path; !Exists(at) && at != ParentOf(at); at = ParentOf(at)) missing.insert(missing.begin(), at);
  for (const std::string& directory : missing) {
    PAST_RETURN_IF_ERROR(FromRocks(env_->CreateDirIfMissing(directory)));
    PAST_RETURN_IF_ERROR(SyncParent(directory));
  }
  return OkStatus();
}

StatusOr<AppendFile> Files::Create(const std::string& path) const {
  rocksdb::EnvOptions options;
  options.use_mmap_writes = false;
  options.allow_fallocate = false;
  std::unique_ptr<rocksdb::WritableFile> file;
  PAST_RETURN_IF_ERROR(FromRocks(env_->NewWritableFile(path, &file, options)));
  PAST_RETURN_IF_ERROR(SyncParent(path));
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
  return SyncParent(path);
}

Status Files::LinkOrCopy(const std::string& from, const std::string& to) const {
  if (env_->LinkFile(from, to).ok()) return SyncParent(to);
  PAST_ASSIGN_OR_RETURN(const std::string contents, Read(from));
  return WriteAtomically(to, contents);
}

Status Files::Rename(const std::string& from, const std::string& to) const {
  PAST_RETURN_IF_ERROR(FromRocks(env_->RenameFile(from, to)));
  return SyncParent(to);
}

StatusOr<std::shared_ptr<void>> Files::Lock(const std::string& path) const {
  rocksdb::FileLock* lock = nullptr;
  const Status status = FromRocks(env_->LockFile(path, &lock));
  if (status.ok())
    return std::shared_ptr<void>(
        lock, [env = env_](rocksdb::FileLock* held) { env->UnlockFile(held).PermitUncheckedError(); });
  const std::string text = MessageOf(status);
  const bool held = text.find("While lock file") != std::string::npos || text.find("lock hold by") != std::string::npos;
  return held ? Status(StatusCode::kFailedPrecondition, text) : status;
}

Status Files::SyncParent(const std::string& path) const { return SyncDirectory(ParentOf(path)); }

Status Files::SyncDirectory(const std::string& path) const {
  std::unique_ptr<rocksdb::Directory> directory;
  PAST_RETURN_IF_ERROR(FromRocks(env_->NewDirectory(path, &directory)));
  return FromRocks(directory->Fsync());
}

}  // namespace past::graphstore
