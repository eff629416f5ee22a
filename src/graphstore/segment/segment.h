// An immutable run of blocks, in the order of one layout.
#pragma once

#include <atomic>
#include <memory>
#include <string>
#include <vector>

#include "graphstore/disk/database.h"
#include "graphstore/disk/keys.h"
#include "graphstore/origin.h"
#include "graphstore/segment/block.h"

namespace past::graphstore {

// Any number of threads may share one. Its directory of blocks is in memory.
class Segment {
 public:
  struct Contents {
    Layout layout = Layout::kKey;
    uint64_t rank = 0;  // Lower for older edges.
    std::vector<BlockInfo> blocks;
    uint64_t address_count = 0;
    uint64_t file_bytes = 0;
    bool own_positions = false;
    std::vector<uint32_t> indexed_parts;
    PropertyNames property_names;
    Origin origin;
    uint64_t stamp = 0;  // A random id, unique among the segments of all stores.
  };

  // The number under which a part keeps its index of location keys, after all its blocks.
  static constexpr uint32_t kIndexNumber = ~uint32_t{0};

  Segment(std::shared_ptr<Database> database, uint64_t id, Contents contents);
  ~Segment();
  Segment(const Segment&) = delete;
  Segment& operator=(const Segment&) = delete;

  std::string Encode() const;
  static StatusOr<Contents> Decode(std::string_view record);

  // Has its files removed once the last reader has released it.
  void Retire() const { retired_ = true; }

  bool retired() const { return retired_; }

  uint64_t id() const { return id_; }
  const Contents& contents() const { return contents_; }
  const std::vector<BlockInfo>& blocks() const { return contents_.blocks; }
  uint64_t rows() const { return rows_; }
  uint64_t core_bytes() const { return core_bytes_; }
  Micros min_time() const { return min_time_; }
  Micros max_time() const { return max_time_; }
  Micros mean_block_span() const { return mean_block_span_; }

  // The views last until `buffer` is used again.
  StatusOr<Block> ReadCore(const BlockInfo& block, BlockBuffer& buffer) const;
  StatusOr<codec::PropertyColumn> ReadProperties(const BlockInfo& block, BlockBuffer& buffer) const;

  // Appends the regions where an edge with its own position may have a location key of this hash.
  Status FindLocation(uint32_t key_hash, std::vector<AddressRange>& regions) const;

  struct Damage {
    std::vector<BlockInfo> blocks;
    std::vector<std::string> findings;  // Messages about those blocks, and about damaged indexes.
  };

  // Reads everything, and calls `pace` with the bytes of each block, until that fails.
  StatusOr<Damage> Verify(const std::function<Status(size_t)>& pace) const;

  // Whether a read has found damage.
  bool suspect() const { return suspect_; }

  // Adds the block's name to the message of `status`. DATA_LOSS also marks the segment as suspect.
  Status Blame(const BlockInfo& block, const Status& status) const;

 private:
  StatusOr<std::string_view> ReadPayload(const BlockInfo& block, BlockKind kind, BlockBuffer& buffer) const;

  std::shared_ptr<Database> database_;
  uint64_t id_;
  Contents contents_;
  uint64_t rows_ = 0;
  uint64_t core_bytes_ = 0;
  Micros min_time_ = kEndOfTime;
  Micros max_time_ = kFirstTime;
  Micros mean_block_span_ = 0;
  mutable std::atomic<bool> retired_ = false;
  mutable std::atomic<bool> suspect_ = false;
};

using Segments = std::vector<std::shared_ptr<const Segment>>;

}  // namespace past::graphstore
