#include "codec/differences.h"

#include <algorithm>
#include <array>

#include "base/column.h"

namespace past::codec {
namespace {

constexpr size_t kGroupSize = Differences::kGroupSize;
constexpr uint32_t kWidestValue = 55;  // A signed difference takes one more bit.

using Group = std::array<uint64_t, kGroupSize>;

size_t GroupsOf(size_t count) { return (count + kGroupSize - 1) / kGroupSize; }

// Signed differences are zigzag-encoded, and others are taken modulo mask + 1.
PAST_VECTORIZED void Subtract(std::span<const uint64_t> values, uint64_t mask, bool is_signed, uint64_t* steps) {
  for (size_t i = 1; is_signed && i < values.size(); ++i)
    steps[i] = ZigZag(static_cast<int64_t>(values[i] - values[i - 1]));
  for (size_t i = 1; !is_signed && i < values.size(); ++i) steps[i] = (values[i] - values[i - 1]) & mask;
  for (size_t i = 0; i < values.size(); i += kGroupSize) steps[i] = 0;
}

struct Split {
  uint32_t low_width = 0;
  size_t bits = 0;
};

// The best width for the low bits, judged from a sample.
PAST_VECTORIZED Split ChooseSplit(std::span<const uint64_t> steps) {
  uint64_t all = 0;
  for (const uint64_t step : steps) all |= step;
  const size_t stride = steps.size() < 512 ? 1 : 7;
  std::array<uint32_t, 65> widths{};
  for (size_t i = 0; i < steps.size(); i += stride) ++widths[static_cast<size_t>(std::bit_width(steps[i]))];

  const uint32_t top = WidthFor(all);
  Split best{.low_width = top, .bits = steps.size() * top};
  size_t exceptions = 0;
  for (uint32_t low = top; low-- > 0;) {
    exceptions += widths[low + 1] * stride;
    const size_t bits = (steps.size() * (low + 1)) + (exceptions * (top - low));
    if (bits < best.bits) best = {.low_width = low, .bits = bits};
  }
  return best;
}

// Leaves the low bits in `steps`, and returns the high bits of the exceptions.
PAST_VECTORIZED Column<uint64_t> TakeOutExceptions(std::span<uint64_t> steps, uint32_t low_width, uint64_t* flags) {
  const uint64_t low_mask = (uint64_t{1} << low_width) - 1;
  Column<uint64_t> highs(steps.size());
  size_t count = 0;
  for (size_t done = 0; done < steps.size(); done += kGroupSize) {
    const size_t some = std::min(kGroupSize, steps.size() - done);
    uint64_t large = 0;
    for (uint64_t i = 0; i < some; ++i) large |= (steps[done + i] > low_mask ? uint64_t{1} : 0) << i;
    flags[done / kGroupSize] = large;
    for (; large != 0; large &= large - 1)
      highs[count++] = steps[done + static_cast<size_t>(std::countr_zero(large))] >> low_width;
  }
  for (uint64_t& step : steps) step &= low_mask;
  highs.resize(count);
  return highs;
}

}  // namespace

bool Differences::Put(std::span<const uint64_t> values, uint64_t least, uint64_t greatest, bool is_signed,
                      size_t most_bits, std::string& out) {
  constexpr size_t kHeaderBits = 64;
  const uint32_t width = WidthFor(greatest - least);
  if (width == 0 || width > kWidestValue) return false;
  Column<uint64_t> steps(values.size());
  Subtract(values, (uint64_t{1} << width) - 1, is_signed, steps.data());
  const Split split = ChooseSplit(steps);
  const size_t groups = GroupsOf(values.size());
  if (split.bits + (groups * width) + kHeaderBits >= most_bits) return false;

  Column<uint64_t> words(groups);
  for (size_t group = 0; group < groups; ++group) words[group] = values[group * kGroupSize];
  BitArray::Put(words, least, greatest, out);
  const Column<uint64_t> highs = TakeOutExceptions(steps, split.low_width, words.data());
  BitArray::Put(steps, 0, (uint64_t{1} << split.low_width) - 1, out);
  PutVarint(out, highs.size());
  if (highs.empty()) return true;
  out.append(reinterpret_cast<const char*>(words.data()), groups * sizeof(uint64_t));
  BitArray::Put(highs, out);
  return true;
}

Differences Differences::Parse(ByteReader& in, size_t count, bool is_signed) {
  Differences column;
  column.is_signed_ = is_signed;
  column.anchors_ = BitArray::Parse(in, GroupsOf(count));
  column.lows_ = BitArray::Parse(in, count);
  const uint64_t exceptions = in.Varint();
  in.Require(exceptions <= count && column.lows_.width <= kWidestValue + 1);
  if (!in.ok() || exceptions == 0) return column;
  column.flags_ = in.Bytes(GroupsOf(count) * sizeof(uint64_t)).data();
  column.highs_ = BitArray::Parse(in, exceptions);
  in.Require(in.ok() && column.CountExceptions(0, GroupsOf(count)) == exceptions);
  return column;
}

size_t Differences::CountExceptions(size_t first_group, size_t end_group) const {
  size_t count = 0;
  for (size_t group = first_group; flags_ && group < end_group; ++group)
    count += static_cast<size_t>(std::popcount(ExceptionsIn(group)));
  return count;
}

void Differences::DecodeGroup(size_t group, size_t exception, std::span<uint64_t> out) const {
  lows_.Decode(group * kGroupSize, out);
  const BitArray highs = highs_;  // Copies, which the stores to `out` cannot change.
  const BitArray anchors = anchors_;
  const uint32_t low_width = lows_.width;
  const uint64_t wanted = ~uint64_t{0} >> (kGroupSize - out.size());
  for (uint64_t flags = ExceptionsIn(group) & wanted; flags != 0; flags &= flags - 1)
    out[static_cast<size_t>(std::countr_zero(flags))] |= highs[exception++] << low_width;
  if (is_signed_) {
    for (uint64_t& step : out) step = static_cast<uint64_t>(FromZigZag(step));
  }
  const uint64_t mask = anchors.mask();
  uint64_t sum = anchors[group] - anchors.base;
  for (uint64_t& value : out) {
    sum += value;
    value = anchors.base + (sum & mask);
  }
}

uint64_t Differences::operator[](size_t i) const {
  uint64_t value = 0;
  Decode(i, {&value, 1});
  return value;
}

void Differences::Decode(size_t begin, std::span<uint64_t> out) const {
  size_t exception = CountExceptions(0, begin / kGroupSize);
  for (size_t group = begin / kGroupSize, skip = begin % kGroupSize; !out.empty(); ++group, skip = 0) {
    const size_t count = std::min(kGroupSize - skip, out.size());
    if (skip == 0) {
      DecodeGroup(group, exception, out.first(count));
    } else {
      Group values;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled before its use.
      DecodeGroup(group, exception, {values.data(), skip + count});
      std::copy_n(&values[skip], count, out.begin());
    }
    exception += CountExceptions(group, group + 1);
    out = out.subspan(count);
  }
}

void Differences::Gather(std::span<const uint32_t> indexes, std::span<uint64_t> out) const {
  Group values;  // NOLINT(cppcoreguidelines-pro-type-member-init): filled before each use.
  size_t exception = 0;
  for (size_t group = 0, begin = 0, end = 0; begin < indexes.size(); begin = end) {
    exception += CountExceptions(group, indexes[begin] / kGroupSize);
    group = indexes[begin] / kGroupSize;
    while (end < indexes.size() && indexes[end] / kGroupSize == group) ++end;
    DecodeGroup(group, exception, {values.data(), (indexes[end - 1] % kGroupSize) + 1});
    for (size_t i = begin; i < end; ++i) out[i] = values[indexes[i] % kGroupSize];
  }
}

}  // namespace past::codec
