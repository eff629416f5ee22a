// A column of integers in few bits, any of which can be read without decoding the rest. See docs/reference/formats.md.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "base/bytes.h"

namespace past::codec {

// What the writer knows about the values. It steers the search for a small encoding; any values may have any shape.
enum class Shape : uint8_t {
  kPlain,
  kRound,     // Often multiples of one round number: times, coordinates.
  kKeyCodes,  // Often with bits that never vary.
};

struct PackHints {
  Shape shape = Shape::kPlain;
  bool repeats = false;  // Perhaps only a few distinct values.
};

// Appends the column to `out`; the count is not stored. Overwrites `values`.
void PackInts(std::span<uint64_t> values, PackHints hints, std::string& out);

// Numbers of one bit width, end to end, above a common base.
struct BitArray {
  const char* data = nullptr;
  uint64_t base = 0;
  uint32_t width = 0;  // 0 to 56, or 64.

  uint64_t operator[](size_t i) const {
    const size_t bit = i * width;
    const uint64_t mask = width == 64 ? ~uint64_t{0} : (uint64_t{1} << width) - 1;
    return base + ((Load<uint64_t>(data + (bit / 8)) >> (bit % 8)) & mask);
  }
};

// A view of a packed column. The bytes must outlive it, and 8 more bytes after them must be readable.
class PackedInts {
 public:
  static constexpr size_t kPageSize = 32;

  // Damaged bytes either fail the reader or give wrong values, and never cause a read outside them.
  static PackedInts Parse(ByteReader& in, size_t count);

  uint64_t operator[](size_t i) const {
    const uint64_t stored = paged_ ? Page(i / kPageSize)[i % kPageSize] : flat_[i];
    return transform_ == Transform::kScale ? stored * parameter_ : Restore(stored);
  }

  // Fills `out` with the values from `begin` on.
  void Decode(size_t begin, std::span<uint64_t> out) const;

  // Whether the first `count` values are valid end offsets of consecutive pieces whose sizes add up to `total`.
  enum class Pieces : uint8_t { kMayBeEmpty, kNeverEmpty };
  bool AreEnds(size_t count, uint64_t total, Pieces pieces = Pieces::kNeverEmpty) const;

  enum class Transform : uint8_t { kScale = 0, kMask = 1, kDictionary = 2 };

 private:
  BitArray Page(size_t page) const {
    const uint64_t start = page_starts_[page];
    return {.data = flat_.data + (start * (kPageSize / 8)),
            .base = page_bases_[page],
            .width = static_cast<uint32_t>(page_starts_[page + 1] - start)};
  }
  uint64_t Restore(uint64_t stored) const;

  Transform transform_ = Transform::kScale;
  bool paged_ = false;
  uint64_t parameter_ = 1;  // The scale, the mask of varying bits, or the size of the dictionary.
  uint64_t fixed_bits_ = 0;
  BitArray dictionary_;
  BitArray flat_;  // With pages, only `data` is used.
  BitArray page_bases_;
  BitArray page_starts_;  // The sum of the widths of the pages before.
};

}  // namespace past::codec
