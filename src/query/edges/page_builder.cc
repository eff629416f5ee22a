#include "query/edges/page_builder.h"

#include <algorithm>
#include <numeric>

#include "base/radix_sort.h"

namespace past::query {
namespace {

bool InOrder(const EdgeBatch& edges, Order order) {
  Mark previous;
  for (size_t row = 0; row < edges.size(); ++row) {
    const Mark rank = RankOf(edges, row, order);
    if (rank < previous) return false;
    previous = rank;
  }
  return true;
}

EdgeBatch SortedByRank(EdgeBatch edges, Order order) {
  if (InOrder(edges, order)) return edges;
  Column<uint64_t> keys(edges.size());
  for (size_t row = 0; row < keys.size(); ++row)
    keys[row] = static_cast<uint64_t>(RankOf(edges, row, order).time - kFirstTime);
  edges = edges.Gather(SortedOrder(keys));
  if (order != Order::kByObject) return edges;
  for (size_t row = 0; row < keys.size(); ++row) keys[row] = RankOf(edges, row, order).address;
  return edges.Gather(SortedOrder(keys));
}

void Reverse(EdgeBatch& edges) {
  Column<uint32_t> rows(edges.size());
  std::iota(rows.rbegin(), rows.rend(), 0U);
  edges = edges.Gather(rows);
}

// Where to end the request after one that was answered from `first` to `reached`. Asking for all the rest each time
// would make a shard look through all the rest each time.
Mark NextEnd(Mark first, Mark reached, Order order) {
  constexpr int kGrowth = 2;
  if (order == Order::kByObject)
    return {.address = reached.address + (kGrowth * (reached.address - first.address)) + 1};
  return {.address = 0, .time = reached.time + (kGrowth * (reached.time - first.time))};
}

}  // namespace

size_t EndBetweenRanks(const EdgeBatch& edges, codec::RowRange rows, Order order) {
  if (rows.end == edges.size()) return rows.end;
  const Mark next = RankOf(edges, rows.end, order);
  size_t end = rows.end;
  while (end > rows.begin && RankOf(edges, end - 1, order) == next) --end;
  return end > rows.begin ? end : rows.end;
}

PageBuilder::PageBuilder(const EdgeRequest& request, const QueryContext& context)
    : order_(request.order),
      begin_(request.begin),
      context_(context),
      end_(request.end),
      max_rows_(std::clamp<size_t>(request.max_rows, 1, context.page_rows())),
      shrink_at_rows_(max_rows_) {}

EdgeBatch PageBuilder::Wanted(EdgeBatch edges, Mark end) const {
  if (begin_ == Mark() && end == kEndMark) return edges;
  return Filter(std::move(edges), [&](const EdgeBatch& batch, size_t row) {
    const Mark rank = RankOf(batch, row, order_);
    return rank >= begin_ && rank < end;
  });
}

Status PageBuilder::Add(EdgeBatch edges) {
  edges = Wanted(std::move(edges), end());
  if (edges.empty()) return OkStatus();
  edges.ShrinkTables();
  const MutexLock lock(mutex_);
  rows_ += edges.size();
  bytes_ += edges.MemoryBytes();
  parts_.push_back(std::move(edges));
  // Rows with large properties make for shorter pages.
  const size_t room = context_.share_bytes() / 4;
  const bool heavy = bytes_ > room;
  if (heavy) max_rows_ = std::min(max_rows_, (room / 2 / (bytes_ / rows_)) + 1);
  if (rows_ > max_rows_ && (heavy || rows_ > shrink_at_rows_)) Shrink();
  return context_.Afford(bytes_, "the edges of one instant", "ask for fewer places");
}

void PageBuilder::Shrink() {
  Column<Mark> ranks;
  ranks.reserve(rows_);
  for (const EdgeBatch& part : parts_) {
    for (size_t row = 0; row < part.size(); ++row) ranks.push_back(RankOf(part, row, order_));
  }
  const auto last = ranks.begin() + static_cast<ptrdiff_t>(max_rows_ - 1);
  std::ranges::nth_element(ranks, last);
  end_ = std::min(end_, Mark{.address = last->address, .time = last->time + 1});

  rows_ = bytes_ = 0;
  for (EdgeBatch& part : parts_) {
    const size_t before = part.size();
    part = Wanted(std::move(part), end_);
    if (part.size() < before) part.ShrinkTables();
    rows_ += part.size();
    bytes_ += part.empty() ? 0 : part.MemoryBytes();
  }
  std::erase_if(parts_, [](const EdgeBatch& part) { return part.empty(); });
  shrink_at_rows_ = 2 * std::max(rows_, max_rows_);
}

EdgePage PageBuilder::Finish() && {
  const MutexLock lock(mutex_);
  if (rows_ > max_rows_) Shrink();
  if (parts_.empty()) return {.end = end_};
  std::ranges::sort(parts_, {}, [&](const EdgeBatch& part) { return RankOf(part, 0, order_); });
  EdgeBatch all = std::move(parts_[0]);
  for (EdgeBatch& part : std::span(parts_).subspan(1)) all.Append(std::exchange(part, {}));
  return {.edges = SortedByRank(Wanted(std::move(all), end_), order_), .end = end_};
}

void SortPage(EdgePage& page, Order order) {
  if (order == Order::kByObject) return;
  if (order == Order::kNewestFirst) Reverse(page.edges);
  SortTies(page.edges);
  if (order == Order::kNewestFirst) Reverse(page.edges);
}

Status ForEachPage(Shard& shard, EdgeRequest request, uint64_t limit, QueryContext& context, const EdgeSink& sink) {
  const Mark past_all =
      request.order == Order::kByObject ? Mark{.address = kLastKeyAddress + 1} : Mark{.address = 0, .time = kEndOfTime};
  const Mark last_end = request.end;
  for (uint64_t left = limit == 0 ? ~uint64_t{0} : limit; left > 0;) {
    PAST_RETURN_IF_ERROR(context.stop().Check());
    request.max_rows = std::min<uint64_t>(left, context.page_rows());
    PAST_ASSIGN_OR_RETURN(EdgePage page, shard.Run(request, context));
    const bool full = page.end < request.end && !page.edges.empty();
    const Mark first = full ? RankOf(page.edges, 0, request.order) : request.begin;
    page.edges.Truncate(left);
    left -= page.edges.size();
    if (!page.edges.empty()) PAST_RETURN_IF_ERROR(sink(std::move(page.edges)));
    if (page.end >= std::min(last_end, past_all)) break;
    request.begin = page.end;
    request.end = std::min({last_end, past_all, NextEnd(first, page.end, request.order)});
  }
  return OkStatus();
}

}  // namespace past::query
