#include "codec/packed_ints.h"

#include <algorithm>
#include <array>
#include <bit>

#include "base/column.h"
#include "codec/int_transforms.h"

namespace past::codec {
namespace {

using Form = PackedInts::Form;
using Transform = PackedInts::Transform;
using Values = std::span<uint64_t>;

constexpr size_t kPageSize = PackedInts::kPageSize;
constexpr uint8_t kFormBits = 0xC0;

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

// Stores the values flat, in pages that each have a base and a width, or as differences, whichever is smallest.
PAST_VECTORIZED Form PutValues(std::span<const uint64_t> values, Trend trend, std::string& out) {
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
  const size_t flat_bits = values.size() * width;
  const bool is_signed = trend == Trend::kSmooth;
  // Differences must save an eighth, to be worth their slower reading.
  if (trend != Trend::kNone &&
      Differences::Put(values, least, greatest, is_signed, std::min(paged_bits, flat_bits) / 8 * 7, out)) {
    return is_signed ? Form::kSmooth : Form::kRising;
  }
  if (paged_bits >= flat_bits) {
    BitArray::Put(values, least, greatest, out);
    return Form::kFlat;
  }
  BitArray::Put(bases, out);
  BitArray::Put(starts, out);
  const size_t start = out.size();
  const size_t end = start + (starts[pages] * kPageSize / 8);
  out.resize(end + kWriteSlack);
  for (size_t page = 0; page < pages; ++page) {
    WriteBits(PageOf(values, page), bases[page], static_cast<uint32_t>(starts[page + 1] - starts[page]),
              &out[start + (starts[page] * kPageSize / 8)]);
  }
  out.resize(end);
  return Form::kPaged;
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

// A binary search with no branch to mispredict.
template <typename ValueAt>
size_t FirstNotBelow(size_t begin, size_t end, uint64_t value, ValueAt value_at) {
  if (begin >= end) return begin;
  for (size_t left = end - begin; left > 1; left -= left / 2)
    begin += value_at(begin + (left / 2) - 1) < value ? left / 2 : 0;
  return begin + (value_at(begin) < value ? 1 : 0);
}

// Makes the values smaller, and appends what is needed to undo that.
Transform PutTransform(Values values, PackHints hints, std::string& out) {
  if (const Column<uint64_t> dictionary = hints.repeats ? TakeOutDictionary(values) : Column<uint64_t>();
      !dictionary.empty()) {
    PutVarint(out, dictionary.size());
    BitArray::Put(dictionary, out);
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
  const Form form = PutValues(values, hints.trend, out);
  out[tag] = static_cast<char>(static_cast<uint8_t>(transform) | static_cast<uint8_t>(form));
}

PackedInts PackedInts::Parse(ByteReader& in, size_t count) {
  PackedInts column;
  if (count == 0) return column;
  const auto tag = in.Fixed<uint8_t>();
  const auto transform = static_cast<uint8_t>(tag & ~kFormBits);
  in.Require(transform <= static_cast<uint8_t>(Transform::kDictionary));
  column.transform_ = static_cast<Transform>(transform);
  column.form_ = static_cast<Form>(tag & kFormBits);
  column.parameter_ = in.Varint();
  if (column.transform_ == Transform::kMask) column.fixed_bits_ = in.Varint();
  if (column.transform_ == Transform::kDictionary) {
    in.Require(column.parameter_ >= 1 && column.parameter_ <= count);
    column.dictionary_ = BitArray::Parse(in, column.parameter_);
  }
  if (column.form_ == Form::kFlat) column.flat_ = BitArray::Parse(in, count);
  if (column.form_ == Form::kPaged) column.ParsePages(in, count);
  if (column.has_differences()) column.differences_ = Differences::Parse(in, count, column.form_ == Form::kSmooth);
  return column;
}

void PackedInts::ParsePages(ByteReader& in, size_t count) {
  const size_t pages = (count + kPageSize - 1) / kPageSize;
  page_bases_ = BitArray::Parse(in, pages);
  page_starts_ = BitArray::Parse(in, pages + 1);
  if (!in.ok()) return;
  uint64_t start = 0;
  bool sound = page_starts_[0] == 0;
  for (size_t page = 1; page <= pages; ++page) {
    const uint64_t next = page_starts_[page];
    sound &= IsWidth(next - start);
    start = next;
  }
  in.Require(sound);
  flat_.data = in.Bytes(start * (kPageSize / 8)).data();
}

uint64_t PackedInts::RestoreUnscaled(uint64_t stored) const {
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

void PackedInts::RestoreAll(std::span<uint64_t> values) const {
  if (transform_ == Transform::kMask) {
    SpreadBits(values, parameter_, fixed_bits_);
  } else if (transform_ == Transform::kDictionary) {
    for (uint64_t& value : values) value = dictionary_[std::min(value, parameter_ - 1)];
  } else {
    MultiplyAll(values, parameter_);
  }
}

void PackedInts::Decode(size_t begin, std::span<uint64_t> out) const {
  if (form_ == Form::kFlat) flat_.Decode(begin, out);
  if (has_differences()) differences_.Decode(begin, out);
  for (size_t done = 0; form_ == Form::kPaged && done < out.size();) {
    const size_t within = (begin + done) % kPageSize;
    const size_t count = std::min(kPageSize - within, out.size() - done);
    Page((begin + done) / kPageSize).Decode(within, out.subspan(done, count));
    done += count;
  }
  RestoreAll(out);
}

void PackedInts::Gather(std::span<const uint32_t> indexes, std::span<uint64_t> out) const {
  if (has_differences()) differences_.Gather(indexes, out);
  if (form_ == Form::kFlat) std::ranges::transform(indexes, out.begin(), [&](size_t i) { return flat_[i]; });
  if (form_ == Form::kPaged)
    std::ranges::transform(indexes, out.begin(), [&](size_t i) { return Page(i / kPageSize)[i % kPageSize]; });
  RestoreAll(out);
}

size_t PackedInts::RoughLowerBound(size_t begin, size_t end, uint64_t value) const {
  if (!has_differences() || begin == end) return FirstNotBelow(begin, end, value, [&](size_t i) { return (*this)[i]; });
  const size_t next_group = FirstNotBelow((begin / kSearchGroup) + 1, ((end - 1) / kSearchGroup) + 1, value,
                                          [&](size_t group) { return Restore(differences_.anchor(group)); });
  return std::max(begin, (next_group - 1) * kSearchGroup);
}

size_t PackedInts::LowerBound(size_t begin, size_t end, uint64_t value) const {
  const size_t from = RoughLowerBound(begin, end, value);
  if (!has_differences() || begin == end) return from;
  const size_t to = std::min(end, ((from / kSearchGroup) + 1) * kSearchGroup);
  std::array<uint64_t, kSearchGroup> stored;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled before its use.
  differences_.Decode(from, {stored.data(), to - from});
  return FirstNotBelow(from, to, value, [&](size_t i) { return Restore(stored[i - from]); });
}

}  // namespace past::codec
