// The ε-distance oracle (Sankaranarayanan and Samet; Peng, 2019): every ordered pair of vertices lies in exactly one
// pair of blocks, which has one distance for all of its pairs.
//
// The pairs of blocks are kept in a trie over the interleaved codes of the two blocks, so that a key is never stored,
// and a look-up takes a few steps where a binary search takes twenty-five.
#pragma once

#include <bit>
#include <limits>
#include <span>

#include "roads/adjacency.h"
#include "roads/road_file.h"

namespace past::roads {

// A vertex's path in the block tree: its district (a block at which the tries begin), then two bits for each level.
class OracleKey {
 public:
  static constexpr size_t kLevels = 24;

  constexpr explicit OracleKey(size_t district = 0) : bits_(district) {}

  constexpr OracleKey Child(size_t level, uint64_t index) const {
    OracleKey key = *this;
    key.bits_ |= index << (62 - (2 * level));
    return key;
  }

  constexpr size_t district() const { return bits_ & 0xFFFF; }
  constexpr uint64_t digits() const { return bits_ & ~uint64_t{0xFFFF}; }  // The first is at the top.

 private:
  uint64_t bits_;
};

// Either the distance for a pair of blocks, or where the entries for the pairs of their children lie, row by row.
class OracleEntry {
 public:
  static constexpr uint32_t kMaxOffset = (uint32_t{1} << 28) - 1;

  constexpr OracleEntry() = default;

  // Not negative; infinite where there is no route.
  static constexpr OracleEntry Leaf(float metres) { return OracleEntry(std::bit_cast<uint32_t>(metres)); }

  // The target's block stays whole if there is one column. The offset counts from the trie's root.
  static constexpr OracleEntry Fork(bool splits_source, size_t columns, size_t offset) {
    return OracleEntry(static_cast<uint32_t>(kFork | (splits_source ? kSplits : 0) | ((columns - 1) << 28) | offset));
  }

  constexpr bool is_fork() const { return (bits_ & kFork) != 0; }
  constexpr float metres() const { return std::bit_cast<float>(bits_); }
  constexpr bool splits_source() const { return (bits_ & kSplits) != 0; }
  constexpr uint32_t columns() const { return ((bits_ >> 28) & 3) + 1; }
  constexpr uint32_t offset() const { return bits_ & kMaxOffset; }

 private:
  static constexpr uint32_t kFork = uint32_t{1} << 31;
  static constexpr uint32_t kSplits = uint32_t{1} << 30;

  constexpr explicit OracleEntry(uint32_t bits) : bits_(bits) {}

  uint32_t bits_ = 0;
};

struct VertexPair {
  Vertex source = 0;
  Vertex target = 0;
};

// Where the trie of each pair of districts lies. A whole trie is in one shard, so one worker answers a pair in one
// step: this is the thesis's "wise partitioning". The tries from a district, and those to it, are dealt round all
// shards. So the shards are alike in size, and a district that is asked for often keeps all workers equally busy.
class OracleLayout {
 public:
  OracleLayout() = default;
  OracleLayout(size_t districts, size_t shards)
      : districts_(static_cast<uint32_t>(districts)),
        shards_(static_cast<uint32_t>(shards)),
        columns_(static_cast<uint32_t>((districts + shards - 1) / shards)) {}

  size_t districts() const { return districts_; }
  size_t shards() const { return shards_; }

  // A shard has so many tries for each source district.
  size_t columns() const { return columns_; }

  struct Slot {
    uint32_t shard = 0;
    uint32_t trie = 0;  // Its index in the shard.
  };
  Slot SlotOf(uint32_t source, uint32_t target) const {
    if (shards_ == 1) return {.trie = (source * columns_) + target};
    const uint32_t shard = (target % shards_) + TurnOf(source);
    return {.shard = shard - (shard >= shards_ ? shards_ : 0), .trie = (source * columns_) + (target / shards_)};
  }

  // The target district of a trie. It may be beyond the last, and the trie is then unused.
  size_t TargetOf(size_t shard, uint32_t source, size_t column) const {
    return (column * shards_) + ((shard + shards_ - TurnOf(source)) % shards_);
  }

 private:
  uint32_t TurnOf(uint32_t source) const {
    return static_cast<uint32_t>((uint64_t{source * 0x9E3779B1U} * shards_) >> 32);
  }

  uint32_t districts_ = 0;
  uint32_t shards_ = 1;
  uint32_t columns_ = 0;
};

// The tries of one shard. Any number of threads may share it. The file must outlive it.
class OracleShard {
 public:
  static StatusOr<OracleShard> In(const RoadFile& file, const OracleLayout& layout);

  // Empty if it is damaged.
  std::span<const OracleEntry> Trie(size_t index) const {
    const std::span<const OracleEntry> trie =
        entries_.subspan(directory_[index], directory_[index + 1] - directory_[index]);
    __builtin_prefetch(trie.data());
    return file_->IsSound(trie) ? trie : std::span<const OracleEntry>();
  }

  void Prefetch(size_t index) const { __builtin_prefetch(&directory_[index]); }

 private:
  const RoadFile* file_ = nullptr;
  std::span<const OracleEntry> entries_;
  std::span<const uint64_t> directory_;  // Where each trie begins, and where the last ends.
};

constexpr float kNoEstimate = std::numeric_limits<float>::quiet_NaN();

// Any number of threads may share it. The file, which has the keys, must outlive it.
class Oracle {
 public:
  static StatusOr<Oracle> In(const RoadFile& file, size_t vertices, size_t shards);

  const OracleLayout& layout() const { return layout_; }
  size_t vertices() const { return keys_.size(); }

  OracleLayout::Slot SlotOf(VertexPair pair) const {
    return layout_.SlotOf(static_cast<uint32_t>(keys_[pair.source].district()),
                          static_cast<uint32_t>(keys_[pair.target].district()));
  }

  // Gives each pair an estimate, or infinity if it has no route. The true distance is 1 - ε to 1 + ε times the
  // estimate. A pair whose shard is null or damaged gets kNoEstimate. Cache misses overlap, so a batch is several times
  // faster than single pairs.
  void LookUp(std::span<const OracleShard* const> shards, std::span<const VertexPair> pairs,
              std::span<float> metres) const;

 private:
  std::span<const OracleKey> keys_;
  OracleLayout layout_;
};

}  // namespace past::roads
