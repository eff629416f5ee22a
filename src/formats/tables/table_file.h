// One file that is being loaded: its schema, its chunks, and what its parsing threads share.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <string_view>

#include "base/mutex.h"
#include "base/status.h"
#include "formats/tables/bad_rows.h"
#include "formats/tables/load_options.h"
#include "formats/tables/schema.h"
#include "formats/text/chunk_reader.h"
#include "formats/times/time_parser.h"

namespace past::formats {

struct FileHead;

// Any number of threads may share it.
class TableFile {
 public:
  // Reads the first lines, infers the schema, and reports it to the observer. The references must outlive the result.
  static StatusOr<std::unique_ptr<TableFile>> Open(const std::string& path, Contents contents,
                                                   const LoadOptions& options, const LoadObserver& observer,
                                                   BadRows& bad_rows);

  const std::shared_ptr<const Schema>& schema() const { return schema_; }
  BadRows& bad_rows() const { return bad_rows_; }
  TimeParser NewTimeParser() const { return {time_format_, zone_}; }

  // Runs `work` on up to `threads` threads, or on this one alone for a pipe. Each takes chunks until there are none.
  StatusOr<LoadReport> Read(size_t threads, const std::function<Status()>& work);

  // In the order of the file. Null at its end, and once the load is stopping.
  StatusOr<std::shared_ptr<const Chunk>> NextChunk();

  // Waits until the parsers of all earlier chunks have called Release.
  void AwaitTurn(const Chunk& chunk);
  void Release(const Chunk& chunk);

  // For a parser that has met an ambiguous date in `current`. The first call scans the whole file. On a pipe, it scans
  // that chunk and reads ahead until a date shows the order.
  StatusOr<DateOrder> DecideDateOrder(const Chunk& current);

  // Adds a parser's counts to the report. Notes each assumption about times, such as the zone, when it is first made.
  void Record(const LoadReport& counts, const TimeParser::Seen& seen);

  // Passes `note` to the observer, unless there has already been a note on this topic.
  void NoteOnce(std::string_view topic, std::string_view note);

 private:
  TableFile(const LoadOptions& options, const LoadObserver& observer, BadRows& bad_rows, FileSource start);

  // These two run before any other thread has the file.
  Status Prepare(Contents contents) ABSL_NO_THREAD_SAFETY_ANALYSIS;
  Status ExpectNothing() ABSL_NO_THREAD_SAFETY_ANALYSIS;
  void CheckKeys(const FileHead& head);
  Status CheckTimes(const FileHead& head);
  Status CheckCoordinates(const FileHead& head, Schema& schema);
  Status Check();
  StatusOr<std::shared_ptr<const Chunk>> ReadChunk() ABSL_EXCLUSIVE_LOCKS_REQUIRED(reader_mutex_);
  StatusOr<DateOrder> VoteOnFile();
  StatusOr<DateOrder> VoteOnPipe(const Chunk& current);

  const LoadOptions& options_;
  const LoadObserver& observer_;
  BadRows& bad_rows_;
  const FileSource start_;  // Stays at the first byte; readers take copies.
  std::shared_ptr<const Schema> schema_;
  size_t data_begin_ = 0;
  TimeFormat time_format_;
  absl::TimeZone zone_;
  std::atomic<bool> failed_ = false;

  Mutex reader_mutex_;
  std::unique_ptr<ChunkReader> reader_ ABSL_GUARDED_BY(reader_mutex_);
  std::deque<std::shared_ptr<const Chunk>> read_ahead_ ABSL_GUARDED_BY(reader_mutex_);

  Mutex turn_mutex_;
  CondVar released_;
  std::set<uint64_t> held_chunks_ ABSL_GUARDED_BY(turn_mutex_);  // Their first lines.

  std::once_flag vote_once_;
  StatusOr<DateOrder> date_order_;

  Mutex observer_mutex_;  // Also held for each call of the observer.
  std::set<std::string, std::less<>> topics_ ABSL_GUARDED_BY(observer_mutex_);
  LoadReport report_ ABSL_GUARDED_BY(observer_mutex_);
  uint32_t epoch_units_ ABSL_GUARDED_BY(observer_mutex_) = 0;
};

}  // namespace past::formats
