#include "query/edges/page_builder.h"

#include <algorithm>
#include <numeric>
#include <ranges>

#include "base/radix_sort.h"

namespace past::query {
namespace {

// Calls visit(RankOf(row)) for each row in turn. An object's rows mostly follow each other, and need one hash.
template <typename Visit>
void ForEachRank(const EdgeBatch& edges, Order order, Visit visit) {
  if (order != Order::kByObject) {
    for (size_t row = 0; row < edges.size(); ++row) visit(RankOf(edges, row, order));
    return;
  }
  const StringTable& strings = edges.strings();
  for (size_t row = 0, rows = edges.size(); row < rows;) {
    const KeyCode object = edges.objects[row];
    for (const Address hash = KeyHash(object, strings); row < rows && edges.objects[row] == object; ++row)
      visit(Mark{.address = hash, .time = edges.times[row]});
  }
}

bool InOrder(const EdgeBatch& edges, Order order) {
  Mark previous;
  bool in_order = true;
  ForEachRank(edges, order, [&](Mark rank) { in_order &= std::exchange(previous, rank) <= rank; });
  return in_order;
}

// The lowest and the highest rank of some edges.
struct RankBounds {
  RankBounds(const EdgeBatch& edges, Order order) {
    ForEachRank(edges, order, [&](Mark rank) {
      if (rank < first) first = rank;
      if (rank > last) last = rank;
    });
  }

  Mark first = kEndMark;
  Mark last;
};

// The rank at this place, from 0, among all edges of the parts. It looks only into the parts whose bounds can have it.
Mark NthRank(std::span<const EdgeBatch> parts, std::span<const RankBounds> bounds, Order order, size_t place) {
  const auto first_to_reach_it = [&](Mark RankBounds::* bound) {
    std::vector<std::pair<Mark, size_t>> sizes;
    sizes.reserve(parts.size());
    for (size_t i = 0; i < parts.size(); ++i) sizes.emplace_back(bounds[i].*bound, parts[i].size());
    std::ranges::sort(sizes);
    size_t rows = 0;
    return std::ranges::find_if(sizes, [&](const auto& each) { return (rows += each.second) > place; })->first;
  };
  const Mark least = first_to_reach_it(&RankBounds::first);
  const Mark most = first_to_reach_it(&RankBounds::last);
  Column<Mark> ranks;
  size_t before = 0;
  for (size_t i = 0; i < parts.size(); ++i) {
    if (bounds[i].last < least) {
      before += parts[i].size();
    } else if (bounds[i].first <= most) {
      ForEachRank(parts[i], order, [&](Mark rank) { ranks.push_back(rank); });
    }
  }
  const auto nth = ranks.begin() + static_cast<ptrdiff_t>(place - before);
  std::ranges::nth_element(ranks, nth);
  return *nth;
}

EdgeBatch Joined(std::vector<EdgeBatch> parts, size_t rows) {
  if (parts.size() == 1) return std::move(parts[0]);
  EdgeBatch all;
  const auto reserve = [&](auto EdgeBatch::*... columns) {
    ((all.*columns).reserve((parts[0].*columns).empty() ? 0 : rows), ...);
  };
  reserve(&EdgeBatch::objects, &EdgeBatch::times, &EdgeBatch::sites, &EdgeBatch::locations, &EdgeBatch::positions,
          &EdgeBatch::property_sets);
  for (EdgeBatch& part : parts) all.Append(std::exchange(part, {}));
  return all;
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
  Column<uint32_t> rows(edges.size());
  size_t kept = 0;
  ForEachRank(edges, order_, [&, row = uint32_t{0}](Mark rank) mutable {
    rows[kept] = row++;
    kept += rank >= begin_ && rank < end ? 1U : 0U;
  });
  if (kept == edges.size()) return edges;
  return edges.Gather({rows.data(), kept});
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
  std::vector<RankBounds> bounds;
  bounds.reserve(parts_.size());
  for (const EdgeBatch& part : parts_) bounds.emplace_back(part, order_);
  const Mark last = NthRank(parts_, bounds, order_, max_rows_ - 1);
  end_ = std::min(end_, Mark{.address = last.address, .time = last.time + 1});

  rows_ = bytes_ = 0;
  for (size_t i = 0; EdgeBatch & part : parts_) {
    const size_t before = part.size();
    if (bounds[i++].last >= end_) part = Wanted(std::move(part), end_);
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
  EdgePage page{.edges = SortedByRank(Joined(std::move(parts_), rows_), order_), .end = end_};
  const auto rows = std::views::iota(size_t{0}, page.edges.size());
  const auto is_wanted = [&](size_t row) { return RankOf(page.edges, row, order_) < page.end; };
  page.edges.Truncate(static_cast<size_t>(std::ranges::partition_point(rows, is_wanted) - rows.begin()));
  return page;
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
