#include "sim/disk.h"

#include <map>
#include <mutex>

#include <rocksdb/env.h>
#include <rocksdb/file_system.h>

#include "base/runtime.h"
#include "base/thread.h"

namespace past::sim {
namespace {

using rocksdb::IOStatus;
using rocksdb::Slice;
using Io = const rocksdb::IOOptions&;
using Opening = const rocksdb::FileOptions&;
using Debug = rocksdb::IODebugContext*;

constexpr uint64_t kFreeBytes = uint64_t{1} << 40;
constexpr uint64_t kLongestSyncUs = 3000;

struct Inode {
  bool is_directory = false;
  std::string bytes;
  size_t synced = 0;                       // So many of the first bytes.
  std::optional<std::string> overwritten;  // What was there at the last sync, if it has been written over since.
};

using Entries = std::map<std::string, std::shared_ptr<Inode>>;  // Of one directory, by name.
using Tree = std::map<std::string, Entries>;                    // By the path of the directory.

// RocksDB's own threads use it too, so it has a real mutex. No fiber waits while it holds that.
struct Contents {
  std::mutex mutex;
  Tree now{{"/", {}}};
  Tree synced;
  Disk::Lies lies;
};

std::string Normal(const std::string& path) {
  if (path.find("/.") == std::string::npos && path.find("//") == std::string::npos && !path.ends_with('/')) return path;
  std::string normal = std::filesystem::path(path).lexically_normal();
  if (normal.size() > 1 && normal.ends_with('/')) normal.pop_back();
  return normal;
}

std::string DirectoryOf(const std::string& path) {
  const std::string normal = Normal(path);
  return normal.substr(0, std::max<size_t>(1, normal.rfind('/')));
}
std::string BaseName(const std::string& path) {
  const std::string normal = Normal(path);
  return normal.substr(normal.rfind('/') + 1);
}

bool IsOfRocks(const std::string& path) { return path.find("past-db") != std::string::npos; }
IOStatus Fault() { return IOStatus::IOError(Disk::kFault); }

// Other fibers run meanwhile. Within RocksDB they must not, since it holds real mutexes.
void TakeTimeToSync(const std::string& path) {
  if (!IsOfRocks(path)) Sleep(Duration(RandomId() % kLongestSyncUs));
}

// An open file, of whichever kind.
class Handle {
 public:
  Handle(Contents& contents, Disk::Use& use, std::shared_ptr<Inode> inode, std::string path)
      : contents_(contents), use_(use), inode_(std::move(inode)), path_(std::move(path)) {
    const std::scoped_lock lock(contents_.mutex);
    ++use_.open_files;
  }
  Handle(const Handle& other) : Handle(other.contents_, other.use_, other.inode_, other.path_) {}
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    const std::scoped_lock lock(contents_.mutex);
    --use_.open_files;
  }

  uint64_t size() const {
    const std::scoped_lock lock(contents_.mutex);
    return inode_->bytes.size();
  }

  IOStatus Read(uint64_t offset, size_t count, Slice* result, char* scratch) const {
    const std::scoped_lock lock(contents_.mutex);
    *result = {scratch, offset < inode_->bytes.size() ? inode_->bytes.copy(scratch, count, offset) : 0};
    use_.bytes_read += result->size();
    return IOStatus::OK();
  }

  IOStatus Write(uint64_t offset, const Slice& data) const {
    const std::scoped_lock lock(contents_.mutex);
    std::string& bytes = inode_->bytes;
    if (use_.unplugged) return Fault();
    if (use_.full > 0 && offset + data.size() > bytes.size() && !IsOfRocks(path_))
      return IOStatus::NoSpace(Disk::kFault);
    use_.bytes_written += data.size();
    if (offset < inode_->synced && !inode_->overwritten) inode_->overwritten = bytes.substr(0, inode_->synced);
    bytes.resize(std::max(bytes.size(), offset + data.size()));
    bytes.replace(offset, data.size(), data.ToStringView());
    return IOStatus::OK();
  }

