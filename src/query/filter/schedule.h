// Times that recur every day or every week, by the clock of a zone.
#pragma once

#include <bitset>
#include <span>
#include <string_view>

#include <absl/time/time.h>

#include "base/column.h"
#include "base/status.h"
#include "model/time.h"

namespace past::query {

// Any number of threads may share it.
class Schedule {
 public:
  // As in 22-6 or 7:30-9,16-18. A span has its beginning and not its end, and 8 alone is 8-9.
  static StatusOr<Schedule> OfHours(std::string_view spans, absl::TimeZone zone);

  // As in sat,sun or mon-fri.
  static StatusOr<Schedule> OfWeekdays(std::string_view days, absl::TimeZone zone);

  // Removes the rows whose times are not in it.
  void Keep(std::span<const Micros> times, Column<uint32_t>& rows) const;

 private:
  static constexpr size_t kDayMinutes = kDay / kMinute;
  static constexpr size_t kWeekMinutes = 7 * kDayMinutes;

  explicit Schedule(absl::TimeZone zone) : zone_(zone) {}

  absl::TimeZone zone_;
  std::bitset<kWeekMinutes> minutes_;  // From Monday's midnight.
};

}  // namespace past::query
