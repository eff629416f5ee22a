// Building, merging and iterating over the pages of a scan of whole traces.
#pragma once

#include <algorithm>
#include <optional>

#include "base/mutex.h"
#include "base/radix_sort.h"
#include "query/external_sorter.h"
#include "query/shard/kernels.h"

namespace past::query {

// Rows are in order of their objects' keys. If an object may have several, they have an order_time() too.
struct RowOrder {
  using Key = std::pair<std::string_view, Micros>;

  template <typename Row>
  Key operator()(const Row& row) const {
    if constexpr (requires { row.order_time(); }) return {row.object, row.order_time()};
    return {row.object, kEndOfTime};
  }
};
inline constexpr RowOrder kRowOrder;

// Most rows are told apart by the first eight bytes of their keys, which a radix sort orders without moving the rows.
template <typename Row>
void SortRows(std::vector<Row>& rows) {
  Column<uint64_t> starts(rows.size());
  std::ranges::transform(rows, starts.begin(), [](const Row& row) {
    uint64_t start = 0;
    for (size_t i = 0; i < std::min(sizeof start, row.object.size()); ++i)
      start |= uint64_t{static_cast<uint8_t>(row.object[i])} << (56 - (8 * i));
    return start;
  });
  Column<uint32_t> order = SortedOrder(starts);
  const auto key_of = [&](uint32_t row) { return kRowOrder(rows[row]); };
  for (size_t begin = 0, end = 0; begin < order.size(); begin = end) {
    while (end < order.size() && starts[order[end]] == starts[order[begin]]) ++end;
    const std::span alike = std::span(order).subspan(begin, end - begin);
    if (!std::ranges::is_sorted(alike, {}, key_of)) std::ranges::sort(alike, {}, key_of);
  }
  // In place, one cycle after another. The rows of a cycle lie anywhere, so each is fetched some steps ahead.
  constexpr int kStepsAhead = 8;
  for (uint32_t first = 0; first < order.size(); ++first) {
    if (order[first] == first) continue;
    Row held = std::move(rows[first]);
    uint32_t to = first;
    uint32_t ahead = first;
    for (int step = 0; step < kStepsAhead; ++step) ahead = order[ahead];
    for (; order[to] != first; to = std::exchange(order[to], to)) {
      ahead = order[ahead];
      __builtin_prefetch(&rows[ahead]);
      rows[to] = std::move(rows[order[to]]);
    }
    rows[to] = std::move(held);
    order[to] = to;
  }
}

template <typename Row>
size_t BytesOfRow(const Row& row) {
  if constexpr (requires { row.from.location; })
    return sizeof(Row) + row.object.size() + row.from.location.size() + row.to.location.size();
  return sizeof(Row) + row.object.size();
}

// Keeps the first rows in that order, as many as the request and the query's memory allow. Any number of threads may
// share it.
template <typename Row>
class KeyedCollector {
 public:
  KeyedCollector(const TraceScanRequest& request, const QueryContext& context)
      : after_(request.after, request.after_time),
        max_rows_(std::max<size_t>(1, request.max_rows)),
        max_bytes_(context.share_bytes() / 4) {}

  void Add(Row row) {
    const MutexLock lock(mutex_);
    if (kRowOrder(row) <= RowOrder::Key(after_)) return;
    ++seen_;
    if (IsBeyondPage(row)) return;
    bytes_ += BytesOfRow(row);
    rows_.push_back(std::move(row));
    if (rows_.size() > 2 * max_rows_ || bytes_ > 2 * max_bytes_) Cut();
  }

  void Add(KeyedPage<Row> page) {
    if (page.more > 0 && !page.rows.empty()) {
      const MutexLock lock(mutex_);
      seen_ += page.more;
      if (!IsBeyondPage(page.rows.back())) last_ = page.rows.back();
    }
    for (Row& row : page.rows) Add(std::move(row));
  }

  KeyedPage<Row> Finish() && {
    const MutexLock lock(mutex_);
    Cut();
    const uint64_t more = seen_ - rows_.size();
    return {.rows = std::move(rows_), .more = more};
  }

 private:
  bool IsBeyondPage(const Row& row) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return last_ && kRowOrder(row) > kRowOrder(*last_);
  }

