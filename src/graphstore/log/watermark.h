// How far a log is known to have been synced. See docs/reference/formats.md.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "base/status.h"
#include "graphstore/disk/files.h"

namespace rocksdb {
class RandomRWFile;
}

namespace past::graphstore {

// A number in a file of its own. A log cannot show by itself that its end is missing, since a write that was never
// acknowledged leaves the same traces. So after each sync its position is written here, with no sync of its own. The
// number on disk may lag after a loss of power, but is never ahead: a log that ends before it has been damaged.
//
// For one thread at a time.
class Watermark {
 public:
  // Creates the file durably, replacing any that exists.
  static StatusOr<std::unique_ptr<Watermark>> Create(Files files, const std::string& path, uint64_t value);

  // DATA_LOSS if it is missing or unreadable.
  static StatusOr<std::unique_ptr<Watermark>> Open(Files files, const std::string& path);
  ~Watermark();

  uint64_t value() const { return value_; }

  // Ignores a lower value. A failure is only logged, since the file is allowed to lag.
  void Raise(uint64_t value);
  Status Sync();

  // Gives up the descriptor until it is next needed.
  void Close();

 private:
  Watermark(Files files, std::string path, uint64_t value);
  Status Reopen();

  Files files_;
  std::string path_;
  uint64_t value_;
  std::unique_ptr<rocksdb::RandomRWFile> file_;
  bool is_failing_ = false;
};

}  // namespace past::graphstore
