// Plain files, through the file system that RocksDB uses, so that a test replaces both at once.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/status.h"

namespace rocksdb {
class Env;
class Status;
class WritableFile;
}  // namespace rocksdb

namespace past::graphstore {

// The one translation of RocksDB's errors.
Status FromRocks(const rocksdb::Status& status);

class AppendFile {
 public:
  explicit AppendFile(std::unique_ptr<rocksdb::WritableFile> file);
  AppendFile(AppendFile&&) noexcept;
  AppendFile& operator=(AppendFile&&) noexcept;
  ~AppendFile();

  Status Append(std::string_view bytes);
  Status Sync();

 private:
  std::unique_ptr<rocksdb::WritableFile> file_;
};

class Files {
 public:
  Files();  // The real ones.
  explicit Files(rocksdb::Env* env) : env_(env) {}

  rocksdb::Env* env() const { return env_; }

  bool Exists(const std::string& path) const;
  StatusOr<std::vector<std::string>> List(const std::string& directory) const;
  StatusOr<std::string> Read(const std::string& path) const;
  std::optional<uint64_t> FreeBytes(const std::string& path) const;  // Nothing if the file system does not say.
  Status Remove(const std::string& path) const;

  // Makes the removal of files from it durable.
  Status SyncDirectory(const std::string& path) const;

  // Until it is let go. FAILED_PRECONDITION if this process or another holds it.
  StatusOr<std::shared_ptr<void>> Lock(const std::string& path) const;

  // After OK, what these made survives a loss of power.
  Status MakeDirectories(const std::string& path) const;
  StatusOr<AppendFile> Create(const std::string& path) const;
  Status Rename(const std::string& from, const std::string& to) const;
  Status WriteAtomically(const std::string& path, std::string_view contents) const;
  Status Overwrite(const std::string& path, uint64_t offset, std::string_view bytes) const;
  Status LinkOrCopy(const std::string& from, const std::string& to) const;

 private:
  Status SyncParent(const std::string& path) const;

  rocksdb::Env* env_;
};

}  // namespace past::graphstore
