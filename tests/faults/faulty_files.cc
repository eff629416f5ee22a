#include "faults/faulty_files.h"

#include <algorithm>
#include <fstream>
#include <utility>

#include <sys/stat.h>
#include <unistd.h>

#include "base/runtime.h"
#include "support/files.h"

namespace past {
namespace {

rocksdb::Status PowerIsOff() { return rocksdb::Status::IOError("the power is off"); }

// A file with two names counts once.
uint64_t BytesIn(const std::string& directory) {
  std::set<ino_t> seen;
  uint64_t bytes = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(directory)) {
    struct stat file{};
    if (stat(entry.path().c_str(), &file) == 0 && S_ISREG(file.st_mode) && seen.insert(file.st_ino).second)
      bytes += static_cast<uint64_t>(file.st_size);
  }
  return bytes;
}

}  // namespace

class FaultyFiles::File final : public rocksdb::WritableFile {
 public:
  File(FaultyFiles& files, const std::string& path, std::unique_ptr<rocksdb::WritableFile> real)
      : files_(files), is_log_(path.find("/past-log/") != std::string::npos), real_(std::move(real)) {
    const std::scoped_lock lock(files_.mutex_);
    files_.open_.insert(this);
  }

  ~File() override {
    const std::scoped_lock lock(files_.mutex_);
    WriteOut(held_.size()).PermitUncheckedError();
    files_.open_.erase(this);
  }

  using WritableFile::Append;
  rocksdb::Status Append(const rocksdb::Slice& bytes) override {
    files_.Step();
    if (files_.full) return rocksdb::Status::NoSpace();
    const std::scoped_lock lock(files_.mutex_);
    if (files_.RoomLeft().value_or(bytes.size()) < bytes.size()) return rocksdb::Status::NoSpace();
    held_.append(bytes.data(), bytes.size());
    size_ += bytes.size();
    return rocksdb::Status::OK();
  }

  rocksdb::Status Sync() override {
    files_.Step();
    if (files_.failing) return rocksdb::Status::IOError("the disk is failing");
    return files_.skips_syncs && is_log_ ? rocksdb::Status::OK() : Close();
  }

  rocksdb::Status Close() override {
    const std::scoped_lock lock(files_.mutex_);
    return WriteOut(held_.size());
  }

  rocksdb::Status Flush() override { return rocksdb::Status::OK(); }
  uint64_t GetFileSize() override { return size_; }

  size_t held() const { return held_.size(); }

  rocksdb::Status WriteOut(size_t bytes) {
    rocksdb::Status status = files_.dead ? PowerIsOff() : real_->Append({held_.data(), bytes});
    held_.clear();
    return status;
  }

 private:
  FaultyFiles& files_;
  const bool is_log_;
  std::unique_ptr<rocksdb::WritableFile> real_;
  std::string held_;
  uint64_t size_ = 0;
};

// With `skips_syncs` it stays as it is, or the store would notice the loss before the harness could.
class FaultyFiles::LogWatermark final : public rocksdb::RandomRWFileWrapper {
 public:
  LogWatermark(const FaultyFiles& files, std::unique_ptr<rocksdb::RandomRWFile> real)
      : RandomRWFileWrapper(real.get()), files_(files), real_(std::move(real)) {}

  rocksdb::Status Write(uint64_t offset, const rocksdb::Slice& bytes) override {
    return files_.skips_syncs ? rocksdb::Status::OK() : real_->Write(offset, bytes);
  }

 private:
  const FaultyFiles& files_;
  std::unique_ptr<rocksdb::RandomRWFile> real_;
};

rocksdb::Status FaultyFiles::NewRandomRWFile(const std::string& path, std::unique_ptr<rocksdb::RandomRWFile>* file,
                                             const rocksdb::EnvOptions& options) {
  rocksdb::Status status = dead ? PowerIsOff() : target()->NewRandomRWFile(path, file, options);
  if (status.ok() && path.find("/past-watermarks/") != std::string::npos && !path.ends_with("/records"))
    *file = std::make_unique<LogWatermark>(*this, std::move(*file));
  return status;
}

rocksdb::Status FaultyFiles::DeleteFile(const std::string& path) {
  Step();
  return dead ? PowerIsOff() : target()->DeleteFile(path);
}

rocksdb::Status FaultyFiles::RenameFile(const std::string& from, const std::string& to) {
  Step();
  return dead ? PowerIsOff() : target()->RenameFile(from, to);
}

rocksdb::Status FaultyFiles::NewWritableFile(const std::string& path, std::unique_ptr<rocksdb::WritableFile>* file,
                                             const rocksdb::EnvOptions& options) {
  if (dead) return PowerIsOff();
  rocksdb::EnvOptions plain = options;
  plain.use_mmap_writes = false;
  rocksdb::Status status = target()->NewWritableFile(path, file, plain);
  if (status.ok()) *file = std::make_unique<File>(*this, path, std::move(*file));
  return status;
}

rocksdb::Status FaultyFiles::GetFreeSpace(const std::string& path, uint64_t* bytes) {
  const std::scoped_lock lock(mutex_);
  const std::optional<uint64_t> room = nearly_full || full ? 0 : RoomLeft();
  *bytes = room.value_or(0);
  return room ? rocksdb::Status::OK() : target()->GetFreeSpace(path, bytes);
}

void FaultyFiles::LimitTo(const std::string& directory, uint64_t free_bytes) {
  const std::scoped_lock lock(mutex_);
  limited_ = directory;
  capacity_bytes_ = BytesIn(directory) + free_bytes;
}

std::optional<uint64_t> FaultyFiles::RoomLeft() const {
  if (limited_.empty()) return std::nullopt;
  uint64_t used = BytesIn(limited_);
  for (const File* file : open_) used += file->held();
  return capacity_bytes_ - std::min(capacity_bytes_, used);
}

void FaultyFiles::BeginAfter(std::atomic<bool> FaultyFiles::* fault, int steps) {
  const std::scoped_lock lock(mutex_);
  coming_ = &(this->*fault);
  steps_left_ = steps;
}

void FaultyFiles::Step() {
  const std::scoped_lock lock(mutex_);
  if (coming_ != nullptr && steps_left_-- == 0) *std::exchange(coming_, nullptr) = true;
}

void FaultyFiles::Die(bool lose_power) {
  mutex_.lock();
  for (File* file : open_)
    file->WriteOut(lose_power ? RandomId() % (file->held() + 1) : file->held()).PermitUncheckedError();
  _exit(1);
}

std::vector<std::filesystem::path> BlockFilesIn(const std::string& directory) {
  std::vector<std::filesystem::path> paths;
  for (const auto& entry : std::filesystem::directory_iterator(directory + "/past-segments"))
    paths.push_back(entry.path());
  std::ranges::sort(paths);
  return paths;
}

void FlipBit(const std::filesystem::path& block_file, Dice& dice) {
  // After the blocks of a small segment come its page, its filter and its index of locations.
  constexpr size_t kFirstBlockBytes = 40;
  constexpr size_t kOwnBytes = 2000;
  std::fstream file(block_file, std::ios::binary | std::ios::in | std::ios::out | std::ios::ate);
  const size_t size = file ? static_cast<size_t>(file.tellg()) : 0;
  const auto at =
      static_cast<std::streamoff>(dice.Below(kFirstBlockBytes + ((std::max(size, kOwnBytes) - kOwnBytes) / 2)));
  const int byte = file.seekg(at).get();
  file.seekp(at).put(static_cast<char>(byte ^ (1 << dice.Below(8))));
}

}  // namespace past
