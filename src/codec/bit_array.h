// Numbers of one bit width, end to end: what every packed column is made of.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <string>

#include "base/bytes.h"

namespace past::codec {

// One unaligned load must reach every bit of a value, so widths from 57 to 63 are rounded up.
constexpr uint32_t WidthFor(uint64_t spread) {
  const auto width = static_cast<uint32_t>(std::bit_width(spread));
  return width > 56 ? 64 : width;
}
constexpr bool IsWidth(uint64_t width) { return width <= 56 || width == 64; }

// A view of numbers that lie above a common base. 8 more bytes after them must be readable.
struct BitArray {
  // Appends the base, the width and the numbers. The first form needs at least one value.
  static void Put(std::span<const uint64_t> values, std::string& out);
  static void Put(std::span<const uint64_t> values, uint64_t least, uint64_t greatest, std::string& out);
  static BitArray Parse(ByteReader& in, size_t count);

  uint64_t mask() const { return width == 64 ? ~uint64_t{0} : (uint64_t{1} << width) - 1; }

  uint64_t operator[](size_t i) const {
    const size_t bit = i * width;
    return base + ((Load<uint64_t>(data + (bit / 8)) >> (bit % 8)) & mask());
  }

  // Fills `out` with the values from `begin` on.
  void Decode(size_t begin, std::span<uint64_t> out) const;

  const char* data = nullptr;
  uint64_t base = 0;
  uint32_t width = 0;  // 0 to 56, or 64.
};

// Writes only the numbers. It may write up to kWriteSlack bytes beyond those that it fills.
constexpr size_t kWriteSlack = 64;
void WriteBits(std::span<const uint64_t> values, uint64_t base, uint32_t width, char* out);

}  // namespace past::codec
