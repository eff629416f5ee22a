// The grammar of written dates and times. It knows nothing of time zones, and guesses nothing.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "model/time.h"

namespace past::formats {

// How to read 01/02/2024, or 01/02/24.
enum class DateOrder : uint8_t { kUnknown, kDayFirst, kMonthFirst, kYearFirst };

constexpr std::string_view FirstPartOf(DateOrder order) {
  if (order == DateOrder::kDayFirst) return "day";
  return order == DateOrder::kYearFirst ? "year" : "month";
}

struct WrittenTime {
  int year = 0;
  int month = 0;
  int day = 0;
  bool either_order = false;  // Two numbers came before the year. The first is in `month` and the second in `day`.
  bool may_begin_with_year = false;  // With either_order: the first and the last number have two digits each.
  bool has_time_of_day = false;
  Micros time_of_day = 0;
  std::optional<Micros> offset;  // Ahead of UTC.
  std::string_view zone;         // If there is no offset: a name such as Europe/Vienna or CET, within the text.

  // The start of its day if the date is read in that order, or nothing if the calendar has no such day.
  std::optional<Micros> Date(DateOrder order) const;
};

// Nothing unless the whole text is a date, perhaps with a time of day and a zone. The date may not exist. Years of
// two digits are 1969 to 2068, and digits beyond the microsecond are dropped.
std::optional<WrittenTime> ScanTime(std::string_view text);

// An offset alone: Z, UTC, +01, -0330, GMT+5:30.
std::optional<Micros> ScanOffset(std::string_view text);

// Whether the text has the look of Europe/Vienna or CET.
bool IsZoneLabel(std::string_view text);

// Whether the text is a time of day without a date.
bool IsTimeOfDay(std::string_view text);

// The start of a day, or nothing if the calendar has no such day.
std::optional<Micros> Midnight(int year, int month, int day);

}  // namespace past::formats
