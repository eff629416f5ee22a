#include "query/calendar.h"

namespace past::query {

int64_t Calendar::LocalDayOf(Micros time) {
  int64_t day = FloorDiv(time, kDay);
  while (time < LocalStartOf(day)) --day;
  while (time >= LocalStartOf(day + 1)) ++day;
  return day;
}

Micros Calendar::LocalStartOf(int64_t day) {
  constexpr size_t kRememberedDays = 1024;
  if (known_.empty()) known_.resize(kRememberedDays);
  Day& known = known_[static_cast<size_t>(day) % kRememberedDays];
  if (known.number != day) {
    known = {.number = day, .start = absl::ToUnixMicros(absl::FromCivil(absl::CivilDay(1970) + day, zone_))};
  }
  return known.start;
}

}  // namespace past::query
