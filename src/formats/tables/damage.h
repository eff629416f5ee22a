// Detects files that a spreadsheet or an export has corrupted: keys that were rounded or are placeholders, dates that
// were dropped, coordinates that were swapped, and a last row that was cut off.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/text.h"
#include "formats/coordinates.h"
#include "model/position.h"

namespace past::formats {

// As 1.23E+15, 1,23E+15 or 1e+05.
bool IsInExponentForm(std::string_view text);

// Like IsInExponentForm, but rejects most keys with one comparison.
inline bool IsRoundedKey(std::string_view key) {
  return key.size() >= 5 && key[key.size() - 3] == '+' && IsInExponentForm(key);
}

// What programs and people write for a missing value, such as NA, NULL or -, in any case.
bool IsPlaceholderWord(std::string_view text);

// The same, but it rejects most keys by their first and last byte.
inline bool IsPlaceholder(std::string_view key) {
  if (key.empty() || IsDigit(key.back())) return false;
  const char first = static_cast<char>(key[0] | 0x20);
  return (first == 'n' || first == 'u' || first == '|' || (first < 'a' && !IsDigit(first))) && IsPlaceholderWord(key);
}

// Whether it labels the sums under a table.
bool IsTotalLabel(std::string_view text);

// Given a column's first keys, returns one that shows that some program rewrote them as numbers: 1234.0, 1,234,567, or
// long keys that all end in zeros after a spreadsheet's 15 digits.
std::optional<std::string> FindReformattedKey(std::span<const std::string> keys);

// Whether text that did not parse as a time is a time without its date: 08:30, or a spreadsheet's 30:15.5 or 1/0/1900
// 8:30.
bool HasLostDate(std::string_view text);

// Whether a column's first values are times of day written as numbers, such as 0830 or a spreadsheet's 0.354167.
bool AreTimesOfDay(std::span<const std::string> values);

// Whether all the values are on a placeholder date that programs give to a bare time of day, such as 1899-12-30.
bool AreOnPlaceholderDay(std::span<const std::string> values);

// An area of latitude and longitude, empty by default.
struct Square {
  Position corner = {};
  uint32_t side = 0;

  bool Contains(Position p) const {
    return static_cast<uint32_t>(p.lat) - static_cast<uint32_t>(corner.lat) < side &&
           static_cast<uint32_t>(p.lon) - static_cast<uint32_t>(corner.lon) < side;
  }
};

// Signs in the first rows that latitude and longitude are swapped.
struct CoordinateSurvey {
  bool swapped = false;           // Many latitudes can only be longitudes, and every longitude could be a latitude.
  std::optional<Position> polar;  // Most rows are around here, where hardly anyone lives; swapped, they would not be.
  Square mirror;                  // If most rows are in one area, where those would be with their coordinates swapped.
};

CoordinateSurvey SurveyCoordinates(std::span<const Degrees> rows);

// How the last field of a row is written, in a file where all the first rows agree on that.
struct UsualEnding {
  size_t least_decimals = 0;
  std::string shape;     // With 9 for each digit.
  std::string previous;  // Among few rows: the value before, of which a whole number must not be the start.

  // Whether a field falls short of it, as it would in a file that was cut off there.
  bool IsCutShort(std::string_view field) const;
};

// For a property it takes more values to see a pattern than for a coordinate or a time, which matter more.
UsualEnding FindUsualEnding(std::span<const std::string> values, bool is_property);

}  // namespace past::formats
