// Detects files that a spreadsheet or an export has corrupted: keys that were rounded, dates that were dropped,
// coordinates that were swapped.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "model/position.h"

namespace past::formats {

// As 1.23E+15, 1,23E+15 or 1e+05.
bool IsInExponentForm(std::string_view text);

// Like IsInExponentForm, but rejects most keys with one comparison.
inline bool IsRoundedKey(std::string_view key) {
  return key.size() >= 5 && key[key.size() - 3] == '+' && IsInExponentForm(key);
}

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

CoordinateSurvey SurveyCoordinates(std::span<const std::vector<std::string>> rows, size_t lat_column,
                                   size_t lon_column);

}  // namespace past::formats
