// Sorting more rows than fit in memory, by merging sorted runs from a temporary file.
#pragma once

#include <algorithm>
#include <deque>
#include <functional>
#include <memory>
#include <queue>
#include <span>
#include <utility>
#include <vector>

#include "graphstore/disk/spill_file.h"
#include "model/queries.h"
#include "query/context.h"
#include "query/shard/serialize.h"

namespace past::query {

// `key_of` gives what a row is sorted by. For one thread.
template <typename Row, typename KeyOf>
class ExternalSorter {
 public:
  // Without `scratch` it has only its memory, which is a part of the query's share.
  ExternalSorter(graphstore::Database* scratch, const QueryContext& context, KeyOf key_of = {})
      : scratch_(scratch), context_(context), key_of_(key_of) {}

  // `bytes` is what the row takes in memory. A failure means that there is no room on disk. The row has been added all
  // the same, but no more should be before Drain.
  Status Add(Row row, size_t bytes) {
    rows_.push_back(std::move(row));
    bytes_ += bytes;
    if (bytes_ < context_.share_bytes() / 4) return OkStatus();
    if (!scratch_) return Error(StatusCode::kResourceExhausted, "there is no room for a temporary file");
    if (!file_) {
      PAST_ASSIGN_OR_RETURN(graphstore::SpillFile file, graphstore::SpillFile::Create(*scratch_));
      file_ = std::make_unique<graphstore::SpillFile>(std::move(file));
    }
    rows_per_frame_ = std::min(rows_per_frame_, (rows_.size() / kFanIn) + 1);
    std::ranges::sort(rows_, {}, key_of_);
    Run run;
    for (std::span<const Row> rest(rows_); !rest.empty(); rest = rest.subspan(std::min(rest.size(), rows_per_frame_)))
      PAST_RETURN_IF_ERROR(AddFrame(rest.first(std::min(rest.size(), rows_per_frame_)), run));
    runs_.push_back(std::move(run));
    rows_.clear();
    bytes_ = 0;
    return OkStatus();
  }

  // Passes on all rows in order, and leaves the sorter empty.
  Status Drain(const Sink<std::vector<Row>>& sink) {
    while (runs_.size() > kFanIn) {
      Run merged;
      PAST_RETURN_IF_ERROR(Merge(kFanIn, [&](const std::vector<Row>& rows) { return AddFrame(rows, merged); }));
      runs_.push_back(std::move(merged));
    }
    std::ranges::sort(rows_, {}, key_of_);
    runs_.push_back({.rows = std::exchange(rows_, {})});
    bytes_ = 0;
    return Merge(runs_.size(), sink);
  }

 private:
  // A frame of each of so many runs takes as much memory as one run.
  static constexpr size_t kFanIn = 128;

  struct Run {
    std::deque<graphstore::Extent> frames;  // Those that have not been read.
    std::vector<Row> rows;
    size_t next = 0;
  };

  Status AddFrame(std::span<const Row> rows, Run& run) {
    std::string bytes;
    Serialize(rows, bytes);
    PAST_ASSIGN_OR_RETURN(const graphstore::Extent frame, file_->Append(bytes));
    run.frames.push_back(frame);
    return OkStatus();
  }

  // False if the run has no more rows.
  StatusOr<bool> Refill(Run& run) {
    if (run.next < run.rows.size() || run.frames.empty()) return run.next < run.rows.size();
    PAST_RETURN_IF_ERROR(context_.stop().Check());
    PAST_ASSIGN_OR_RETURN(const std::string_view bytes, file_->Read(run.frames.front()));
    run.frames.pop_front();
    run.rows.clear();
    run.next = 0;
    ByteReader in(bytes);
    Deserialize(in, run.rows);
    if (!in.ok()) return Error(StatusCode::kInternal, "a query's temporary file is malformed");
    return true;
  }

  // Merges and removes the first `count` runs.
  Status Merge(size_t count, const Sink<std::vector<Row>>& sink) {
    const auto is_later = [&](const Run* a, const Run* b) {
      return std::invoke(key_of_, b->rows[b->next]) < std::invoke(key_of_, a->rows[a->next]);
    };
    std::priority_queue<Run*, std::vector<Run*>, decltype(is_later)> heads(is_later);
    const auto offer = [&](Run& run) -> Status {
      PAST_ASSIGN_OR_RETURN(const bool has_rows, Refill(run));
      if (has_rows) heads.push(&run);
      return OkStatus();
    };
    for (size_t i = 0; i < count; ++i) PAST_RETURN_IF_ERROR(offer(runs_[i]));
    std::vector<Row> part;
    while (!heads.empty()) {
      Run& run = *heads.top();
      heads.pop();
      part.push_back(std::move(run.rows[run.next++]));
      PAST_RETURN_IF_ERROR(offer(run));
      if (part.size() == rows_per_frame_ || heads.empty()) PAST_RETURN_IF_ERROR(sink(std::exchange(part, {})));
    }
    runs_.erase(runs_.begin(), runs_.begin() + static_cast<ptrdiff_t>(count));
    return OkStatus();
  }

  graphstore::Database* const scratch_;
  const QueryContext& context_;
  const KeyOf key_of_;
  std::vector<Row> rows_;
  size_t bytes_ = 0;
  size_t rows_per_frame_ = 4096;
  std::unique_ptr<graphstore::SpillFile> file_;
  std::deque<Run> runs_;
};

}  // namespace past::query
