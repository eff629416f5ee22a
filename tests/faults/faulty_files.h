// A disk that fills up, fails, and loses power on demand.
#pragma once

#include <atomic>
#include <filesystem>
#include <mutex>
#include <set>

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

  // Sets `full` or `failing` once so many more appends and syncs have gone through.
  void BeginAfter(std::atomic<bool> FaultyFiles::* fault, int steps);

  // Ends the process. What was not synced reaches the files; with `lose_power`, only some start of it.
  [[noreturn]] void Die(bool lose_power);

  rocksdb::Status NewWritableFile(const std::string& path, std::unique_ptr<rocksdb::WritableFile>* file,
                                  const rocksdb::EnvOptions& options) override;
  rocksdb::Status GetFreeSpace(const std::string& path, uint64_t* bytes) override;

 private:
  class File;
  void Step();

  std::mutex mutex_;  // For all files.
  std::set<File*> open_;
  std::atomic<bool>* coming_ = nullptr;
  int steps_left_ = 0;
};

// The table files of a data directory that hold blocks, by name.
std::vector<std::filesystem::path> BlockFilesIn(const std::string& directory);

// Within a block, in place.
void FlipBit(const std::filesystem::path& block_file, Dice& dice);

}  // namespace past
