// Reads the commonest numbers of a file, such as 12 and 48.137154, with no loop over their digits.
#pragma once

#include <array>
#include <bit>
#include <optional>
#include <string_view>

#include "base/digits.h"
#include "formats/values.h"

namespace past::formats {

constexpr std::array<uint64_t, 9> kPowersOfTen = {1,       10,        100,        1000,       10'000,
                                                  100'000, 1'000'000, 10'000'000, 100'000'000};

struct ShortDecimal {
  uint64_t units = 0;  // All the digits as one number. It has at most 15, so a double holds it exactly.
  size_t decimals = 0;
};

// Up to 8 digits, or up to 7 with a point and 1 to 8 more. The 8 bytes from text.data() on must be readable.
[[gnu::always_inline]] inline std::optional<ShortDecimal> ParseShortDecimal(std::string_view text) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  const auto word = Load<uint64_t>(text.data());
  const uint64_t others = word ^ (kEachByte * '.');
  const size_t point = static_cast<size_t>(std::countr_zero((others - kEachByte) & ~others & (kEachByte * 0x80))) / 8;
  const size_t whole_size = std::min(point, text.size());
  const uint64_t whole = whole_size == 0 ? kNotDigits : DigitsIn(word, whole_size);
  if (whole == kNotDigits) return std::nullopt;
  if (whole_size == text.size()) return ShortDecimal{.units = whole};

  const size_t decimals = text.size() - point - 1;
  if (point == 8 || decimals == 0 || decimals > 8) return std::nullopt;
  const size_t last_word = std::max<size_t>(text.size(), 8) - 8;
  const uint64_t fraction =
      DigitsIn(Load<uint64_t>(text.data() + last_word) >> (8 * (point + 1 - last_word)), decimals);
  if (fraction == kNotDigits) return std::nullopt;
  return ShortDecimal{.units = (whole * kPowersOfTen[decimals]) + fraction, .decimals = decimals};
}

// As ParseDegrees. The 8 bytes after the text must be readable. Up to seven decimals need no rounding.
[[gnu::always_inline]] inline bool ParseDegreesPadded(std::string_view text, int32_t limit, int32_t& out) {
  constexpr size_t kDecimals = 7;
  const size_t sign = text.starts_with('-') ? 1 : 0;
  const std::optional<ShortDecimal> degrees = text.empty() ? std::nullopt : ParseShortDecimal(text.substr(sign));
  if (!degrees || degrees->decimals > kDecimals) [[unlikely]] {
    const std::optional<int32_t> units = ParseDegrees(text, limit);
    out = units.value_or(0);
    return units.has_value();
  }
  const auto units = static_cast<int64_t>(degrees->units * kPowersOfTen[kDecimals - degrees->decimals]);
  out = static_cast<int32_t>(sign == 0 ? units : -units);
  return units <= limit;
}

}  // namespace past::formats
