#include "graphstore/disk/private_files.h"

#include <algorithm>
#include <filesystem>

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>
#include <sys/stat.h>

#include "graphstore/disk/store_directory.h"

namespace past::graphstore {
namespace {

namespace fs = std::filesystem;

constexpr mode_t kFileMode = 0600;
constexpr mode_t kDirectoryMode = 0700;

// A file has the umask's mode for a moment, but all that hold data lie in a directory that is private already.
class PrivateFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "PrivateFileSystem"; }

  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    return WithMode(path, kFileMode, target()->NewWritableFile(path, options, file, debug));
  }

  rocksdb::IOStatus LockFile(const std::string& path, const rocksdb::IOOptions& options, rocksdb::FileLock** lock,
                             rocksdb::IODebugContext* debug) override {
    return WithMode(path, kFileMode, target()->LockFile(path, options, lock, debug));
  }

  rocksdb::IOStatus CreateDirIfMissing(const std::string& path, const rocksdb::IOOptions& options,
                                       rocksdb::IODebugContext* debug) override {
    return WithMode(path, kDirectoryMode, target()->CreateDirIfMissing(path, options, debug));
  }

 private:
  static rocksdb::IOStatus WithMode(const std::string& path, mode_t mode, rocksdb::IOStatus made) {
    if (made.ok()) chmod(path.c_str(), mode);
    return made;
  }
};

void MakePrivate(const fs::path& path) {
  std::error_code ignored;
  chmod(path.c_str(), fs::is_directory(path, ignored) ? kDirectoryMode : kFileMode);
}

}  // namespace

std::unique_ptr<rocksdb::Env> NewPrivateEnv(Files files) {
  return rocksdb::NewCompositeEnv(std::make_shared<PrivateFileSystem>(files.env()->GetFileSystem()));
}

void MakeStorePrivate(const std::string& directory) {
  for (const std::string_view name : kStoreEntries) {
    const std::string path = PathIn(directory, name);
    MakePrivate(path);
    std::error_code error;
    for (fs::recursive_directory_iterator entry(path, error), end; !error && entry != end; entry.increment(error)) {
      if (!entry->is_symlink(error)) MakePrivate(entry->path());
    }
  }
  const auto is_ours = [](const std::string& name) { return std::ranges::count(kStoreEntries, name) > 0; };
  const StatusOr<std::vector<std::string>> names = Files().List(directory);
  if (names.ok() && std::ranges::all_of(*names, is_ours)) MakePrivate(directory);
}

}  // namespace past::graphstore
