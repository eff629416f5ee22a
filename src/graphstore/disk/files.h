// The interface to the disk. It goes through the rocksdb::Env that RocksDB uses, so that a test replaces both at once.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/mapped_file.h"
#include "base/status.h"

namespace rocksdb {
class Env;
class Status;
class RandomAccessFile;
class WritableFile;
}  // namespace rocksdb

namespace past::graphstore {

// Translates RocksDB's errors.
Status FromRocks(const rocksdb::Status& status);

class AppendFile {
 public:
  explicit AppendFile(std::unique_ptr<rocksdb::WritableFile> file);
  AppendFile(AppendFile&&) noexcept;
  AppendFile& operator=(AppendFile&&) noexcept;
  ~AppendFile();

  Status Append(std::string_view bytes);
  Status Flush();  // Lets readers of the file see what has been appended.
  Status Sync();

  // Has the disk begin on bytes that have been appended, so that the next Sync is short.
  Status StartSync(uint64_t offset, uint64_t bytes);

  // Drops synced bytes that will not be read soon from the page cache. Recently used memory is the cheapest to reuse.
  void DropFromCache();

 private:
  std::unique_ptr<rocksdb::WritableFile> file_;
};

// A part of a file.
struct Extent {
  uint64_t offset = 0;
  uint64_t bytes = 0;
};

// A file that is read in any order. Copies share it, and so may any number of threads.
class ReadableFile {
 public:
  explicit ReadableFile(std::shared_ptr<rocksdb::RandomAccessFile> file) : file_(std::move(file)) {}

  // The result lasts until `buffer` is used again. DATA_LOSS if the file ends too soon.
  StatusOr<std::string_view> Read(Extent extent, std::string& buffer) const;

  // Has the disk begin to read, and does not wait for it.
  void Prefetch(Extent extent) const;

 private:
  std::shared_ptr<rocksdb::RandomAccessFile> file_;
};

// Fills `bytes` with the next `count` bytes of a file. False if there are fewer, or they cannot be read.
using ReadNext = std::function<bool(size_t count, std::string& bytes)>;

struct FileInfo {
  bool is_regular = false;
  bool is_directory = false;
  bool is_link = false;
  uint64_t bytes = 0;
  uint64_t allocated_bytes = 0;  // Less than `bytes` for a sparse file.
  int64_t modified_us = 0;       // Since the Unix epoch, in whole seconds.
  uint32_t mode = 0;
  uint32_t group = 0;
  uint64_t device = 0;
};

// A cheap handle. The Env must outlive its copies.
class Files {
 public:
  // Where an Env keeps its files. An Env has no modes, links, allocation or mmap. On disk, Files asks the operating
  // system for those; in memory it does without them.
  enum class Medium : uint8_t { kDisk, kMemory };

  Files();  // The operating system's files.
  explicit Files(rocksdb::Env* env, Medium medium = Medium::kDisk) : env_(env), medium_(medium) {}

  // The same files, through a wrapper of env().
  Files Through(rocksdb::Env* wrapper) const { return Files(wrapper, medium_); }

  rocksdb::Env* env() const { return env_; }

  bool Exists(const std::string& path) const;
  StatusOr<std::vector<std::string>> List(const std::string& directory) const;
  // The paths of everything below the directory, as far as it can be read. Links are listed and not followed.
  std::vector<std::string> ListTree(const std::string& directory) const;
  std::optional<FileInfo> Stat(const std::string& path) const;  // Of a link itself. Nothing if there is no such file.
  // Absolute, with links followed as far as the path exists, and no slash at the end.
  StatusOr<std::string> RealPath(const std::string& path) const;
  StatusOr<std::string> Read(const std::string& path) const;
  StatusOr<ReadNext> OpenToRead(const std::string& path) const;
  StatusOr<ReadableFile> OpenToSeek(const std::string& path) const;
  StatusOr<MappedFile> Map(const std::string& path) const;  // For a file that never changes. NOT_FOUND without it.
  std::optional<uint64_t> FreeBytes(const std::string& path) const;  // Nothing if the file system does not say.
  std::optional<std::filesystem::space_info> Space(const std::string& path) const;  // As df shows it.
  Status Remove(const std::string& path) const;

  // Makes the creation, renaming and removal of files in the directory durable.
  Status SyncDirectory(const std::string& path) const;

  // These three return false if the file system does not support or allow the change. Allocate makes a private file
  // with exactly `bytes` of disk space.
  bool SetMode(const std::string& path, uint32_t mode) const;
  bool SetGroup(const std::string& path, uint32_t group) const;
  bool Allocate(const std::string& path, uint64_t bytes) const;

  // Holds a lock file until the result is destroyed. FAILED_PRECONDITION if this process or another holds it.
  StatusOr<std::shared_ptr<void>> Lock(const std::string& path) const;

  // After OK, the changes that these make survive a loss of power.
  Status MakeDirectories(const std::string& path) const;
  StatusOr<AppendFile> Create(const std::string& path) const;
  Status Rename(const std::string& from, const std::string& to) const;
  Status WriteAtomically(const std::string& path, std::string_view contents) const;
  Status Overwrite(const std::string& path, uint64_t offset, std::string_view bytes) const;
  Status LinkOrCopy(const std::string& from, const std::string& to) const;

 private:
  rocksdb::Env* env_;
  Medium medium_ = Medium::kDisk;
};

}  // namespace past::graphstore
