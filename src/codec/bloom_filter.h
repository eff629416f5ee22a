// A Bloom filter in which each value sets four bits of one word, so that a test is one memory access.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "base/bytes.h"

namespace past::codec {

// A view. At one byte for each value, it passes about 3% of the values that it lacks. An empty one passes all.
class BloomFilter {
 public:
  explicit BloomFilter(std::string_view bytes = {}) : bytes_(bytes) {}

  static std::string Of(std::span<const uint32_t> hashes) {
    std::string bytes(((hashes.size() / sizeof(uint64_t)) + 1) * sizeof(uint64_t), '\0');
    for (const uint32_t hash : hashes) {
      const auto [offset, bits] = Probe(hash, bytes.size());
      Store(&bytes[offset], Load<uint64_t>(&bytes[offset]) | bits);
    }
    return bytes;
  }

  bool MayHave(uint32_t hash) const {
    if (bytes_.size() < sizeof(uint64_t)) return true;
    const auto [offset, bits] = Probe(hash, bytes_.size());
    return (Load<uint64_t>(&bytes_[offset]) & bits) == bits;
  }

 private:
  static std::pair<size_t, uint64_t> Probe(uint32_t hash, size_t bytes) {
    const uint64_t mixed = hash * 0x9E3779B97F4A7C15;
    const uint64_t again = (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93;
    const auto bit = [&](int shift) { return uint64_t{1} << ((again >> shift) % 64); };
    return {(((mixed >> 32) * (bytes / sizeof(uint64_t))) >> 32) * sizeof(uint64_t),
            bit(40) | bit(46) | bit(52) | bit(58)};
  }

  std::string_view bytes_;
};

}  // namespace past::codec