  IOStatus Sync() const {
    const uint64_t written = size();
    TakeTimeToSync(path_);
    const std::scoped_lock lock(contents_.mutex);
    ++use_.syncs;
    if (use_.unplugged || (use_.failing > 0 && !IsOfRocks(path_))) return Fault();
    if (contents_.lies.files && path_.find("past-log") != std::string::npos) return IOStatus::OK();
    inode_->synced = std::max(inode_->synced, written);
    inode_->overwritten.reset();
    return IOStatus::OK();
  }

 private:
  Contents& contents_;
  Disk::Use& use_;
  std::shared_ptr<Inode> inode_;
  std::string path_;
};

class SequentialFile final : public rocksdb::FSSequentialFile {
 public:
  explicit SequentialFile(const Handle& handle) : handle_(handle) {}

  IOStatus Read(size_t count, Io /*io*/, Slice* result, char* scratch, Debug /*debug*/) override {
    IOStatus status = handle_.Read(offset_, count, result, scratch);
    offset_ += result->size();
    return status;
  }
  IOStatus Skip(uint64_t count) override {
    offset_ += count;
    return IOStatus::OK();
  }

 private:
  Handle handle_;
  uint64_t offset_ = 0;
};

class RandomAccessFile final : public rocksdb::FSRandomAccessFile {
 public:
  explicit RandomAccessFile(const Handle& handle) : handle_(handle) {}

  IOStatus Read(uint64_t offset, size_t count, Io /*io*/, Slice* result, char* scratch,
                Debug /*debug*/) const override {
    return handle_.Read(offset, count, result, scratch);
  }

 private:
  Handle handle_;
};

class WritableFile final : public rocksdb::FSWritableFile {
 public:
  explicit WritableFile(const Handle& handle) : handle_(handle) {}

  using FSWritableFile::Append;
  IOStatus Append(const Slice& data, Io /*io*/, Debug /*debug*/) override {
    return handle_.Write(handle_.size(), data);
  }
  IOStatus Close(Io /*io*/, Debug /*debug*/) override { return IOStatus::OK(); }
  IOStatus Flush(Io /*io*/, Debug /*debug*/) override { return IOStatus::OK(); }
  IOStatus Sync(Io /*io*/, Debug /*debug*/) override { return handle_.Sync(); }
  bool IsSyncThreadSafe() const override { return true; }
  uint64_t GetFileSize(Io /*io*/, Debug /*debug*/) override { return handle_.size(); }

 private:
  Handle handle_;
};

class RandomRwFile final : public rocksdb::FSRandomRWFile {
 public:
  explicit RandomRwFile(const Handle& handle) : handle_(handle) {}

  IOStatus Write(uint64_t offset, const Slice& data, Io /*io*/, Debug /*debug*/) override {
    return handle_.Write(offset, data);
  }
  IOStatus Read(uint64_t offset, size_t count, Io /*io*/, Slice* result, char* scratch,
                Debug /*debug*/) const override {
    return handle_.Read(offset, count, result, scratch);
  }
  IOStatus Close(Io /*io*/, Debug /*debug*/) override { return IOStatus::OK(); }
  IOStatus Flush(Io /*io*/, Debug /*debug*/) override { return IOStatus::OK(); }
  IOStatus Sync(Io /*io*/, Debug /*debug*/) override { return handle_.Sync(); }

 private:
  Handle handle_;
};

class Directory final : public rocksdb::FSDirectory {
 public:
  Directory(Contents& contents, Disk::Use& use, std::string path)
      : contents_(contents), use_(use), path_(std::move(path)) {}

  IOStatus Fsync(Io /*io*/, Debug /*debug*/) override {
    TakeTimeToSync(path_);
    const std::scoped_lock lock(contents_.mutex);
    ++use_.syncs;
    const bool lies = contents_.lies.directories && path_.ends_with("past-log");
    if (contents_.now.contains(path_) && !lies) contents_.synced[path_] = contents_.now[path_];
    return IOStatus::OK();
  }
  IOStatus Close(Io /*io*/, Debug /*debug*/) override { return IOStatus::OK(); }

