// Time zones, and conversion between local time and UTC.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <absl/time/time.h>

#include "base/status.h"
#include "model/time.h"

namespace past::formats {

// A name of the tz database such as Europe/Paris, an offset such as +05:30 or UTC-8, or `local`. Empty is UTC.
StatusOr<absl::TimeZone> ParseTimeZone(std::string_view name);

// A name that means the same zone on every machine: `name` itself, or for `local` that of this machine's zone.
StatusOr<std::string> PortableZoneName(std::string_view name);

// ParseTimeZone for a name that came from another machine, whose `local` is unknown here.
StatusOr<absl::TimeZone> ParsePortableZone(std::string_view name);

// As AppendTime, but by the zone's clock and with its offset: 2024-01-01T03:00:00-05:00. The offsets of old local mean
// times are cut to whole minutes, and a time whose local year would be outside 1 to 9999 stays in UTC.
void AppendLocalTime(std::string& out, Micros time, absl::TimeZone zone);

// Converts local times, remembering the offsets of the days it has met. For one thread.
class LocalClock {
 public:
  enum class Reading : uint8_t { kUnique, kRepeated, kSkipped };

  struct Result {
    Micros time = 0;  // The earlier of a repeated reading; for a skipped one, the moment at which the clocks jumped.
    Reading reading = Reading::kUnique;
    Micros later_time = 0;  // Of a repeated reading.
  };

  explicit LocalClock(absl::TimeZone zone) : zone_(zone), utc_(zone == absl::UTCTimeZone()) {}

  absl::TimeZone zone() const { return zone_; }

  // `local` is what the time would be if the zone were UTC.
  Result ToUtc(Micros local) { return utc_ ? Result{local, Reading::kUnique} : LookUp(local); }

 private:
  struct Day {
    int64_t number = INT64_MIN;
    bool steady = false;  // One offset holds from midnight to midnight.
    Micros offset = 0;
  };

  Result LookUp(Micros local);
  Result AskZone(Micros local) const;

  absl::TimeZone zone_;
  bool utc_;
  std::vector<Day> days_;  // Indexed by the low bits of the day's number.
};

}  // namespace past::formats
