// Numbers as people write them: with a decimal comma, thousands separators, a currency sign or an accountant's minus.
#pragma once

#include <optional>
#include <string_view>

#include "model/properties.h"

namespace past::formats {

constexpr char kNoMark = 0;
constexpr char kEitherMark = '?';

// How the numbers of one column are written. By default they are only those of ParseNumber.
struct NumberStyle {
  bool formatted = false;       // The members below apply.
  char decimal_mark = '.';      // Or a comma. With kEitherMark, each value must show which.
  bool has_thousands = false;   // 1,200 is a number. With a fraction, as in 1,200.50, it always is.
  bool mostly_numbers = false;  // Then so are 1 200, (12) and 12-, which elsewhere may be codes.
  std::string_view currency;    // The one sign that may stand beside a number. Any other makes it text.
};

// Nothing if the text is no number in this style.
std::optional<PropertyValue> ParseNumber(std::string_view text, const NumberStyle& style);

// The decimal mark that the text needs to be a number. kEitherMark if each gives another number, as for 1,200, and
// kNoMark if it is the same number with both, or with neither.
char DecimalMarkOf(std::string_view text);

// The currency sign of a text that is otherwise a number, as in $12.50; or nothing. It points to a constant.
std::string_view CurrencyOf(std::string_view text);

// Whether the text has separators or signs with which some style would take it for a number, once any apostrophes
// before it are gone.
bool IsFormattedAmount(std::string_view text);

}  // namespace past::formats