 private:
  Contents& contents_;
  Disk::Use& use_;
  std::string path_;
};

// Copies what can be reached from the root. Files that are linked twice stay one.
template <typename Choose, typename Damage>
void CopyTree(Contents& to, Choose entries_of, Damage damage) {
  std::map<const Inode*, std::shared_ptr<Inode>> copies;
  for (std::vector<std::filesystem::path> pending{"/"}; !pending.empty();) {
    const std::filesystem::path directory = pending.back();
    pending.pop_back();
    Entries& copied = to.now[directory];
    for (const auto& [name, inode] : entries_of(directory)) {
      std::shared_ptr<Inode>& copy = copies[inode.get()];
      if (!copy) copy = std::make_shared<Inode>(damage(*inode, directory / name));
      copied[name] = copy;
      if (inode->is_directory) pending.push_back(directory / name);
    }
  }
}

}  // namespace

class Disk::FileSystem final : public rocksdb::FileSystem {
 public:
  explicit FileSystem(std::shared_ptr<Contents> contents) : shared_(std::move(contents)) {}

  Contents& contents() { return contents_; }
  const std::shared_ptr<Contents>& shared() const { return shared_; }
  Use& use() { return use_; }

  const char* Name() const override { return "SimulatedDisk"; }

  IOStatus NewSequentialFile(const std::string& path, Opening /*options*/,
                             std::unique_ptr<rocksdb::FSSequentialFile>* file, Debug /*debug*/) override {
    return Open<SequentialFile>(path, *file);
  }
  IOStatus NewRandomAccessFile(const std::string& path, Opening /*options*/,
                               std::unique_ptr<rocksdb::FSRandomAccessFile>* file, Debug /*debug*/) override {
    return Open<RandomAccessFile>(path, *file);
  }
  IOStatus NewRandomRWFile(const std::string& path, Opening /*options*/, std::unique_ptr<rocksdb::FSRandomRWFile>* file,
                           Debug /*debug*/) override {
    return Open<RandomRwFile>(path, *file);
  }
  IOStatus NewWritableFile(const std::string& path, Opening /*options*/, std::unique_ptr<rocksdb::FSWritableFile>* file,
                           Debug /*debug*/) override {
    const IOStatus made = Link(path, std::make_shared<Inode>());
    return made.ok() ? Open<WritableFile>(path, *file) : made;
  }
  IOStatus NewDirectory(const std::string& path, Io /*io*/, std::unique_ptr<rocksdb::FSDirectory>* directory,
                        Debug /*debug*/) override {
    *directory = std::make_unique<Directory>(contents_, use_, Normal(path));
    return Find(path) ? IOStatus::OK() : Missing(path);
  }

  IOStatus FileExists(const std::string& path, Io /*io*/, Debug /*debug*/) override {
    return Find(path) ? IOStatus::OK() : IOStatus::NotFound(path);
  }
  IOStatus IsDirectory(const std::string& path, Io /*io*/, bool* is_directory, Debug /*debug*/) override {
    const std::shared_ptr<Inode> inode = Find(path);
    *is_directory = inode && inode->is_directory;
    return inode ? IOStatus::OK() : Missing(path);
  }
  IOStatus GetChildren(const std::string& path, Io /*io*/, std::vector<std::string>* names, Debug /*debug*/) override {
    const std::scoped_lock lock(contents_.mutex);
    const auto directory = contents_.now.find(Normal(path));
    if (directory == contents_.now.end()) return IOStatus::NotFound(path);
    names->clear();
    for (const auto& [name, inode] : directory->second) names->push_back(name);
    return IOStatus::OK();
  }
  IOStatus GetFileSize(const std::string& path, Io /*io*/, uint64_t* bytes, Debug /*debug*/) override {
    const std::shared_ptr<Inode> inode = Find(path);
    if (inode) *bytes = Handle(contents_, use_, inode, path).size();
    return inode ? IOStatus::OK() : Missing(path);
  }
  IOStatus GetFileModificationTime(const std::string& /*path*/, Io /*io*/, uint64_t* seconds,
                                   Debug /*debug*/) override {
    *seconds = 0;
    return IOStatus::OK();
  }
  IOStatus GetFreeSpace(const std::string& /*path*/, Io /*io*/, uint64_t* bytes, Debug /*debug*/) override {
    *bytes = use_.full > 0 ? 0 : kFreeBytes;
    return IOStatus::OK();
  }
  IOStatus GetAbsolutePath(const std::string& path, Io /*io*/, std::string* absolute, Debug /*debug*/) override {
    *absolute = path;
    return IOStatus::OK();
  }

