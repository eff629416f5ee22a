// Local time and weekends, for a series whose time zone and working week nobody has stated.
#pragma once

#include <cstdint>
#include <span>

#include "forecast/history.h"
#include "forecast/read_list.h"
#include "model/position.h"
#include "model/time.h"

namespace past::forecast {

constexpr uint8_t kHoursInWeek = 7 * 24;

// Solar time, shifted so that the two days that differ most from the others are Saturday and Sunday.
struct Calendar {
  Micros LocalTime(Micros time, int32_t lon) const {
    return time + lon * (kDay / 2 / 1000) / (kMaxLon / 1000) + shift_hours * kHour;
  }

  uint8_t shift_hours = 0;  // Below kHoursInWeek.
};

// Monday is 0.
constexpr int64_t DayOfWeek(Micros local_time) { return ((FloorDiv(local_time, kDay) + 3) % 7 + 7) % 7; }
constexpr bool IsWeekend(Micros local_time) { return DayOfWeek(local_time) >= 5; }

// No shift, unless one explains the targets' speeds clearly better.
Calendar FitCalendar(const History& history, std::span<const Target> targets);

}  // namespace past::forecast
