#include "faults/faulty_files.h"

#include <algorithm>
#include <fstream>
#include <utility>

#include <unistd.h>

#include "base/random_id.h"
#include "support/files.h"

namespace past {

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
    rocksdb::Status status = real_->Append({held_.data(), bytes});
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

rocksdb::Status FaultyFiles::NewWritableFile(const std::string& path, std::unique_ptr<rocksdb::WritableFile>* file,
                                             const rocksdb::EnvOptions& options) {
  rocksdb::EnvOptions plain = options;
  plain.use_mmap_writes = false;
  rocksdb::Status status = target()->NewWritableFile(path, file, plain);
  if (status.ok()) *file = std::make_unique<File>(*this, path, std::move(*file));
  return status;
}

rocksdb::Status FaultyFiles::GetFreeSpace(const std::string& path, uint64_t* bytes) {
  *bytes = 0;
  return nearly_full || full ? rocksdb::Status::OK() : target()->GetFreeSpace(path, bytes);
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
  for (const auto& entry : std::filesystem::directory_iterator(directory + "/past-db")) {
    if (entry.path().extension() != ".sst") continue;
    std::ifstream file(entry.path(), std::ios::binary);
    const std::string bytes{std::istreambuf_iterator<char>(file), {}};
    if (bytes.find("external_sst_file") != std::string::npos) paths.push_back(entry.path());
  }
  std::ranges::sort(paths);
  return paths;
}

void FlipBit(const std::filesystem::path& block_file, Dice& dice) {
  // After the blocks come some 1,000 bytes of RocksDB's own, and its index.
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
