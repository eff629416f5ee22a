// Converts between decimal digits and numbers, eight digits at a time.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/bytes.h"

namespace past {

constexpr uint64_t kNotDigits = ~uint64_t{0};

// All ones or all zeros. Choosing by masks leaves the compiler no branch to make, so that a loop vectorises.
constexpr uint64_t MaskIf(bool condition) { return 0 - static_cast<uint64_t>(condition); }

// The value of the 1 to 8 digits in the low bytes of `word`, or kNotDigits.
[[gnu::always_inline]] constexpr uint64_t DigitsIn(uint64_t word, uint64_t size) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  uint64_t x = (word ^ (kEachByte * '0')) << (64 - (8 * size));
  const uint64_t faults = ((x + (kEachByte * 0x76)) | x) & (kEachByte * 0x80);
  x = ((x * 10) + (x >> 8)) & 0x00FF00FF00FF00FF;
  x = ((x * 100) + (x >> 16)) & 0x0000FFFF0000FFFF;
  x = ((x * 10000) + (x >> 32)) & 0xFFFFFFFF;
  return x | MaskIf(faults != 0);
}

// The value of 1 to 8 digits, or kNotDigits. The 8 bytes at `text` must be readable, whatever `size` is.
inline uint64_t ParseFewDigits(const char* text, size_t size) { return DigitsIn(Load<uint64_t>(text), size); }

// The value of 1 to 19 digits, or kNotDigits. The 8 bytes from text.data() on must be readable.
inline uint64_t ParseDigitsPadded(std::string_view text) {
  size_t done = ((text.size() - 1) % 8) + 1;
  uint64_t value = ParseFewDigits(text.data(), done);
  for (; done < text.size() && value != kNotDigits; done += 8) {
    const uint64_t next = ParseFewDigits(text.data() + done, 8);
    value = next == kNotDigits ? kNotDigits : (value * 100'000'000) + next;
  }
  return value;
}

// The 8 digits of a number below 100,000,000, as bytes from 0 to 9, the first lowest.
constexpr uint64_t SpellEight(uint32_t number) {
  const uint64_t fours = (number / 10'000) | (uint64_t{number % 10'000} << 32);
  const uint64_t hundreds = ((fours * 10'486) >> 20) & 0x0000007F0000007F;
  const uint64_t twos = hundreds | ((fours - (100 * hundreds)) << 16);
  const uint64_t tens = ((twos * 103) >> 10) & 0x000F000F000F000F;
  return tens | ((twos - (10 * tens)) << 8);
}

constexpr uint64_t kEightZeros = 0x3030303030303030;

}  // namespace past