  IOStatus CreateDir(const std::string& path, Io io, Debug debug) override {
    return Find(path) ? IOStatus::IOError(path, "exists") : CreateDirIfMissing(path, io, debug);
  }
  IOStatus CreateDirIfMissing(const std::string& path, Io /*io*/, Debug /*debug*/) override {
    return Find(path) ? IOStatus::OK() : Link(path, std::make_shared<Inode>(Inode{.is_directory = true}));
  }
  IOStatus DeleteDir(const std::string& path, Io io, Debug debug) override { return DeleteFile(path, io, debug); }
  IOStatus DeleteFile(const std::string& path, Io /*io*/, Debug /*debug*/) override {
    const std::scoped_lock lock(contents_.mutex);
    if (use_.unplugged) return Fault();
    if (!Find(path, lock)) return Missing(path);
    contents_.now[DirectoryOf(path)].erase(BaseName(path));
    contents_.now.erase(Normal(path));
    return IOStatus::OK();
  }
  IOStatus RenameFile(const std::string& from, const std::string& to, Io /*io*/, Debug /*debug*/) override {
    const std::scoped_lock lock(contents_.mutex);
    const std::shared_ptr<Inode> inode = Find(from, lock);
    if (use_.unplugged) return Fault();
    if (!inode || !contents_.now.contains(DirectoryOf(to))) return Missing(from);
    if (inode->is_directory) return IOStatus::NotSupported("renaming a directory");
    contents_.now[DirectoryOf(from)].erase(BaseName(from));
    contents_.now[DirectoryOf(to)][BaseName(to)] = inode;
    return IOStatus::OK();
  }
  IOStatus LinkFile(const std::string& from, const std::string& to, Io /*io*/, Debug /*debug*/) override {
    const std::shared_ptr<Inode> inode = Find(from);
    return inode ? Link(to, inode) : Missing(from);
  }

  // Each process has a copy of its own, so no lock is ever contended.
  IOStatus LockFile(const std::string& path, Io /*io*/, rocksdb::FileLock** lock, Debug /*debug*/) override {
    const IOStatus status = Find(path) ? IOStatus::OK() : Link(path, std::make_shared<Inode>());
    *lock = status.ok() ? &lock_ : nullptr;
    return status;
  }
  IOStatus UnlockFile(rocksdb::FileLock* /*lock*/, Io /*io*/, Debug /*debug*/) override { return IOStatus::OK(); }

  IOStatus GetTestDirectory(Io /*io*/, std::string* /*path*/, Debug /*debug*/) override {
    return IOStatus::NotSupported();
  }

 private:
  static IOStatus Missing(const std::string& path) { return IOStatus::PathNotFound(path); }

  std::shared_ptr<Inode> Find(const std::string& path) { return Find(path, std::scoped_lock(contents_.mutex)); }
  std::shared_ptr<Inode> Find(const std::string& path, const std::scoped_lock<std::mutex>& /*held*/) {
    if (Normal(path) == "/") return std::make_shared<Inode>(Inode{.is_directory = true});
    const auto directory = contents_.now.find(DirectoryOf(path));
    if (directory == contents_.now.end()) return nullptr;
    const auto entry = directory->second.find(BaseName(path));
    return entry == directory->second.end() ? nullptr : entry->second;
  }