  void Cut() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    std::erase_if(rows_, std::bind_front(&KeyedCollector::IsBeyondPage, this));
    SortRows(rows_);
    size_t kept = 0;
    for (bytes_ = 0; kept < std::min(rows_.size(), max_rows_) && bytes_ <= max_bytes_; ++kept)
      bytes_ += BytesOfRow(rows_[kept]);
    if (kept == rows_.size()) return;
    rows_.resize(kept);
    last_ = rows_.back();
  }

  const std::pair<std::string, Micros> after_;
  const size_t max_rows_;
  const size_t max_bytes_;
  Mutex mutex_;
  std::vector<Row> rows_ ABSL_GUARDED_BY(mutex_);
  size_t bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t seen_ ABSL_GUARDED_BY(mutex_) = 0;
  std::optional<Row> last_ ABSL_GUARDED_BY(mutex_);  // Rows after this may be missing.
};

template <typename Row>
StatusOr<KeyedPage<Row>> Merge(const TraceScanRequest& request, std::vector<KeyedPage<Row>>& pages,
                               QueryContext& context) {
  KeyedCollector<Row> rows(request, context);
  for (KeyedPage<Row>& page : pages) rows.Add(std::move(page));
  return std::move(rows).Finish();
}

// Passes on the rows of a request in order, up to a limit.
//
// Traces are stored by hash and wanted by key, so each page takes a scan of them all. Where that would take many pages,
// it asks for ranges of hashes instead, which read each trace once, and sorts their rows on disk.
template <std::derived_from<TraceScanRequest> Request>
class KeyedPager {
 public:
  using Rows = decltype(PageOf<Request>::rows);

  KeyedPager(Shard& shard, uint64_t limit, QueryContext& context, const Sink<Rows>& sink)
      : shard_(shard), left_(limit == 0 ? ~uint64_t{0} : limit), context_(context), sink_(sink) {}

  Status Run(Request request) {
    constexpr uint64_t kFewPages = 2;
    for (bool may_sort = shard_.scratch != nullptr; left_ > 0;) {
      PAST_ASSIGN_OR_RETURN(PageOf<Request> page, Next(request, left_));
      const uint64_t page_rows = page.rows.size();
      PAST_RETURN_IF_ERROR(Send(std::move(page.rows)));
      if (page.more == 0 || page_rows == 0) break;
      if (!may_sort || std::min(left_, page.more) <= kFewPages * page_rows) continue;
      // The ranges are made a little small, so that few need a second page.
      PAST_ASSIGN_OR_RETURN(const bool sorted, SendSorted(request, (page.more / page_rows * 5 / 4) + 2));
      if (sorted) break;
      may_sort = false;
    }
    return OkStatus();
  }

 private:
  using Row = Rows::value_type;

  // Moves the request past the page.
  StatusOr<PageOf<Request>> Next(Request& request, uint64_t most_rows) {
    request.max_rows = std::min<uint64_t>(most_rows, context_.page_rows() / 2);
    PAST_ASSIGN_OR_RETURN(PageOf<Request> page, shard_.Run(request, context_));
    if (!page.rows.empty()) std::tie(request.after, request.after_time) = kRowOrder(page.rows.back());
    return page;
  }

  Status Send(Rows rows) {
    rows.resize(std::min<uint64_t>(rows.size(), left_));
    left_ -= rows.size();
    return rows.empty() ? OkStatus() : sink_(std::move(rows));
  }

  // False, with nothing sent, if the disk has no room.
  StatusOr<bool> SendSorted(const Request& rest, uint64_t ranges) {
    ExternalSorter<Row, RowOrder> sorter(shard_.scratch, context_);
    const auto slots = static_cast<uint32_t>(std::min<uint64_t>(ranges, uint64_t{1} << 24));
    for (uint32_t slot = 0; slot < slots; ++slot) {
      Request request = rest;
      request.hashes = SlotRange(slot, slots);
      for (bool more = true; more;) {
        PAST_ASSIGN_OR_RETURN(PageOf<Request> page, Next(request, ~uint64_t{0}));
        more = page.more > 0 && !page.rows.empty();
        for (Row& row : page.rows) {
          const size_t bytes = BytesOfRow(row);
          if (!sorter.Add(std::move(row), bytes).ok()) return false;
        }
      }
    }
    PAST_RETURN_IF_ERROR(sorter.Drain(std::bind_front(&KeyedPager::Send, this)));
    return true;
  }

  Shard& shard_;
  uint64_t left_;
  QueryContext& context_;
  const Sink<Rows>& sink_;
};

// Asks for page after page of `request`, up to `limit` rows if that is not 0.
template <std::derived_from<TraceScanRequest> Request>
Status ForEachPage(Shard& shard, Request request, uint64_t limit, QueryContext& context,
                   const Sink<decltype(PageOf<Request>::rows)>& sink) {
  return KeyedPager<Request>(shard, limit, context, sink).Run(std::move(request));
}

}  // namespace past::query
