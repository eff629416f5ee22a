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
#include "formats/tables/arrow_table.h"
#include "formats/tables/bad_rows.h"
#include "formats/tables/load_reporter.h"
#include "formats/tables/schema.h"
#include "formats/tables/table_source.h"
#include "formats/times/time_parser.h"

namespace past::formats {

struct FileHead;

// Any number of threads may share it.
class TableFile {
 public:
  // The references must outlive this.
  TableFile(Input& input, const LoadOptions& options, LoadReporter& reporter, BadRows& bad_rows)
      : input_(input), options_(options), reporter_(reporter), bad_rows_(bad_rows) {}

  // Reads the first lines, infers the schema, and reports it. Call it once, before any other thread has the file.
  Status Open(FileFormat format, Schema schema) ABSL_NO_THREAD_SAFETY_ANALYSIS;

  // The same for kLines. With a `schema` it infers nothing, and without one it sets both that and `data_begin`.
  Status OpenLines(Contents contents, std::shared_ptr<const Schema>& schema,
                   size_t& data_begin) ABSL_NO_THREAD_SAFETY_ANALYSIS;

  // The same for an Arrow stream that has the columns of an earlier one.
  Status OpenAfter(const Schema& earlier) ABSL_NO_THREAD_SAFETY_ANALYSIS;

  const std::shared_ptr<const Schema>& schema() const { return schema_; }
  BadRows& bad_rows() const { return bad_rows_; }
  TimeParser NewTimeParser() const { return {schema_->time_format, schema_->zone}; }

  // Runs `work` on up to `threads` threads, or on this one alone for a pipe. Each takes chunks until there are none.
  Status Read(size_t threads, const std::function<Status()>& work);
  LoadReport report();

  // In the order of the file. Null at its end, and once the load is stopping.
  StatusOr<std::shared_ptr<const Chunk>> NextChunk();

  // Waits until the parsers of all earlier chunks have called Release.
  void AwaitTurn(const Chunk& chunk);
  void Release(const Chunk& chunk);

  // For a parser that has met an ambiguous date in `current`. The first call scans the whole file. On a pipe, it scans
  // that chunk and reads ahead until a date shows the order.
  StatusOr<DateOrder> DecideDateOrder(const Chunk& current);

  // What that has returned, if it was called. Not while the file is being read.
  const StatusOr<DateOrder>& date_order() const { return date_order_; }

  // Adds a parser's counts to the report. Notes each assumption about times, such as the zone, when it is first made.
  void Record(const LoadReport& counts, const TimeParser::Seen& seen);

  // Passes `note` to the observer, unless there has already been a note on this topic.
  void NoteOnce(std::string_view topic, std::string_view note);

 private:
  Status ExpectNothing() ABSL_NO_THREAD_SAFETY_ANALYSIS;
  std::optional<std::string> DoubtAboutDateOrder(const FileHead& head);
  StatusOr<std::shared_ptr<const Chunk>> ReadChunk() ABSL_EXCLUSIVE_LOCKS_REQUIRED(reader_mutex_);
  StatusOr<DateOrder> VoteOnFile();
  StatusOr<DateOrder> VoteOnPipe(const Chunk& current);

  Input& input_;
  const LoadOptions& options_;
  LoadReporter& reporter_;
  BadRows& bad_rows_;
  std::shared_ptr<const Schema> schema_;
  size_t data_begin_ = 0;
  std::function<StatusOr<std::unique_ptr<ChunkSource>>()> reopen_;
  std::atomic<bool> failed_ = false;

  Mutex reader_mutex_;
  std::unique_ptr<ChunkSource> reader_ ABSL_GUARDED_BY(reader_mutex_);
  uint64_t bytes_read_ ABSL_GUARDED_BY(reader_mutex_) = 0;
  std::deque<std::shared_ptr<const Chunk>> read_ahead_ ABSL_GUARDED_BY(reader_mutex_);

  Mutex turn_mutex_;
  CondVar released_;
  std::set<uint64_t> held_chunks_ ABSL_GUARDED_BY(turn_mutex_);  // Their first lines.

  std::once_flag vote_once_;
  StatusOr<DateOrder> date_order_;

  Mutex report_mutex_;
  std::set<std::string, std::less<>> topics_ ABSL_GUARDED_BY(report_mutex_);
  LoadReport report_ ABSL_GUARDED_BY(report_mutex_);
  uint32_t epoch_units_ ABSL_GUARDED_BY(report_mutex_) = 0;
};

// Opens each file that `path` stands for, and calls `read` with it, until that fails. Returns the sum of their reports.
StatusOr<LoadReport> ForEachTable(const std::string& path, Contents contents, const LoadOptions& options,
                                  const LoadObserver& observer, BadRows& bad_rows,
                                  const std::function<Status(TableFile&)>& read);

// The same for one table in memory. `read` is not called if it has only first rows.
StatusOr<LoadReport> ForArrowTable(ArrowTable& table, Contents contents, const LoadOptions& options,
                                   const LoadObserver& observer, BadRows& bad_rows,
                                   const std::function<Status(TableFile&)>& read);

}  // namespace past::formats
