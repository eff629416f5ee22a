// Collects the rows that the readers or the server reject, and either stops the load or writes them to a file.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "base/mutex.h"
#include "base/status.h"
#include "formats/output/table_writer.h"
#include "formats/tables/row_origin.h"

namespace past::formats {

// One for a whole load, shared by all its files and threads. By default the first bad row stops the load:
//
//   BadRows bad_rows;
//   const auto report = ReadEdges(path, options, observer, bad_rows, send);  // Acknowledgements call Add.
//   ... wait for the batches in flight, since the server may yet refuse an earlier row ...
//   PAST_RETURN_IF_ERROR(bad_rows.Finish());
//   PAST_RETURN_IF_ERROR(report.status());
class BadRows {
 public:
  // From now on bad rows go to this CSV file, as file,line,column,value,reason,row, and the load goes on. The file is
  // replaced, unless it is one of `inputs` or lies in one, which is an error. Call it before any reading.
  Status WriteTo(const std::string& path, std::span<const std::string> inputs, bool raw = false);

  // From now on bad rows go to this function, one at a time, and the load goes on.
  void DivertTo(std::function<void(const BadRow&)> take) { take_ = std::move(take); }

  // For a command that has no --rejects to suggest.
  void OfferNoRejects() { offers_rejects_ = false; }

  void Add(BadRow row);
  void Add(const RowOrigin& origin, std::span<const Rejection> rejections);

  // Whether reading should end: there is a bad row and no rejects file, or that file cannot be written.
  bool stopped() const { return stopped_.load(); }

  // Why the load stopped, which is the earliest bad row so far or a failed write. OK if it has not stopped.
  Status status() const;

  uint64_t count() const;

  // Writes out what is buffered, so that the rejects of an endless pipe can be seen.
  void Flush();

  // Flushes, and returns status().
  Status Finish();

  // Numbers files in the order in which the readers open them, so that their bad rows can be ordered.
  uint32_t NextFileNumber() { return files_++; }

 private:
  void Check(const Status& written) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  std::function<void(const BadRow&)> take_;
  bool offers_rejects_ = true;
  std::atomic<bool> stopped_ = false;
  std::atomic<uint32_t> files_ = 0;
  mutable Mutex mutex_;
  uint64_t count_ ABSL_GUARDED_BY(mutex_) = 0;
  std::optional<BadRow> first_ ABSL_GUARDED_BY(mutex_);
  std::unique_ptr<TableWriter> rejects_ ABSL_GUARDED_BY(mutex_);
  Status write_status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::formats
