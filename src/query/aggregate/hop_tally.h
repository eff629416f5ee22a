// Adding up hops by link and interval.
#pragma once

#include <array>

#include <absl/container/node_hash_map.h>

#include "base/mutex.h"
#include "base/pool.h"
#include "query/shard/kernels.h"

namespace past::query {

// Any number of threads may share it. Whatever takes more memory than the query has is RESOURCE_EXHAUSTED.
class HopTally {
 public:
  // A hop of its link's usual length, as nearly all are, in a third of the room of a sum.
  struct CompactHop {
    uint32_t link;
    uint32_t travel_us;
  };

  struct Link {
    uint32_t number = 0;
    uint32_t usual_mm = 0;
  };

  // Collects hops by interval. They are added up later, since that is quicker an interval at a time. Each buffer
  // numbers its own links, so that threads share nothing even where most hops bring a new one. For one thread at a
  // time.
  class Buffer {
   public:
    // Links with the same ends become one when the hops are added up.
    Link AddLink(LinkEnds ends, uint64_t usual_mm) {
      ends_.push_back(ends);
      links_.push_back(
          {static_cast<uint32_t>(links_.size()), static_cast<uint32_t>(std::min<uint64_t>(usual_mm, UINT32_MAX))});
      return links_.back();
    }

    // A list that grows by adding chunks, so that no row is ever copied.
    template <typename Row>
    struct Chunks {
      Column<Row> open;
      std::vector<Column<Row>> full;
    };

    // The hops of one interval.
    struct Bucket {
      Chunks<CompactHop> compact;
      Chunks<HopSum> wide;  // Each is one hop.
    };

    // The reference stays valid as long as the buffer.
    Bucket& BucketOf(int64_t interval) { return *(RecentOf(interval) = {interval, &buckets_[interval]}).bucket; }

    // The bucket from a small cache, or null if it is not there.
    Bucket* CachedBucket(int64_t interval) {
      const Recent recent = RecentOf(interval);
      return recent.interval == interval ? recent.bucket : nullptr;
    }

    template <typename Row>
    void Add(Chunks<Row>& chunks, const Row& row) {
      Column<Row>& open = chunks.open;
      if (open.size() == open.capacity()) [[unlikely]]
        Grow(chunks);
      open.push_back(row);
    }

   private:
    friend HopTally;
    static constexpr size_t kChunkRows = 2048;

    template <typename Row>
    [[gnu::noinline]] void Grow(Chunks<Row>& chunks) {
      const size_t rows = std::clamp<size_t>(2 * chunks.open.size(), 2, kChunkRows);
      if (!chunks.open.empty()) chunks.full.push_back(std::exchange(chunks.open, {}));
      chunks.open.reserve(rows);
      bytes_ += rows * sizeof(Row);
    }

    struct Recent {
      int64_t interval = 0;
      Bucket* bucket = nullptr;
    };

    Recent& RecentOf(int64_t interval) { return recent_[static_cast<size_t>(interval) % recent_.size()]; }

    absl::node_hash_map<int64_t, Bucket> buckets_;
    std::array<Recent, 8192> recent_;
    Column<LinkEnds> ends_;
    Column<Link> links_;  // At the end they get the numbers that they have in the page.
    size_t bytes_ = 0;
  };

  explicit HopTally(const QueryContext& context);

  uint32_t PlaceNumber(std::string_view location, Position position);

  Pool<Buffer>::Loan Borrow() { return buffers_.Borrow(); }

  // Call it after each batch of hops.
  Status CheckMemory(const Buffer& buffer);

  Status Add(const HopPage& page);

  // Call it only after all borrowed buffers have been returned.
  StatusOr<HopPage> Finish() &&;

 private:
  class Adder;

  // Lists each link once, in order of the place that it leaves, and renumbers those of the buffers.
  static std::vector<LinkEnds> UniteLinks(std::span<const std::unique_ptr<Buffer>> buffers, size_t places);

  const QueryContext& context_;
  Pool<Buffer> buffers_;
  Mutex mutex_;
  StringTable locations_ ABSL_GUARDED_BY(mutex_);
  std::vector<Position> positions_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace past::query
