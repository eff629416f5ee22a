#include "worker/reads/feed.h"

#include <algorithm>

#include "base/runtime.h"

namespace past::worker {
namespace {

constexpr std::chrono::hours kInterest{1};
constexpr size_t kMostBytes = size_t{128} << 20;
constexpr size_t kGoneEntries = 1024;
constexpr size_t kBytesPerBatch = 512;

constexpr std::chrono::milliseconds kWindow{500};
constexpr size_t kFloodEdges = 100'000;  // In one window.

}  // namespace

Feed::Feed(const Clock& clock, size_t capacity_bytes)
    : clock_(clock), capacity_bytes_(std::min(capacity_bytes, kMostBytes)), id_(RandomId() | 1) {}

void Feed::DropOldest(GraphFeed& feed) {
  Entry& entry = feed.gone.emplace_back(std::move(feed.kept.front()));
  feed.kept.pop_front();
  entry.edges.reset();
  feed.bytes -= entry.bytes;
  bytes_ -= entry.bytes;
  if (feed.gone.size() <= kGoneEntries) return;
  feed.gone[1].first_time = std::min(feed.gone[0].first_time, feed.gone[1].first_time);
  feed.gone[1].last_time = std::max(feed.gone[0].last_time, feed.gone[1].last_time);
  feed.gone.pop_front();
}

void Feed::Add(uint64_t graph, EdgeBatch edges, uint64_t erased) {
  if (edges.empty()) return;
  const MutexLock lock(mutex_);
  const Instant now = clock_.Now();
  if (now >= window_end_) {
    window_end_ = now + kWindow;
    edges_in_window_ = 0;
  }
  edges_in_window_ += edges.size();
  if (edges_in_window_ >= kFloodEdges) flooded_until_ = now + kWindow + kWindow / 2;

  GraphFeed& feed = feeds_[graph];
  feed.end += edges.size();
  if (now >= feed.watched_until) {
    while (!feed.kept.empty()) DropOldest(feed);
    feed.gone.assign(1, {.end = feed.end});
    return;
  }
  const auto [first, last] = TimeExtremes(edges.times);
  const size_t bytes = edges.MemoryBytes() + kBytesPerBatch;
  feed.kept.push_back({feed.end, first, last, std::make_shared<const EdgeBatch>(std::move(edges)), erased, bytes});
  feed.bytes += bytes;
  bytes_ += bytes;
  // A busy graph does not push out the edges of a quiet one.
  while (bytes_ > capacity_bytes_)
    DropOldest(std::ranges::max_element(feeds_, {}, [](const auto& each) { return each.second.bytes; })->second);
}

Feed::News Feed::Since(uint64_t graph, uint64_t from, size_t max_edges) {
  const MutexLock lock(mutex_);
  GraphFeed& feed = feeds_[graph];
  feed.watched_until = clock_.Now() + kInterest;
  News news{.reached = std::min(from, feed.end), .end = feed.end};
  const auto unseen = [&](const std::deque<Entry>& entries) {
    return std::ranges::subrange(std::ranges::upper_bound(entries, news.reached, {}, &Entry::end), entries.end());
  };
  if (const auto gone = unseen(feed.gone); !gone.empty()) {
    news.missed =
        Alert::Missed(gone.back().end - news.reached, std::ranges::min(gone, {}, &Entry::first_time).first_time,
                      std::ranges::max(gone, {}, &Entry::last_time).last_time);
    news.reached = gone.back().end;
  }
  for (const Entry& entry : unseen(feed.kept)) {
    if (max_edges == 0) break;
    const size_t begin = entry.edges->size() - (entry.end - news.reached);
    const size_t count = std::min(max_edges, entry.edges->size() - begin);
    news.slices.push_back(
        {.edges = entry.edges, .rows = {.begin = begin, .end = begin + count}, .erased = entry.erased});
    news.reached += count;
    max_edges -= count;
  }
  return news;
}

}  // namespace past::worker
