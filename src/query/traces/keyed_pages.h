// Making and turning the pages of a scan of whole traces.
#pragma once

#include <algorithm>
#include <optional>

#include "base/mutex.h"
#include "query/shard/kernels.h"

namespace past::query {

// Keeps the first rows by key. Any number of threads may share it.
template <typename Row>
class KeyedCollector {
 public:
  explicit KeyedCollector(const TraceScanRequest& request)
      : after_(request.after), max_rows_(std::max<size_t>(1, request.max_rows)) {}

  void Add(Row row) {
    const MutexLock lock(mutex_);
    if (row.object <= after_ || (last_ && row.object > *last_)) return;
    rows_.push_back(std::move(row));
    if (rows_.size() > 2 * max_rows_) Cut();
  }

  void Add(KeyedPage<Row> page) {
    if (page.more && !page.rows.empty()) {
      const MutexLock lock(mutex_);
      if (!last_ || page.rows.back().object < *last_) last_ = page.rows.back().object;
    }
    for (Row& row : page.rows) Add(std::move(row));
  }

  KeyedPage<Row> Finish() && {
    const MutexLock lock(mutex_);
    Cut();
    return {.rows = std::move(rows_), .more = last_.has_value()};
  }

 private:
  void Cut() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (last_) std::erase_if(rows_, [&last = *last_](const Row& row) { return row.object > last; });
    std::ranges::sort(rows_, {}, &Row::object);
    if (rows_.size() <= max_rows_) return;
    rows_.resize(max_rows_);
    last_ = rows_.back().object;
  }

  const std::string after_;
  const size_t max_rows_;
  Mutex mutex_;
  std::vector<Row> rows_ ABSL_GUARDED_BY(mutex_);
  std::optional<std::string> last_ ABSL_GUARDED_BY(mutex_);  // Rows with a key above this may be missing.
};

template <typename Row>
StatusOr<KeyedPage<Row>> Merge(const TraceScanRequest& request, std::vector<KeyedPage<Row>>& pages,
                               QueryContext& /*context*/) {
  KeyedCollector<Row> rows(request);
  for (KeyedPage<Row>& page : pages) rows.Add(std::move(page));
  return std::move(rows).Finish();
}

// Asks for page after page of `request`, up to `limit` rows if that is not 0.
template <std::derived_from<TraceScanRequest> Request>
Status ForEachPage(Shard& shard, Request request, uint64_t limit, QueryContext& context,
                   const Sink<decltype(PageOf<Request>::rows)>& sink) {
  for (uint64_t left = limit == 0 ? ~uint64_t{0} : limit; left > 0;) {
    request.max_rows = std::min<uint64_t>(left, context.page_rows() / 2);
    PAST_ASSIGN_OR_RETURN(PageOf<Request> page, shard.Run(request, context));
    if (page.rows.empty()) break;
    left = page.more ? left - page.rows.size() : 0;
    request.after = page.rows.back().object;
    PAST_RETURN_IF_ERROR(sink(std::move(page.rows)));
  }
  return OkStatus();
}

}  // namespace past::query
