// Reversible ways to make a column of integers smaller, a vector at a time.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

namespace past::codec {

// The greatest factor of 86,400,000,000 (a day in microseconds) that divides every value. `values` must not be empty.
uint64_t CommonScale(std::span<const uint64_t> values);

// `scale` must divide every value.
void DivideAll(std::span<uint64_t> values, uint64_t scale);
void MultiplyAll(std::span<uint64_t> values, uint64_t scale);

// The bits in which some value differs from the first.
uint64_t VaryingBits(std::span<const uint64_t> values);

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

// Vectorised equivalents of the pext and pdep instructions, which are slow on older AMD processors.
void SqueezeBits(std::span<uint64_t> values, uint64_t mask);
void SpreadBits(std::span<uint64_t> values, uint64_t mask, uint64_t fixed_bits);

}  // namespace past::codec
