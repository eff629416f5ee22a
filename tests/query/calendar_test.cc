#include "query/calendar.h"

#include "support/matchers.h"

namespace past::query {
namespace {

absl::TimeZone Zone(const std::string& name) {
  absl::TimeZone zone;
  EXPECT_TRUE(absl::LoadTimeZone(name, &zone)) << name;
  return zone;
}

// The plain twin: a day begins when the clocks first show its date or a later one. These zones skip midnight, repeat
// it, set their clocks back across it, skip a whole date, and change by half an hour.
TEST(Calendar, AgreesWithWatchingTheClock) {
  constexpr Micros kBegin = 14'610 * kDay;  // 2010-01-01
  for (const char* name : {"UTC", "America/New_York", "America/Sao_Paulo", "America/Havana", "America/St_Johns",
                           "Pacific/Apia", "Australia/Lord_Howe"}) {
    const absl::TimeZone zone = Zone(name);
    Calendar calendar(zone);
    int64_t day = INT64_MIN;
    for (Micros time = kBegin; time < kBegin + (1100 * kDay); time += 30 * kMinute) {
      const int64_t shown = absl::ToCivilDay(absl::FromUnixMicros(time), zone) - absl::CivilDay(1970);
      if (shown > day && time > kBegin) {
        ASSERT_EQ(calendar.StartOf(shown), time) << name;
        ASSERT_EQ(calendar.DayOf(time - 1), day) << name;
      }
      day = std::max(day, shown);
      ASSERT_EQ(calendar.DayOf(time), day) << name << " at " << FormatTime(time);
    }
  }
}

}  // namespace
}  // namespace past::query
