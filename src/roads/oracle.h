// The ε-distance oracle (Sankaranarayanan and Samet; Peng, 2019): every ordered pair of vertices lies in exactly one
// pair of blocks, which has one distance for all of its pairs.
//
// The pairs of blocks are kept in a trie over the interleaved codes of the two blocks, so that a key is never stored,
// and a look-up takes a few steps where a binary search takes twenty-five.
#pragma once

#include <bit>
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

// Any number of threads may share it. The file must outlive it.
class Oracle {
 public:
  static StatusOr<Oracle> In(const RoadFile& file, size_t vertices);

  // Gives each pair an estimate, or infinity if it has no route. The true distance is 1 - ε to 1 + ε times the
  // estimate. Cache misses overlap, so a batch is several times faster than single pairs. False if the file is damaged.
  [[nodiscard]] bool LookUp(std::span<const VertexPair> pairs, std::span<float> metres) const;

 private:
  const RoadFile* file_ = nullptr;
  std::span<const OracleKey> keys_;
  std::span<const OracleEntry> entries_;
  std::span<const uint64_t> directory_;  // Where the trie of each pair of districts begins, and where the last ends.
  size_t districts_ = 0;
};

}  // namespace past::roads
