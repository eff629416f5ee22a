// Decimal digits to numbers, eight at a time.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/bytes.h"

namespace past {

constexpr uint64_t kNotDigits = ~uint64_t{0};

// The value of the 1 to 8 digits at `text`, or kNotDigits. It reads 8 bytes.
inline uint64_t ParseFewDigits(const char* text, size_t size) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  uint64_t x = (Load<uint64_t>(text) ^ (kEachByte * '0')) << (64 - (8 * size));
  if ((((x + (kEachByte * 0x76)) | x) & (kEachByte * 0x80)) != 0) return kNotDigits;
  x = ((x * 10) + (x >> 8)) & 0x00FF00FF00FF00FF;
  x = ((x * 100) + (x >> 16)) & 0x0000FFFF0000FFFF;
  return ((x * 10000) + (x >> 32)) & 0xFFFFFFFF;
}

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

}  // namespace past
