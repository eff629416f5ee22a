// One file that is being loaded: its schema, its chunks, and what its parsing threads share.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "base/status.h"
#include "formats/tables/bad_rows.h"
#include "formats/tables/load_options.h"
#include "formats/tables/schema.h"
#include "formats/text/chunk_reader.h"
#include "formats/times/time_parser.h"

namespace past::formats {

struct Top;

// Any number of threads may share it.
class TableFile {
 public:
  // Reads the first lines, and says what it makes of them. The references must outlive the result.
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

  // Waits until the parsers of all earlier chunks have let go of them, which each must say.
  void AwaitTurn(const Chunk& chunk);
  void Release(const Chunk& chunk);

  // For a parser that needs it, in `current`. The first call goes through the whole file; on a pipe, through that chunk
  // and then whatever keeps coming, until a date decides.
  StatusOr<DateOrder> DecideDateOrder(const Chunk& current);

  // Adds a parser's counts, and says what its times relied on, if that is news.
  void Record(const LoadReport& counts, const TimeParser::Seen& seen);

  // Says `note` unless something was said on this topic.
  void SayOnce(std::string_view topic, std::string_view note);

 private:
  TableFile(const LoadOptions& options, const LoadObserver& observer, BadRows& bad_rows, FileSource start);

  Status Prepare(Contents contents);
  Status ExpectNothing();
  void CheckKeys(const Top& top);
  Status CheckTimes(const Top& top);
  Status CheckCoordinates(const Top& top, Schema& schema);
  Status Check();
  StatusOr<std::shared_ptr<const Chunk>> ReadChunk();
  StatusOr<DateOrder> VoteOnFile();
  StatusOr<DateOrder> VoteOnPipe(const Chunk& current);

  const LoadOptions& options_;
  const LoadObserver& observer_;
  BadRows& bad_rows_;
  const FileSource start_;  // Still at the first byte.
  std::shared_ptr<const Schema> schema_;
  size_t data_begin_ = 0;
  TimeFormat time_format_;
  absl::TimeZone zone_;
  std::atomic<bool> failed_ = false;

  std::mutex reader_mutex_;  // For the next two.
  std::unique_ptr<ChunkReader> reader_;
  std::deque<std::shared_ptr<const Chunk>> read_ahead_;

  std::mutex turn_mutex_;
  std::condition_variable released_;
  std::set<uint64_t> held_chunks_;  // Their first lines.

  std::once_flag vote_once_;
  StatusOr<DateOrder> date_order_;

  std::mutex observer_mutex_;  // For the observer, and the next three.
  std::set<std::string, std::less<>> topics_;
  LoadReport report_;
  uint32_t epoch_units_ = 0;
};

}  // namespace past::formats
