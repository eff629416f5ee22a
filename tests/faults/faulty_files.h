// A disk that fills up, fails, and loses power on demand.
#pragma once

#include <atomic>
#include <filesystem>
#include <mutex>
#include <optional>
#include <set>
#include <string>

#include <rocksdb/env.h>

#include "support/edges.h"

namespace past {

// Real files, but what is written to one stays in this process until it is synced or closed.
class FaultyFiles final : public rocksdb::EnvWrapper {
 public:
  FaultyFiles() : EnvWrapper(rocksdb::Env::Default()) {}

  std::atomic<bool> nearly_full = false;  // It says that there is no room.
  std::atomic<bool> full = false;         // And there is none.
  std::atomic<bool> failing =
      false;  // Syncs fail, and what they were to sync reaches the disk when the file is closed.
  std::atomic<bool> skips_syncs = false;  // Those of the log do nothing.
  std::atomic<bool> dead = false;         // As after a loss of power: no file changes, and what was not synced is lost.

  // Sets a fault once so many more appends, syncs, removals and renamings have gone through.
  void BeginAfter(std::atomic<bool> FaultyFiles::* fault, int steps);

  // From now on the disk has room for what `directory` holds and `free_bytes`, so only removing files there makes more.
  void LimitTo(const std::string& directory, uint64_t free_bytes);

  // Ends the process. What was not synced reaches the files; with `lose_power`, only some start of it.
  [[noreturn]] void Die(bool lose_power);

  rocksdb::Status NewWritableFile(const std::string& path, std::unique_ptr<rocksdb::WritableFile>* file,
                                  const rocksdb::EnvOptions& options) override;
  rocksdb::Status GetFreeSpace(const std::string& path, uint64_t* bytes) override;
  rocksdb::Status NewRandomRWFile(const std::string& path, std::unique_ptr<rocksdb::RandomRWFile>* file,
                                  const rocksdb::EnvOptions& options) override;
  rocksdb::Status DeleteFile(const std::string& path) override;
  rocksdb::Status RenameFile(const std::string& from, const std::string& to) override;

 private:
  class File;
  class LogWatermark;
  void Step();
  std::optional<uint64_t> RoomLeft() const;  // It needs mutex_.

  std::mutex mutex_;  // For all files.
  std::set<File*> open_;
  std::atomic<bool>* coming_ = nullptr;
  int steps_left_ = 0;
  std::string limited_;
  uint64_t capacity_bytes_ = 0;
};

// The files of a data directory's segments, by name.
std::vector<std::filesystem::path> BlockFilesIn(const std::string& directory);

// In place, and in a small segment within a block.
void FlipBit(const std::filesystem::path& block_file, Dice& dice);

}  // namespace past
