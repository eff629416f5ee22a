#include "formats/number_style.h"

#include <algorithm>
#include <array>
#include <string>

#include "base/text.h"
#include "formats/values.h"

namespace past::formats {
namespace {

constexpr std::string_view kTypographicMinus = "\u2212";

struct Amount {
  std::string plain;           // As ParseNumber takes it.
  std::string_view separator;  // Of thousands, if it has any.
  std::string_view currency;
  bool has_odd_sign = false;
  bool is_accountants = false;
};

void TakeSign(std::string_view& text, Amount& amount) {
  const size_t size = text.size();
  if (text.starts_with('-') || text.starts_with(kTypographicMinus)) {
    amount.has_odd_sign = text[0] != '-';
    text.remove_prefix(amount.has_odd_sign ? kTypographicMinus.size() : 1);
  } else if (text.ends_with('-') || (text.starts_with('(') && text.ends_with(')'))) {
    amount.has_odd_sign = amount.is_accountants = true;
    text = text.ends_with('-') ? text.substr(0, size - 1) : text.substr(1, size - 2);
  }
  if (text.size() < size) amount.plain = "-";
}

void TakeCurrency(std::string_view& text, Amount& amount) {
  for (const std::string_view sign : {"$", "€", "£", "¥", "₹"}) {
    if (!amount.currency.empty() || (!text.starts_with(sign) && !text.ends_with(sign))) continue;
    amount.currency = sign;
    text = Trim(text.starts_with(sign) ? text.substr(sign.size()) : text.substr(0, text.size() - sign.size()));
    if (text.ends_with("\u00A0")) text.remove_suffix(2);
  }
}

size_t TakeDigits(std::string_view& text, Amount& amount) {
  const size_t digits = LeadingDigits(text);
  amount.plain += text.substr(0, digits);
  text.remove_prefix(digits);
  return digits;
}

std::optional<Amount> ScanAmount(std::string_view text, char decimal_mark) {
  Amount amount;
  TakeCurrency(text, amount);
  TakeSign(text, amount);
  TakeCurrency(text, amount);
  const bool starts_with_zero = text.starts_with('0');
  const size_t lead = TakeDigits(text, amount);
  if (lead == 0) return std::nullopt;
  const std::array<std::string_view, 7> separators = {
      decimal_mark == '.' ? "," : ".", " ", "\u00A0", "\u202F", "\u2009", "'", "\u2019"};
  const auto* const found =
      std::ranges::find_if(separators, [&](std::string_view each) { return text.starts_with(each); });
  if (found != separators.end() && lead <= 3 && !starts_with_zero) amount.separator = *found;
  while (!amount.separator.empty() && text.starts_with(amount.separator)) {
    text.remove_prefix(amount.separator.size());
    const size_t digits = TakeDigits(text, amount);
    const bool is_lakh = digits == 2 && amount.separator == "," && text.starts_with(',');  // As in India's 1,23,456.
    if (digits != 3 && !is_lakh) return std::nullopt;
  }
  if (text.starts_with(decimal_mark)) {
    amount.plain += '.';
    text.remove_prefix(1);
    if (TakeDigits(text, amount) == 0) return std::nullopt;
  }
  if (!text.empty() && text[0] != 'e' && text[0] != 'E') return std::nullopt;
  amount.plain += text;
  return amount;
}

}  // namespace

std::optional<PropertyValue> ParseNumber(std::string_view text, const NumberStyle& style) {
  if (!style.formatted) return ParseNumber(text);
  const char mark = style.decimal_mark == kEitherMark ? DecimalMarkOf(text) : style.decimal_mark;
  if (mark == kEitherMark) return std::nullopt;
  const std::optional<Amount> amount = ScanAmount(text, mark == ',' ? ',' : '.');
  if (!amount) return ParseNumber(text);
  if (!amount->currency.empty() && amount->currency != style.currency) return std::nullopt;
  if (amount->plain.find('.') == std::string::npos) {
    if (!amount->separator.empty() && !style.has_thousands) return std::nullopt;
    if ((amount->separator == " " || amount->is_accountants) && !style.mostly_numbers) return std::nullopt;
  }
  return ParseNumber(amount->plain);
}

char DecimalMarkOf(std::string_view text) {
  const std::optional<Amount> with_point = ScanAmount(text, '.');
  const std::optional<Amount> with_comma = ScanAmount(text, ',');
  if (with_point && with_comma) return with_point->plain == with_comma->plain ? kNoMark : kEitherMark;
  if (with_point) return '.';
  return with_comma ? ',' : kNoMark;
}

std::string_view CurrencyOf(std::string_view text) {
  const std::optional<Amount> amount = ScanAmount(text, DecimalMarkOf(text) == ',' ? ',' : '.');
  return amount ? amount->currency : "";
}

bool IsFormattedAmount(std::string_view text) {
  while (text.starts_with('\'')) text.remove_prefix(1);
  return std::ranges::any_of(std::array{'.', ','}, [&](char mark) {
    const std::optional<Amount> amount = ScanAmount(text, mark);
    return amount && (!amount->separator.empty() || amount->has_odd_sign || !amount->currency.empty()) &&
           ParseNumber(amount->plain);
  });
}

}  // namespace past::formats
