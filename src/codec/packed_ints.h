// A column of integers in few bits, any of which can be read without decoding the rest. See docs/reference/formats.md.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "base/bytes.h"
#include "codec/bit_array.h"
#include "codec/differences.h"

namespace past::codec {

// What the writer knows about the values. It steers the search for a small encoding; any values may have any shape.
enum class Shape : uint8_t {
  kPlain,
  kRound,     // Often multiples of one round number: times, coordinates.
  kKeyCodes,  // Often with bits that never vary.
};

// How a value tends to follow the one before. With a trend, the differences are stored if that saves enough. They are
// slower to read, and only blocks may have them: the clients of format 1 cannot read them in a packed batch.
enum class Trend : uint8_t {
  kNone,
  kRising,  // Mostly a little higher: times.
  kSmooth,  // Mostly a little higher or lower: the coordinates of a track.
};

struct PackHints {
  Shape shape = Shape::kPlain;
  bool repeats = false;  // Perhaps only a few distinct values.
  Trend trend = Trend::kNone;
};

// Appends the column to `out`; the count is not stored. Overwrites `values`.
void PackInts(std::span<uint64_t> values, PackHints hints, std::string& out);

// A view of a packed column. The bytes must outlive it, and 8 more bytes after them must be readable.
class PackedInts {
 public:
  static constexpr size_t kPageSize = 32;

  // Damaged bytes either fail the reader or give wrong values, and never cause a read outside them.
  static PackedInts Parse(ByteReader& in, size_t count);

  uint64_t operator[](size_t i) const {
    if (form_ == Form::kFlat) return Restore(flat_[i]);
    return Restore(form_ == Form::kPaged ? Page(i / kPageSize)[i % kPageSize] : differences_[i]);
  }

  // Fills `out` with the values from `begin` on.
  void Decode(size_t begin, std::span<uint64_t> out) const;

  // Fills `out` with the values at these ascending indexes.
  void Gather(std::span<const uint32_t> indexes, std::span<uint64_t> out) const;

  // The first index in [begin, end), where the values ascend, whose value is not below `value`; or else `end`.
  size_t LowerBound(size_t begin, size_t end, uint64_t value) const;

  // The same, but quicker and perhaps too low. No higher multiple of kSearchGroup lies below the exact index.
  static constexpr size_t kSearchGroup = Differences::kGroupSize;
  size_t RoughLowerBound(size_t begin, size_t end, uint64_t value) const;

  // Whether the first `count` values are valid end offsets of consecutive pieces whose sizes add up to `total`.
  enum class Pieces : uint8_t { kMayBeEmpty, kNeverEmpty };
  bool AreEnds(size_t count, uint64_t total, Pieces pieces = Pieces::kNeverEmpty) const;

  enum class Transform : uint8_t { kScale = 0, kMask = 1, kDictionary = 2 };

  enum class Form : uint8_t { kFlat = 0, kPaged = 0x80, kRising = 0x40, kSmooth = 0xC0 };

 private:
  bool has_differences() const { return form_ == Form::kRising || form_ == Form::kSmooth; }
  void ParsePages(ByteReader& in, size_t count);
  BitArray Page(size_t page) const {
    const uint64_t start = page_starts_[page];
    return {.data = flat_.data + (start * (kPageSize / 8)),
            .base = page_bases_[page],
            .width = static_cast<uint32_t>(page_starts_[page + 1] - start)};
  }
  uint64_t Restore(uint64_t stored) const {
    return transform_ == Transform::kScale ? stored * parameter_ : RestoreUnscaled(stored);
  }
  uint64_t RestoreUnscaled(uint64_t stored) const;
  void RestoreAll(std::span<uint64_t> values) const;

  Transform transform_ = Transform::kScale;
  Form form_ = Form::kFlat;
  uint64_t parameter_ = 1;  // The scale, the mask of varying bits, or the size of the dictionary.
  uint64_t fixed_bits_ = 0;
  BitArray dictionary_;
  BitArray flat_;  // With pages, only `data` is used.
  BitArray page_bases_;
  BitArray page_starts_;  // The sum of the widths of the pages before.
  Differences differences_;
};

}  // namespace past::codec
