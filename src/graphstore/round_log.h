// What makes an edge durable before it is in a segment. See docs/formats.md.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "base/status.h"
#include "graphstore/files.h"
#include "graphstore/keys.h"

namespace past {

// The log of one graph: numbered files of records, each synced before the next is begun. A file is never reopened, nor
// written after a failure, so only its last record can be torn. For one thread at a time.
class RoundLog {
 public:
  RoundLog(Files files, std::string directory, GraphId graph)
      : files_(files), directory_(std::move(directory)), graph_(graph) {}

  // The graph that a file in the log's directory belongs to.
  static std::optional<GraphId> GraphOf(std::string_view file_name);

  // Call this first. It removes the files before number `start`, and replays the records of the rest. A torn record
  // was never acknowledged and is passed over; a damaged one with a sound one after it is DATA_LOSS.
  Status Recover(uint64_t start, const std::function<Status(std::string_view)>& replay);

  // After OK the record survives a loss of power. After a failure it may or may not.
  Status Append(std::string_view record);

  // Of the last record that is durable. Any thread may ask.
  uint64_t position() const { return position_; }

  // Of the file that the last record came from or went to.
  uint64_t last_number() const { return next_number_ - 1; }

  // Ends the current file. Later records go to files from the returned number on.
  uint64_t Roll();

  // Removing a large file is slow, so `lock`, if given, is let go meanwhile.
  Status RemoveBefore(uint64_t number, std::unique_lock<std::mutex>* lock = nullptr);

  uint64_t bytes() const;

 private:
  std::string PathOf(uint64_t number) const;

  Files files_;
  std::string directory_;
  GraphId graph_;
  std::map<uint64_t, uint64_t> sizes_;  // Of each file, by number.
  std::atomic<uint64_t> position_ = 0;
  uint64_t next_number_ = 0;
  std::optional<AppendFile> current_;  // It has the number before next_number_.
};

}  // namespace past
