#include "formats/values.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <string>

#include <fast_float/fast_float.h>

#include "base/text.h"
#include "model/position.h"

namespace past::formats {
namespace {

constexpr double kNotANumber = std::numeric_limits<double>::quiet_NaN();

// NaN unless the whole text is a finite number.
double ParseFloat(std::string_view text) {
  double value = 0;
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(value) ? value : kNotANumber;
}

bool StartsUnsigned(std::string_view text) { return !text.empty() && (IsDigit(text[0]) || text[0] == '.'); }

}  // namespace

double ParseAngle(std::string_view text) {
  if (const double plain = ParseFloat(text); !std::isnan(plain)) return plain;

  constexpr std::string_view kMinusSign = "\u2212";
  const bool negative = text.starts_with('-') || text.starts_with(kMinusSign);
  if (text.starts_with(kMinusSign)) {
    text.remove_prefix(kMinusSign.size());
  } else if (negative || text.starts_with('+')) {
    text.remove_prefix(1);
  }
  if (!StartsUnsigned(text)) return kNotANumber;
  // No angle reaches a thousand, so a comma can only be the decimal mark.
  double value = 0;
  const fast_float::parse_options options(fast_float::chars_format::general,
                                          text.find(',') == std::string_view::npos ? '.' : ',');
  const auto [end, error] = fast_float::from_chars_advanced(text.data(), text.data() + text.size(), value, options);
  if (error != std::errc() || end != text.data() + text.size()) return kNotANumber;
  return negative ? -value : value;
}

std::optional<int32_t> ParseDegrees(std::string_view text, int32_t limit) {
  return DegreesToUnits(ParseAngle(text), limit);
}

double ParseAmount(std::string_view text, bool decimal_comma) {
  return text.find(decimal_comma ? '.' : ',') == std::string_view::npos ? ParseAngle(text) : kNotANumber;
}

std::optional<PropertyValue> ParseNumber(std::string_view text) {
  const std::string_view digits = text.substr(text.starts_with('-') ? 1 : 0);
  if (digits.empty() || !IsDigit(digits[0]) || !IsDigit(digits.back())) return std::nullopt;
  if (digits.size() > 1 && digits[0] == '0' && IsDigit(digits[1])) return std::nullopt;
  if (std::ranges::all_of(digits, IsDigit)) {
    int64_t integer = 0;
    if (std::from_chars(text.data(), text.data() + text.size(), integer).ec != std::errc() || text == "-0") {
      return std::nullopt;
    }
    return integer;
  }
  if (digits.find_first_of(".+-") == std::string_view::npos) return std::nullopt;
  const double real = ParseFloat(text);
  const bool underflow = real == 0 && digits.find_first_of("123456789") < digits.find_first_of("eE");
  if (std::isnan(real) || underflow) return std::nullopt;
  return real;
}

size_t LeadingDigits(std::string_view text) {
  return static_cast<size_t>(std::ranges::find_if_not(text, IsDigit) - text.begin());
}

bool IsFormula(std::string_view text) {
  while (text.starts_with('\'')) text.remove_prefix(1);
  if (text.empty()) return false;
  const char first = text[0];
  if (first != '+' && first != '-') return first == '=' || first == '@' || first == '\t' || first == '\r';
  text.remove_prefix(1);
  return !StartsUnsigned(text) || std::isnan(ParseFloat(text));
}

}  // namespace past::formats
