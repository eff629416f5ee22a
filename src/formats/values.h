// What the text of a field means. Readers and writers share these rules, so that a result loads as it was stored.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "model/properties.h"

namespace past::formats {

// The prefix for a property's column when another column already has the property's name.
constexpr std::string_view kPropertyPrefix = "property.";

// Decimal degrees, which may have a plus, a typographic minus, an exponent or a decimal comma. NaN for anything else.
double ParseAngle(std::string_view text);

// The same in units; nothing unless it is a number within `limit` units either way.
std::optional<int32_t> ParseDegrees(std::string_view text, int32_t limit);

// A plain number, which may have a plus or an exponent. NaN for anything else, and so for 1,200 without `decimal_comma`
// and for 1.200 with it.
double ParseAmount(std::string_view text, bool decimal_comma);

// An integer or a float, if the text is one and would lose nothing that may matter. So 007, +44, 12E3 and integers
// beyond 64 bits are not numbers; 1.50 and 1e+20 are.
std::optional<PropertyValue> ParseNumber(std::string_view text);

// How many digits the text begins with.
size_t LeadingDigits(std::string_view text);

inline bool AllDigits(std::string_view text) { return !text.empty() && LeadingDigits(text) == text.size(); }

// Whether a spreadsheet would run the text, once any apostrophes before it are gone. A number is not a formula.
bool IsFormula(std::string_view text);

}  // namespace past::formats
