#include "graphstore/disk/private_files.h"

#include <algorithm>

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include "graphstore/disk/store_directory.h"

namespace past::graphstore {
namespace {

constexpr uint32_t kFileMode = 0600;
constexpr uint32_t kDirectoryMode = 0700;

// A file has the umask's mode for a moment, but all that hold data lie in a directory that is private already.
class PrivateFileSystem final : public rocksdb::FileSystemWrapper {
 public:
  explicit PrivateFileSystem(Files files) : FileSystemWrapper(files.env()->GetFileSystem()), files_(files) {}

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
  rocksdb::IOStatus WithMode(const std::string& path, uint32_t mode, rocksdb::IOStatus made) const {
    if (made.ok()) files_.SetMode(path, mode);
    return made;
  }

  const Files files_;
};

}  // namespace

std::unique_ptr<rocksdb::Env> NewPrivateEnv(Files files) {
  return rocksdb::NewCompositeEnv(std::make_shared<PrivateFileSystem>(files));
}

void MakeStorePrivate(Files files, const std::string& directory) {
  const auto make_private = [&](const std::string& path) {
    const std::optional<FileInfo> info = files.Stat(path);
    if (info && !info->is_link) files.SetMode(path, info->is_directory ? kDirectoryMode : kFileMode);
  };
  for (const std::string_view name : kStoreEntries) {
    make_private(files.RealPath(PathIn(directory, name)).value_or(""));
    std::ranges::for_each(files.ListTree(PathIn(directory, name)), make_private);
  }
  const auto is_ours = [](const std::string& name) { return std::ranges::count(kStoreEntries, name) > 0; };
  const StatusOr<std::vector<std::string>> names = files.List(directory);
  if (names.ok() && std::ranges::all_of(*names, is_ours)) files.SetMode(directory, kDirectoryMode);
}

}  // namespace past::graphstore
