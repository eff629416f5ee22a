#include "codec/packed_ints.h"

#include <algorithm>
#include <array>
#include <bit>

#include "base/column.h"
#include "codec/int_transforms.h"

namespace past::codec {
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

// Eight values make whole bytes, and with the width known every shift is a constant.
template <size_t kWidth>
void WriteEights(const uint64_t* values, size_t eights, uint64_t base, char* out) {
  for (; eights > 0; --eights, values += 8, out += kWidth) {
    uint64_t word = 0;
#pragma GCC unroll 8
    for (size_t bit = 0; bit < 8 * kWidth; bit += kWidth) {
      const uint64_t value = values[bit / kWidth] - base;
      word |= value << (bit % 64);
      if ((bit % 64) + kWidth < 64) continue;
      std::memcpy(out + (bit / 64 * 8), &word, sizeof word);
      word = value >> 1 >> (63 - (bit % 64));
    }
    if (kWidth % 8 != 0) std::memcpy(out + (kWidth / 8 * 8), &word, sizeof word);
  }
}

// Writes up to kSlack bytes beyond those that it fills.
constexpr size_t kSlack = 64;
void WriteBits(std::span<const uint64_t> values, uint64_t base, uint32_t width, char* out) {
  static constexpr auto kWriters = []<size_t... kLess>(std::index_sequence<kLess...>) {
    return std::array{&WriteEights<kLess + 1>...};
  }(std::make_index_sequence<64>());
  if (width == 0) return;
  const size_t eights = values.size() / 8;
  kWriters[width - 1](values.data(), eights, base, out);
  if (values.size() % 8 == 0) return;
  std::array<uint64_t, 8> rest{};
  std::fill(std::ranges::copy(values.subspan(8 * eights), rest.begin()).out, rest.end(), base);
  kWriters[width - 1](rest.data(), 1, base, out + (eights * width));
}

template <size_t kWidth>
void ReadEights(const char* in, size_t eights, uint64_t base, uint64_t* out) {
  constexpr uint64_t kMask = ~uint64_t{0} >> (64 - kWidth);
  for (; eights > 0; --eights, in += kWidth, out += 8) {
#pragma GCC unroll 8
    for (size_t bit = 0; bit < 8 * kWidth; bit += kWidth)
      out[bit / kWidth] = base + ((Load<uint64_t>(in + (bit / 8)) >> (bit % 8)) & kMask);
  }
}

void ReadBits(BitArray bits, size_t begin, Values out) {
  static constexpr auto kReaders = []<size_t... kLess>(std::index_sequence<kLess...>) {
    return std::array{&ReadEights<kLess + 1>...};
  }(std::make_index_sequence<64>());
  if (bits.width == 0) {
    std::ranges::fill(out, bits.base);
    return;
  }
  size_t i = 0;
  for (; i < out.size() && (begin + i) % 8 != 0; ++i) out[i] = bits[begin + i];
  const size_t eights = (out.size() - i) / 8;
  if (eights > 0) kReaders[bits.width - 1](bits.data + ((begin + i) / 8 * bits.width), eights, bits.base, &out[i]);
  for (i += 8 * eights; i < out.size(); ++i) out[i] = bits[begin + i];
}

// Whether the values never decrease. With `strictly`, each must exceed the one before, and the first must exceed 0.
// `values` must not be empty.
PAST_VECTORIZED bool Rises(std::span<const uint64_t> values, bool strictly) {
  uint64_t falls = 0;
  uint64_t stays = values.front() == 0 ? 1 : 0;
  for (size_t i = 1; i < values.size(); ++i) {
    falls |= values[i] < values[i - 1] ? 1U : 0U;
    stays |= values[i] == values[i - 1] ? 1U : 0U;
  }
  return falls == 0 && (stays == 0 || !strictly);
}

void PutBitArray(std::span<const uint64_t> values, uint64_t least, uint64_t greatest, std::string& out) {
  const uint32_t width = WidthFor(greatest - least);
  PutVarint(out, least);
  PutFixed(out, static_cast<uint8_t>(width));
  const size_t start = out.size();
  const size_t end = start + BytesFor(values.size(), width);
  out.resize(end + kSlack);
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
  const auto survey = [&](size_t page, size_t count) __attribute__((always_inline)) {
    uint64_t low = ~uint64_t{0};
    uint64_t high = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; ++i) {
      low = std::min(low, values[(page * kPageSize) + i]);
      high = std::max(high, values[(page * kPageSize) + i]);
    }
    least[page] = low;
    greatest[page] = high;
  };
  const size_t whole = values.size() / kPageSize;
  for (size_t page = 0; page < whole; ++page) survey(page, kPageSize);
  if (whole < least.size()) survey(whole, values.size() % kPageSize);
}

// Stores the values flat, or in pages that each have a base and a width, whichever is smaller. True for pages.
PAST_VECTORIZED bool PutValues(std::span<const uint64_t> values, std::string& out) {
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
  out.resize(end + kSlack);
  for (size_t page = 0; page < pages; ++page) {
    WriteBits(PageOf(values, page), bases[page], static_cast<uint32_t>(starts[page + 1] - starts[page]),
              &out[start + (starts[page] * kPageSize / 8)]);
  }
  out.resize(end);
  return true;
}

// If there are few distinct values, replaces each by its index and returns them. Otherwise changes nothing.
PAST_VECTORIZED Column<uint64_t> TakeOutDictionary(Values values) {
  constexpr size_t kSlotBits = 12;
  constexpr size_t kSampleSize = 128;
  if (VaryingBits(values) < 4) return {};
  const size_t most = std::min<size_t>(values.size() / 4, 512);
  std::array<uint16_t, size_t{1} << kSlotBits> slots{};  // An index plus one.
  Column<uint64_t> dictionary(most + 1);
  Column<uint16_t> indexes(values.size());
  size_t size = 0;
  for (size_t i = 0; i < values.size(); ++i) {
    size_t slot = (values[i] * 0x9E3779B97F4A7C15) >> (64 - kSlotBits);
    while (slots[slot] == 0 || dictionary[slots[slot] - 1U] != values[i]) [[unlikely]] {
      if (slots[slot] != 0) {
        slot = (slot + 1) % slots.size();
        continue;
      }
      // Give up if the dictionary is full, or if nearly all of the first values are distinct.
      if (size == most || (size == kSampleSize && i < kSampleSize + (kSampleSize / 16))) return {};
      dictionary[size++] = values[i];
      slots[slot] = static_cast<uint16_t>(size);
    }
    indexes[i] = static_cast<uint16_t>(slots[slot] - 1);
  }
  dictionary.resize(size);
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
    SqueezeBits(values, mask);
    return Transform::kMask;
  }
  const uint64_t scale = hints.shape == Shape::kRound ? CommonScale(values) : 1;
  DivideAll(values, scale);
  PutVarint(out, scale);
  return Transform::kScale;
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

bool PackedInts::AreEnds(size_t count, uint64_t total, Pieces pieces) const {
  if (count == 0) return total == 0;
  Column<uint64_t> values(count);
  Decode(0, values);
  return Rises(values, pieces == Pieces::kNeverEmpty) && values.back() == total;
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
    SpreadBits(out, parameter_, fixed_bits_);
  } else if (transform_ == Transform::kDictionary) {
    for (uint64_t& value : out) value = dictionary_[std::min(value, parameter_ - 1)];
  } else {
    MultiplyAll(out, parameter_);
  }
}

}  // namespace past::codec
