#include "codec/packed_ints.h"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "base/column.h"

namespace past {
namespace {

using Transform = PackedInts::Transform;
using Values = std::span<uint64_t>;

constexpr size_t kPageSize = PackedInts::kPageSize;
constexpr uint8_t kPagedFlag = 0x80;

// One unaligned load must reach every bit of a value, so widths from 57 to 63 are rounded up.
uint32_t WidthFor(uint64_t spread) {
  const auto width = static_cast<uint32_t>(std::bit_width(spread));
  return width > 56 ? 64 : width;
}
bool IsWidth(uint64_t width) { return width <= 56 || width == 64; }
size_t BytesFor(size_t count, uint32_t width) { return ((count * width) + 7) / 8; }

// Writes up to 8 bytes beyond those that it fills.
PAST_VECTORIZED void WriteBits(std::span<const uint64_t> values, uint64_t base, uint32_t width, char* out) {
  if (width == 0) return;
  uint64_t pending = 0;
  uint32_t filled = 0;
  const auto put = [&](uint64_t bits, uint32_t count) {
    pending |= bits << filled;
    std::memcpy(out, &pending, sizeof pending);
    filled += count;
    out += filled / 8;
    pending = count == 64 ? 0 : pending >> (filled & ~7U);
    filled %= 8;
  };
  // Each put waits for the one before, so narrow values go several at a time.
  size_t i = 0;
  const auto pair_at = [&](size_t at) { return (values[at] - base) | ((values[at + 1] - base) << width); };
  if (width <= 14) {
    for (; i + 4 <= values.size(); i += 4) put(pair_at(i) | (pair_at(i + 2) << (2 * width)), 4 * width);
  } else if (width <= 28) {
    for (; i + 2 <= values.size(); i += 2) put(pair_at(i), 2 * width);
  }
  for (; i < values.size(); ++i) put(values[i] - base, width);
}

PAST_VECTORIZED void ReadBits(BitArray bits, size_t begin, Values out) {
  for (size_t i = 0; i < out.size(); ++i) out[i] = bits[begin + i];
}

void PutBitArray(std::span<const uint64_t> values, uint64_t least, uint64_t greatest, std::string& out) {
  const uint32_t width = WidthFor(greatest - least);
  PutVarint(out, least);
  PutFixed(out, static_cast<uint8_t>(width));
  const size_t start = out.size();
  const size_t end = start + BytesFor(values.size(), width);
  out.resize(end + 8);
  WriteBits(values, least, width, &out[start]);
  out.resize(end);
}

void PutBitArray(std::span<const uint64_t> values, std::string& out) {
  const auto [least, greatest] = std::ranges::minmax(values);
  PutBitArray(values, least, greatest, out);
}

BitArray ParseBitArray(ByteReader& in, size_t count) {
  BitArray bits;
  bits.base = in.Varint();
  bits.width = in.Fixed<uint8_t>();
  in.Require(IsWidth(bits.width));
  bits.data = in.Bytes(BytesFor(count, bits.width)).data();
  return bits;
}

std::span<const uint64_t> PageOf(std::span<const uint64_t> values, size_t page) {
  return values.subspan(page * kPageSize, std::min(kPageSize, values.size() - (page * kPageSize)));
}

PAST_VECTORIZED void PageExtremes(std::span<const uint64_t> values, Values least, Values greatest) {
  for (size_t page = 0; page < least.size(); ++page) {
    uint64_t low = ~uint64_t{0};
    uint64_t high = 0;
    for (const uint64_t value : PageOf(values, page)) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
    least[page] = low;
    greatest[page] = high;
  }
}

// Stores the values flat, or in pages that each have a base and a width, whichever is smaller. True for pages.
bool PutValues(std::span<const uint64_t> values, std::string& out) {
  const size_t pages = (values.size() + kPageSize - 1) / kPageSize;
  Column<uint64_t> bases(pages);
  Column<uint64_t> tops(pages);
  Column<uint64_t> starts(pages + 1);
  PageExtremes(values, bases, tops);
  starts[0] = 0;
  for (size_t page = 0; page < pages; ++page) starts[page + 1] = starts[page] + WidthFor(tops[page] - bases[page]);

  const uint64_t least = std::ranges::min(bases);
  const uint64_t greatest = std::ranges::max(tops);
  const uint32_t width = WidthFor(greatest - least);
  const size_t paged_bits = (starts[pages] * kPageSize) + (pages * (width + WidthFor(starts[pages]))) + 32;
  if (paged_bits >= values.size() * width) {
    PutBitArray(values, least, greatest, out);
    return false;
  }
  PutBitArray(bases, out);
  PutBitArray(starts, out);
  const size_t start = out.size();
  const size_t end = start + (starts[pages] * kPageSize / 8);
  out.resize(end + 8);
  for (size_t page = 0; page < pages; ++page) {
    WriteBits(PageOf(values, page), bases[page], static_cast<uint32_t>(starts[page + 1] - starts[page]),
              &out[start + (starts[page] * kPageSize / 8)]);
  }
  out.resize(end);
  return true;
}

// Multiplying by the inverse of an odd number modulo 2^64 divides its multiples exactly, and sends every other value
// beyond the greatest possible quotient. A rotation extends that to even numbers.
struct ExactDivisor {
  explicit ExactDivisor(uint64_t divisor)
      : twos(std::countr_zero(divisor)), inverse(divisor >> twos), max_quotient(~uint64_t{0} / divisor) {
    for (int step = 0; step < 5; ++step) inverse *= 2 - ((divisor >> twos) * inverse);
  }
  uint64_t Divide(uint64_t value) const {
    const uint64_t product = value * inverse;
    return (product >> twos) | (product << ((64 - twos) % 64));
  }

