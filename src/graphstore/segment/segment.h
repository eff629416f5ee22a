// An immutable run of blocks, in the order of one layout.
#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/memory_charge.h"
#include "graphstore/disk/database.h"
#include "graphstore/segment/block.h"
#include "graphstore/segment/key_list.h"
#include "graphstore/segment/segment_record.h"

namespace past::graphstore {

// Holds one frame at a time.
struct BlockBuffer {
  std::string stored;
  std::string inflated;
};

// In a segment's file, each frame follows its size.
using FrameSize = uint32_t;

// Any number of threads may share one. A read that meets damage is DATA_LOSS, and marks the segment as suspect.
class Segment {
 public:
  static StatusOr<std::shared_ptr<const Segment>> Open(std::shared_ptr<Database> database, uint64_t id,
                                                       SegmentContents contents);
  ~Segment();
  Segment(const Segment&) = delete;
  Segment& operator=(const Segment&) = delete;

  // Has its files removed once the last reader has released it.
  void Retire() const { retired_ = true; }

  bool retired() const { return retired_; }

  uint64_t id() const { return id_; }
  const SegmentContents& contents() const { return contents_; }
  std::span<const PageInfo> pages() const { return contents_.pages; }
  size_t lane_count() const { return std::max<size_t>(1, contents_.lanes.size()); }
  std::span<const PageInfo> PagesOfLane(size_t lane) const {  // In the layout's order.
    return contents_.lanes.empty()
               ? pages()
               : pages().subspan(contents_.lanes[lane].first_page, contents_.lanes[lane].page_count);
  }
  uint64_t rows() const { return rows_; }
  uint64_t block_count() const { return block_count_; }
  uint64_t core_bytes() const { return core_bytes_; }
  Micros min_time() const { return min_time_; }
  Micros max_time() const { return max_time_; }
  Micros mean_block_span() const { return mean_block_span_; }

  // Such a segment has no filters or summaries, and its blocks' top speeds leave out some hops.
  bool is_first_format() const { return !file_; }

  // These three take one of pages(), and read through the store's cache. There is a summary for each block.
  StatusOr<std::shared_ptr<const Page>> ReadPage(const PageInfo& info) const;
  StatusOr<std::shared_ptr<const std::vector<std::string>>> ReadSummaries(const PageInfo& info) const;
  StatusOr<bool> MayHave(const PageInfo& info, Address address) const;

  // MayHave costs a read too, unless its filter is cached. So it pays only where most objects that are asked for are
  // absent, and readers say what they have found.
  void NoteLookup(bool found) const;
  bool lookups_mostly_miss() const { return misses_.load(std::memory_order_relaxed) > 0; }

  // Whether reads should be announced, and two ways to do that.
  bool is_cold() const { return file_ && database_->cold_reads().are_likely(); }
  void Prefetch(Extent extent) const;
  void PrefetchPage(const PageInfo& info) const;

  // The view lasts until `buffer` is used again.
  StatusOr<Block> ReadCore(const BlockInfo& block, BlockBuffer& buffer) const;

  // Gives the properties of `rows`, which ascend, to the last rows of `out`.
  Status ReadProperties(const BlockInfo& block, std::span<const uint32_t> rows, BlockBuffer& buffer,
                        EdgeBatch& out) const;

  // Appends the regions where an edge with its own position may have a location key of this hash.
  Status FindLocation(uint32_t key_hash, std::vector<AddressRange>& regions) const;

  // Takes one of contents().key_lists.
  StatusOr<KeyList> ReadKeyList(Extent list) const;

  struct Damage {
    std::vector<BlockInfo> blocks;      // For a damaged page, one entry that covers all of its blocks.
    std::vector<std::string> findings;  // Messages about those blocks, and about damaged indexes.
  };

  // Reads everything from the file, and calls `pace` with the bytes of each block, until that fails.
  StatusOr<Damage> Verify(const std::function<Status(size_t)>& pace) const;

  // A view of this segment without the damaged blocks, to be rewritten. It must not outlive this segment.
  std::shared_ptr<const Segment> Without(const Damage& damage) const;

  // Whether a read has found damage.
  bool suspect() const { return suspect_; }

  // Adds the block's name to the message of `status`.
  Status Blame(uint64_t offset, const Status& status) const;

 private:
  Segment(std::shared_ptr<Database> database, uint64_t id, SegmentContents contents,
          std::shared_ptr<OpenFiles::File> file);

  StatusOr<std::string_view> ReadFrame(Extent extent, BlockBuffer& buffer) const;
  StatusOr<Page> LoadPage(const PageInfo& info) const;
  Status VerifyBlock(const BlockInfo& block, BlockBuffer& buffer) const;

  std::shared_ptr<Database> database_;
  uint64_t id_;
  SegmentContents contents_;
  std::shared_ptr<OpenFiles::File> file_;
  MemoryCharge charge_;
  std::vector<uint64_t> left_out_;  // The offsets of blocks, ascending.
  uint64_t rows_ = 0;
  uint64_t block_count_ = 0;
  uint64_t core_bytes_ = 0;
  Micros min_time_ = kEndOfTime;
  Micros max_time_ = kFirstTime;
  Micros mean_block_span_ = 0;
  mutable std::atomic<int> misses_ = -4;  // Less the finds, within limits.
  mutable std::atomic<bool> retired_ = false;
  mutable std::atomic<bool> suspect_ = false;
};

using Segments = std::vector<std::shared_ptr<const Segment>>;

// Puts a page that has just been written into the cache.
void CachePage(Database& database, uint64_t segment, const PageInfo& info, std::shared_ptr<const Page> page);

}  // namespace past::graphstore
