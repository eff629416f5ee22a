// From a key's text to its code, inline for the loops that do it for every row. The forms are in key.h.
#pragma once

#include "base/digits.h"
#include "base/text.h"
#include "model/key.h"

namespace past {

constexpr size_t kMaxKeyDigits = 18;
constexpr size_t kMaxShortKey = 9;
constexpr uint64_t kShortKeyTag = uint64_t{1} << 63;

// Drops the top bit of each of 8 bytes, and reverses their order.
constexpr uint64_t SqueezeBytes(uint64_t x) {
  x = ((x & 0x007F007F007F007F) << 7) | ((x >> 8) & 0x007F007F007F007F);
  x = ((x & 0x00003FFF00003FFF) << 14) | ((x >> 16) & 0x00003FFF00003FFF);
  return ((x & 0x000000000FFFFFFF) << 28) | (x >> 32);
}

// The short code of the 1 to 8 bytes that are lowest in `word`, or 0 if one is NUL or beyond ASCII.
constexpr uint64_t ShortCodeOf(uint64_t word, uint64_t size) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  const uint64_t unused = 64 - (8 * size);
  const uint64_t head = word << unused >> unused;
  // A zero byte borrows in the subtraction, and a byte beyond ASCII has its top bit set already.
  const uint64_t unfit = (((head - kEachByte) | head) & (kEachByte << 7)) << unused;
  return (kShortKeyTag | (SqueezeBytes(head) << 7)) & MaskIf(unfit == 0);
}

// The code of a key of 1 to 8 bytes, which are the lowest in `word`.
constexpr KeyCode TinyKey(uint64_t word, uint64_t size) {
  const uint64_t leading_zero = (size - 1) & MaskIf((word & 0xFF) == '0');
  const uint64_t number = (DigitsIn(word, size) + 1) & MaskIf(leading_zero == 0);
  return KeyCode{number | (ShortCodeOf(word, size) & MaskIf(number == 0))};
}

// As InlineKey; the 8 bytes from key.data() on must be readable, however short the key is.
inline KeyCode InlineKeyPadded(std::string_view key) {
  if (key.empty() || key.size() > kMaxKeyDigits) return kNoKey;
  const auto word = Load<uint64_t>(key.data());
  if (key.size() <= 8) return TinyKey(word, key.size());
  if (const uint64_t number = ParseDigitsPadded(key); number != kNotDigits && key[0] != '0') return KeyCode{number + 1};
  const uint64_t head = ShortCodeOf(word, 8);
  const auto ninth = static_cast<uint8_t>(key[8]);
  return key.size() > kMaxShortKey || head == 0 || ninth == 0 || ninth > 0x7F ? kNoKey : KeyCode{head | ninth};
}

}  // namespace past
