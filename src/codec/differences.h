// A column stored as the difference from each value to the next. See docs/reference/formats.md.
//
// Most differences are small, and a few are not: the night between two trips, or the step to the next object. So the
// low bits of all are stored in one width, and only the exceptions have high bits. The first value of each group is
// stored whole, so that a read need not begin at the start of the column.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "codec/bit_array.h"

namespace past::codec {

// A view, like BitArray.
class Differences {
 public:
  static constexpr size_t kGroupSize = 64;

  // Appends the values, whose extremes are given, unless they would take `most_bits` or more. Without `is_signed`, a
  // value that is lower than the one before is stored as a large difference.
  static bool Put(std::span<const uint64_t> values, uint64_t least, uint64_t greatest, bool is_signed, size_t most_bits,
                  std::string& out);
  static Differences Parse(ByteReader& in, size_t count, bool is_signed);

  // The first value of a group.
  uint64_t anchor(size_t group) const { return anchors_[group]; }

  uint64_t operator[](size_t i) const;
  void Decode(size_t begin, std::span<uint64_t> out) const;
  void Gather(std::span<const uint32_t> indexes, std::span<uint64_t> out) const;

 private:
  // One bit for each value of the group, which is set for an exception.
  uint64_t ExceptionsIn(size_t group) const { return flags_ ? Load<uint64_t>(flags_ + (group * sizeof(uint64_t))) : 0; }
  size_t CountExceptions(size_t first_group, size_t end_group) const;

  // Fills `out` with the first values of a group. `exception` counts the exceptions of all earlier groups.
  void DecodeGroup(size_t group, size_t exception, std::span<uint64_t> out) const;

  bool is_signed_ = false;
  BitArray anchors_;
  BitArray lows_;
  BitArray highs_;
  const char* flags_ = nullptr;  // Null if there are no exceptions.
};

}  // namespace past::codec
