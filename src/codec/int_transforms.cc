#include "codec/int_transforms.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "base/column.h"

namespace past::codec {
namespace {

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

// Replaces each value by the bitwise OR of `start` and move(value, field, shift) for every field of the mask. It works
// on kGroup values at a time, which stay in registers.
template <size_t kGroup, typename Move>
[[gnu::always_inline]] inline void MoveFields(std::span<uint64_t> values, uint64_t mask, uint64_t start, Move move) {
  for (; values.size() >= kGroup; values = values.subspan(kGroup)) {
    std::array<uint64_t, kGroup> moved{};
    ForEachField(mask, [&](uint64_t field, int shift) {
#pragma GCC unroll 8
      for (size_t i = 0; i < kGroup; ++i) moved[i] |= move(values[i], field, shift);
    });
    for (size_t i = 0; i < kGroup; ++i) values[i] = moved[i] | start;
  }
  if constexpr (kGroup > 1) MoveFields<kGroup / 8>(values, mask, start, move);
}

}  // namespace

uint64_t CommonScale(std::span<const uint64_t> values) {
  constexpr uint64_t kRoundest = 86'400'000'000;
  uint64_t scale = kRoundest;
  // A sample usually finds the scale, so that the full column is scanned only once.
  for (size_t i = 0; i < values.size() && scale > 1; i += (values.size() / 8) + 1) {
    if (const uint64_t rest = values[i] % scale; rest != 0) scale = std::gcd(scale, rest);
  }
  while (scale > 1 && !DividesAll(ExactDivisor(scale), values)) {
    const ExactDivisor divisor(scale);
    scale = std::gcd(scale, *std::ranges::find_if(
                                values, [&](uint64_t value) { return divisor.Divide(value) > divisor.max_quotient; }));
  }
  return scale;
}

PAST_VECTORIZED void DivideAll(std::span<uint64_t> values, uint64_t scale) {
  if (scale == 1) return;
  const ExactDivisor divisor(scale);
  for (uint64_t& value : values) value = divisor.Divide(value);
}

PAST_VECTORIZED void MultiplyAll(std::span<uint64_t> values, uint64_t scale) {
  if (scale == 1) return;
  for (uint64_t& value : values) value *= scale;
}

PAST_VECTORIZED uint64_t VaryingBits(std::span<const uint64_t> values) {
  uint64_t varying = 0;
  for (const uint64_t value : values) varying |= value ^ values[0];
  return varying;
}

PAST_VECTORIZED void SqueezeBits(std::span<uint64_t> values, uint64_t mask) {
  MoveFields<64>(values, mask, 0, [](uint64_t value, uint64_t field, int shift) { return (value & field) >> shift; });
}

PAST_VECTORIZED void SpreadBits(std::span<uint64_t> values, uint64_t mask, uint64_t fixed_bits) {
  MoveFields<64>(values, mask, fixed_bits,
                 [](uint64_t value, uint64_t field, int shift) { return (value << shift) & field; });
}

}  // namespace past::codec