  IOStatus Link(const std::string& path, const std::shared_ptr<Inode>& inode) {
    const std::scoped_lock lock(contents_.mutex);
    if (use_.unplugged) return Fault();
    if (!contents_.now.contains(DirectoryOf(path))) return Missing(path);
    contents_.now[DirectoryOf(path)][BaseName(path)] = inode;
    if (inode->is_directory) contents_.now[Normal(path)];
    return IOStatus::OK();
  }

  template <typename File, typename Base>
  IOStatus Open(const std::string& path, std::unique_ptr<Base>& file) {
    const std::shared_ptr<Inode> inode = Find(path);
    if (!inode) return Missing(path);
    file = std::make_unique<File>(Handle(contents_, use_, inode, path));
    return IOStatus::OK();
  }

  const std::shared_ptr<Contents> shared_;
  Contents& contents_ = *shared_;
  Use use_;
  rocksdb::FileLock lock_;
};

Disk::Disk(std::shared_ptr<FileSystem> system) : system_(std::move(system)), env_(rocksdb::NewCompositeEnv(system_)) {}
Disk::Disk() : Disk(std::make_shared<FileSystem>(std::make_shared<Contents>())) {}
Disk::~Disk() = default;

Disk::Use& Disk::use() { return system_->use(); }

std::shared_ptr<Disk> Disk::Mount() const {
  return std::shared_ptr<Disk>(new Disk(std::make_shared<FileSystem>(system_->shared())));
}

void Disk::FlipBit(const std::string& directory, Dice& dice) {
  Contents& contents = system_->contents();
  const std::scoped_lock lock(contents.mutex);
  if (!contents.now.contains(directory) || contents.now[directory].empty()) return;
  Inode& inode = *dice.Pick(contents.now[directory]).second;
  if (inode.synced > 0) inode.bytes[dice.Below(inode.synced)] ^= 1;
}

void Disk::SetLies(Lies lies) { system_->contents().lies = lies; }

std::shared_ptr<Disk> Disk::Copy() const {
  Contents& from = system_->contents();
  const std::scoped_lock lock(from.mutex);
  auto disk = std::make_shared<Disk>();
  Contents& to = disk->system_->contents();
  std::map<const Inode*, std::shared_ptr<Inode>> copies;
  for (const auto& [tree, copied] : {std::pair(&from.now, &to.now), std::pair(&from.synced, &to.synced)}) {
    *copied = *tree;
    for (auto& [directory, entries] : *copied) {
      for (auto& [name, inode] : entries) {
        std::shared_ptr<Inode>& copy = copies[inode.get()];
        if (!copy) copy = std::make_shared<Inode>(*inode);
        inode = copy;
      }
    }
  }
  to.lies = from.lies;
  return disk;
}

std::shared_ptr<Disk> Disk::AfterPowerLoss(uint64_t seed) const {
  Contents& from = system_->contents();
  const std::scoped_lock lock(from.mutex);
  auto disk = std::make_shared<Disk>();
  Contents& to = disk->system_->contents();
  // The fate of a file does not depend on which others there are, since RocksDB's threads make some when they like.
  const auto dice_for = [&](const std::string& path) { return Dice(seed ^ StringTable::Hash(path)); };
  const auto entries_of = [&](const std::string& directory) {
    const Tree& tree = dice_for(directory).OneIn(2) ? from.now : from.synced;
    return tree.contains(directory) ? tree.at(directory) : Entries();
  };
  CopyTree(to, entries_of, [&](Inode inode, const std::string& path) {
    if (inode.synced == inode.bytes.size() && !inode.overwritten) return inode;
    Dice dice = dice_for(path);
    if (inode.overwritten && dice.OneIn(2)) inode.bytes = *inode.overwritten;
    inode.bytes.resize(inode.synced + (dice.OneIn(2) ? 0 : dice.Below(inode.bytes.size() - inode.synced + 1)));
    inode.synced = inode.bytes.size();
    inode.overwritten.reset();
    return inode;
  });
  to.synced = to.now;
  to.lies = from.lies;
  return disk;
}

}  // namespace past::sim
