// The write-ahead log, which makes an edge durable before it is in a segment. See docs/reference/formats.md.
#pragma once

#include <atomic>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "base/mutex.h"
#include "base/status.h"
#include "graphstore/disk/files.h"
#include "graphstore/disk/keys.h"

namespace past::graphstore {

// The log of one graph: numbered files of records, each synced before the next is begun. A file is never reopened, nor
// written after a failure, so only its last record can be torn. For one thread at a time.
//
// A record's position is the number of its file times 2^32, plus its own number there, counted from 1. Each record
// names the position of the last durable one before it, and the graph's Watermark that of the last of all. So none that
// was acknowledged can go missing unnoticed.
class RoundLog {
 public:
  RoundLog(Files files, std::string directory, GraphId graph)
      : files_(files), directory_(std::move(directory)), graph_(graph) {}

  // The graph that a file in the log's directory belongs to.
  static std::optional<GraphId> GraphOf(std::string_view file_name);

  // Call this first. It replays the records of the files from number `start` on, and changes nothing. DATA_LOSS if one
  // is damaged or missing that is known to have been durable, as all are up to position `durable`. Any other bad record
  // is a torn write that was never acknowledged, and is passed over.
  Status Recover(uint64_t start, uint64_t durable, const std::function<Status(std::string_view)>& replay);

  // Call this next. It removes the files before `start`, and makes all that was replayed durable.
  Status StartWriting(uint64_t start);

  // After OK the record survives a loss of power. After a failure it may or may not.
  Status Append(std::string_view record);

  // The position of the last durable record. Any thread may call this.
  uint64_t position() const { return position_; }

  // The number of the file that the last record was read from or written to.
  uint64_t last_number() const { return next_number_ - 1; }

  // Ends the current file. Later records go to files from the returned number on.
  uint64_t Roll();

  // Removing a large file is slow, so the caller's mutex, if given, is released meanwhile.
  Status RemoveBefore(uint64_t number, Mutex* held = nullptr) ABSL_NO_THREAD_SAFETY_ANALYSIS;

  size_t file_count() const { return sizes_.size(); }

  // The total size of the files. Any thread may call this.
  uint64_t bytes() const { return bytes_; }

 private:
  // How far a file could be read.
  struct Extent {
    uint64_t records = 0;
    uint64_t last_record_at = 0;
    uint64_t bytes = 0;
  };
  using Extents = std::map<uint64_t, Extent>;

  std::string PathOf(uint64_t number) const;
  void NoteDurable(uint64_t position);
  Status CheckPresent(uint64_t position, uint64_t start, const Extents& extents) const;

  Files files_;
  std::string directory_;
  GraphId graph_;
  std::map<uint64_t, uint64_t> sizes_;  // Of each file, by number.
  std::atomic<uint64_t> bytes_ = 0;
  std::atomic<uint64_t> position_ = 0;
  uint64_t next_number_ = 0;
  Extents unsynced_;                   // Of the files whose last record was replayed and may not be durable.
  std::optional<AppendFile> current_;  // It has the number before next_number_.
};

}  // namespace past::graphstore
