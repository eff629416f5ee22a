// Numbering days and intervals in a time zone.
#pragma once

#include <cstdint>
#include <vector>

#include <absl/time/time.h>

#include "model/time.h"

namespace past::query {

// The days of a time zone, numbered from 1970-01-01. Each runs from its start to that of the next, so a day on which
// the clocks change is longer or shorter than 24 hours, and a date that the zone skipped is empty. For one thread.
class Calendar {
 public:
  explicit Calendar(absl::TimeZone zone) : zone_(zone), utc_(zone == absl::UTCTimeZone()) {}

  int64_t DayOf(Micros time) { return utc_ ? FloorDiv(time, kDay) : LocalDayOf(time); }

  // The first moment at which the zone's clocks reach that date: midnight, unless they jump over it.
  Micros StartOf(int64_t day) { return utc_ ? day * kDay : LocalStartOf(day); }

 private:
  struct Day {
    int64_t number = INT64_MIN;
    Micros start = 0;
  };

  int64_t LocalDayOf(Micros time);
  Micros LocalStartOf(int64_t day);

  absl::TimeZone zone_;
  bool utc_;
  std::vector<Day> known_;  // Indexed by the low bits of the day's number.
};

// The intervals of a count, numbered from 1970. Those of whole days follow the zone's calendar, and others are aligned
// to the Unix epoch. For one thread.
class Intervals {
 public:
  Intervals(Micros length, absl::TimeZone zone)
      : length_(length),
        days_(length % kDay == 0 && zone != absl::UTCTimeZone() ? length / kDay : 0),
        calendar_(zone) {}

  int64_t NumberOf(Micros time) {
    return days_ == 0 ? FloorDiv(time, length_) : FloorDiv(calendar_.DayOf(time), days_);
  }

  // Never before kFirstTime.
  Micros StartOf(int64_t number) {
    return std::max(kFirstTime, days_ == 0 ? number * length_ : calendar_.StartOf(number * days_));
  }

 private:
  Micros length_;
  int64_t days_;  // 0 if the calendar makes no difference.
  Calendar calendar_;
};

}  // namespace past::query