  int twos;
  uint64_t inverse;
  uint64_t max_quotient;
};

PAST_VECTORIZED bool DividesAll(ExactDivisor divisor, std::span<const uint64_t> values) {
  uint64_t greatest = 0;
  for (const uint64_t value : values) greatest = std::max(greatest, divisor.Divide(value));
  return greatest <= divisor.max_quotient;
}

PAST_VECTORIZED void DivideAll(ExactDivisor divisor, Values values) {
  for (uint64_t& value : values) value = divisor.Divide(value);
}

// Divides the values by their greatest common round factor, and returns it.
uint64_t TakeOutScale(Values values) {
  constexpr uint64_t kRoundest = 86'400'000'000;
  uint64_t scale = std::gcd(std::gcd(kRoundest, values.front()), std::gcd(values[values.size() / 2], values.back()));
  while (scale > 1 && !DividesAll(ExactDivisor(scale), values)) {
    const ExactDivisor divisor(scale);
    scale = std::gcd(scale, *std::ranges::find_if(
                                values, [&](uint64_t value) { return divisor.Divide(value) > divisor.max_quotient; }));
  }
  if (scale > 1) DivideAll(ExactDivisor(scale), values);
  return scale;
}

PAST_VECTORIZED uint64_t VaryingBits(std::span<const uint64_t> values) {
  uint64_t varying = 0;
  for (const uint64_t value : values) varying |= value ^ values[0];
  return varying;
}

// Calls visit(field, shift) for each run of ones in `mask`, lowest first. `field` is the run where it lies, and
// `shift` moves it down next to the runs before it.
template <typename Visit>
[[gnu::always_inline]] inline void ForEachField(uint64_t mask, Visit visit) {
  for (int packed_bits = 0; mask != 0;) {
    const uint64_t field = mask & ~(mask + (mask & (0 - mask)));
    visit(field, std::countr_zero(field) - packed_bits);
    packed_bits += std::popcount(field);
    mask ^= field;
  }
}

// What pext does, or pdep with `spread`, but on whole vectors, and without their slowness on older AMD processors.
PAST_VECTORIZED void MoveFields(Values values, uint64_t mask, bool spread, uint64_t fixed_bits) {
  std::array<uint64_t, 256> moved;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled before each use.
  for (size_t start = 0; start < values.size(); start += moved.size()) {
    const Values part = values.subspan(start, std::min(moved.size(), values.size() - start));
    std::fill_n(moved.begin(), part.size(), fixed_bits);
    ForEachField(mask, [&](uint64_t field, int shift) {
      if (spread) {
        for (size_t i = 0; i < part.size(); ++i) moved[i] |= (part[i] << shift) & field;
      } else {
        for (size_t i = 0; i < part.size(); ++i) moved[i] |= (part[i] & field) >> shift;
      }
    });
    std::copy_n(moved.begin(), part.size(), part.begin());
  }
}

// If there are few distinct values, replaces each by its index and returns them. Otherwise changes nothing.
Column<uint64_t> TakeOutDictionary(Values values) {
  constexpr size_t kSlotBits = 11;
  const size_t most = std::min<size_t>(values.size() / 4, size_t{1} << (kSlotBits - 2));
  std::array<uint16_t, size_t{1} << kSlotBits> slots{};  // An index plus one.
  Column<uint64_t> dictionary;
  Column<uint16_t> indexes(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    size_t slot = (values[i] * 0x9E3779B97F4A7C15) >> (64 - kSlotBits);
    while (slots[slot] != 0 && dictionary[slots[slot] - 1U] != values[i]) slot = (slot + 1) % slots.size();
    if (slots[slot] == 0) {
      if (dictionary.size() == most) return {};
      dictionary.push_back(values[i]);
      slots[slot] = static_cast<uint16_t>(dictionary.size());
    }
    indexes[i] = static_cast<uint16_t>(slots[slot] - 1);
  }
  const auto [least, greatest] = std::ranges::minmax(dictionary);
  const size_t width = WidthFor(greatest - least);
  if ((dictionary.size() * width) + (values.size() * WidthFor(dictionary.size() - 1)) >= values.size() * width) {
    return {};
  }
  std::ranges::copy(indexes, values.begin());
  return dictionary;
}

// Makes the values smaller, and appends what is needed to undo that.
Transform PutTransform(Values values, PackHints hints, std::string& out) {
  if (const Column<uint64_t> dictionary = hints.repeats ? TakeOutDictionary(values) : Column<uint64_t>();
      !dictionary.empty()) {
    PutVarint(out, dictionary.size());
    PutBitArray(dictionary, out);
    return Transform::kDictionary;
  }
  if (const uint64_t mask = hints.shape == Shape::kKeyCodes ? VaryingBits(values) : 0; (mask & (mask + 1)) != 0) {
    PutVarint(out, mask);
    PutVarint(out, values[0] & ~mask);
    MoveFields(values, mask, /*spread=*/false, 0);
    return Transform::kMask;
  }
  PutVarint(out, hints.shape == Shape::kRound ? TakeOutScale(values) : 1);
  return Transform::kScale;
}

PAST_VECTORIZED void MultiplyAll(Values values, uint64_t scale) {
  for (uint64_t& value : values) value *= scale;
}

}  // namespace

void PackInts(std::span<uint64_t> values, PackHints hints, std::string& out) {
  if (values.empty()) return;
  const size_t tag = out.size();
  out.push_back(0);
  const Transform transform = PutTransform(values, hints, out);
  const bool paged = PutValues(values, out);
  out[tag] = static_cast<char>(static_cast<uint8_t>(transform) | (paged ? kPagedFlag : 0));
}

PackedInts PackedInts::Parse(ByteReader& in, size_t count) {
  PackedInts column;
  if (count == 0) return column;
  const auto tag = in.Fixed<uint8_t>();
  const auto transform = static_cast<uint8_t>(tag & ~kPagedFlag);
  in.Require(transform <= static_cast<uint8_t>(Transform::kDictionary));
  column.transform_ = static_cast<Transform>(transform);
  column.paged_ = (tag & kPagedFlag) != 0;
  column.parameter_ = in.Varint();
  if (column.transform_ == Transform::kMask) column.fixed_bits_ = in.Varint();
  if (column.transform_ == Transform::kDictionary) {
    in.Require(column.parameter_ >= 1 && column.parameter_ <= count);
    column.dictionary_ = ParseBitArray(in, column.parameter_);
  }
  if (!column.paged_) {
    column.flat_ = ParseBitArray(in, count);
    return column;
  }

  const size_t pages = (count + kPageSize - 1) / kPageSize;
  column.page_bases_ = ParseBitArray(in, pages);
  column.page_starts_ = ParseBitArray(in, pages + 1);
  if (!in.ok()) return column;
  uint64_t start = 0;
  bool sound = column.page_starts_[0] == 0;
  for (size_t page = 1; page <= pages; ++page) {
    const uint64_t next = column.page_starts_[page];
    sound &= IsWidth(next - start);
    start = next;
  }
  in.Require(sound);
  column.flat_.data = in.Bytes(start * (kPageSize / 8)).data();
  return column;
}

uint64_t PackedInts::Restore(uint64_t stored) const {
  if (transform_ == Transform::kDictionary) return dictionary_[std::min(stored, parameter_ - 1)];
  uint64_t value = fixed_bits_;
  ForEachField(parameter_, [&](uint64_t field, int shift) { value |= (stored << shift) & field; });
  return value;
}

bool PackedInts::RisesTo(size_t count, uint64_t last) const {
  Column<uint64_t> values(count);
  Decode(0, values);
  return std::ranges::is_sorted(values) && (count == 0 ? 0 : values.back()) == last;
}

void PackedInts::Decode(size_t begin, std::span<uint64_t> out) const {
  if (paged_) {
    for (size_t done = 0; done < out.size();) {
      const size_t within = (begin + done) % kPageSize;
      const size_t count = std::min(kPageSize - within, out.size() - done);
      ReadBits(Page((begin + done) / kPageSize), within, out.subspan(done, count));
      done += count;
    }
  } else {
    ReadBits(flat_, begin, out);
  }
  if (transform_ == Transform::kMask) {
    MoveFields(out, parameter_, /*spread=*/true, fixed_bits_);
  } else if (transform_ == Transform::kDictionary) {
    for (uint64_t& value : out) value = dictionary_[std::min(value, parameter_ - 1)];
  } else if (parameter_ != 1) {
    MultiplyAll(out, parameter_);
  }
}

}  // namespace past
