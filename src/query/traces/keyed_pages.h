// Building, merging and iterating over the pages of a scan of whole traces.
#pragma once

#include <algorithm>
#include <optional>

#include "base/mutex.h"
#include "query/shard/kernels.h"

namespace past::query {

// Rows are in order of their objects' keys. If an object may have several, they have an order_time() too.
template <typename Row>
std::pair<std::string_view, Micros> OrderOf(const Row& row) {
  if constexpr (requires { row.order_time(); }) return {row.object, row.order_time()};
  return {row.object, kEndOfTime};
}

// Keeps the first rows in that order. Any number of threads may share it.
template <typename Row>
class KeyedCollector {
 public:
  explicit KeyedCollector(const TraceScanRequest& request)
      : after_(request.after, request.after_time), max_rows_(std::max<size_t>(1, request.max_rows)) {}

  void Add(Row row) {
    const MutexLock lock(mutex_);
    if (OrderOf(row) <= Bound(after_) || IsBeyondPage(row)) return;
    rows_.push_back(std::move(row));
    if (rows_.size() > 2 * max_rows_) Cut();
  }

  void Add(KeyedPage<Row> page) {
    if (page.more && !page.rows.empty()) {
      const MutexLock lock(mutex_);
      if (!IsBeyondPage(page.rows.back())) last_ = page.rows.back();
    }
    for (Row& row : page.rows) Add(std::move(row));
  }

  KeyedPage<Row> Finish() && {
    const MutexLock lock(mutex_);
    Cut();
    return {.rows = std::move(rows_), .more = last_.has_value()};
  }

 private:
  using Bound = std::pair<std::string_view, Micros>;

  bool IsBeyondPage(const Row& row) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return last_ && OrderOf(row) > OrderOf(*last_);
  }

  void Cut() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    std::erase_if(rows_, std::bind_front(&KeyedCollector::IsBeyondPage, this));
    std::ranges::sort(rows_, {}, OrderOf<Row>);
    if (rows_.size() <= max_rows_) return;
    rows_.resize(max_rows_);
    last_ = rows_.back();
  }

  const std::pair<std::string, Micros> after_;
  const size_t max_rows_;
  Mutex mutex_;
  std::vector<Row> rows_ ABSL_GUARDED_BY(mutex_);
  std::optional<Row> last_ ABSL_GUARDED_BY(mutex_);  // Rows after this may be missing.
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
    std::tie(request.after, request.after_time) = OrderOf(page.rows.back());
    PAST_RETURN_IF_ERROR(sink(std::move(page.rows)));
  }
  return OkStatus();
}

}  // namespace past::query
