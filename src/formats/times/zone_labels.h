// The zones that a file itself names, beside a time or in a column of their own.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "formats/times/time_zone.h"

namespace past::formats {

// +01:00, -0330, UTC+8, or a number: of hours up to 14, of minutes up to 840, and of seconds beyond.
std::optional<Micros> ParseOffsetField(std::string_view text);

// Whether it is an abbreviation that some well-known zone uses, in any case.
bool IsZoneAbbreviation(std::string_view word);

// Converts local times that have a label: an offset, a name such as Europe/Vienna, or an abbreviation. For one thread.
//
// An abbreviation counts only if its zone used it at that time, since people write EST for New York in July too. Its
// zone is the user's, or else the only well-known one: CST and IST have several.
class ZoneLabels {
 public:
  explicit ZoneLabels(absl::TimeZone users_zone) : users_zone_(users_zone) {}

  // Nothing if the label is unknown or unclear.
  std::optional<LocalClock::Result> ToUtc(Micros local, std::string_view label);

 private:
  // Null if there is no such zone.
  LocalClock* ClockOf(std::string_view name);

  absl::TimeZone users_zone_;
  std::map<std::string, LocalClock, std::less<>> clocks_;
};

}  // namespace past::formats
