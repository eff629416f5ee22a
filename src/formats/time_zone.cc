#include "formats/time_zone.h"

#include <algorithm>
#include <string>

#include <absl/strings/ascii.h>

#include "base/text.h"
#include "formats/date_scanner.h"

namespace past {
namespace {

constexpr size_t kRememberedDays = 2048;

// The library takes paths too, and would open any file.
bool IsZoneName(std::string_view name) {
  return absl::ascii_isalpha(static_cast<unsigned char>(name[0])) && std::ranges::all_of(name, [](char c) {
           return absl::ascii_isalnum(static_cast<unsigned char>(c)) || c == '/' || c == '_' || c == '-' || c == '+';
         });
}

}  // namespace

StatusOr<absl::TimeZone> ParseTimeZone(std::string_view name) {
  name = Trim(name);
  if (name.empty()) return absl::UTCTimeZone();
  if (name == "local") return absl::LocalTimeZone();
  if (const auto offset = ScanOffset(name)) return absl::FixedTimeZone(static_cast<int>(*offset / kSecond));
  absl::TimeZone zone;
  if (IsZoneName(name) && absl::LoadTimeZone(std::string(name), &zone)) return zone;
  return Invalid("{} is not a known time zone; give a name such as America/New_York, or an offset such as +05:30",
                 Quoted(name));
}

LocalClock::Result LocalClock::LookUp(Micros local) {
  if (days_.empty()) days_.resize(kRememberedDays);
  const int64_t number = FloorDiv(local, kDay);
  Day& day = days_[static_cast<size_t>(number) % kRememberedDays];
  if (day.number != number) {
    const Micros midnight = number * kDay;
    const Result first = AskZone(midnight);
    const Result last = AskZone(midnight + kDay - 1);
    day = {.number = number,
           .steady = first.reading == Reading::kUnique && last.reading == Reading::kUnique &&
                     last.time - first.time == kDay - 1,
           .offset = midnight - first.time};
  }
  return day.steady ? Result{local - day.offset, Reading::kUnique} : AskZone(local);
}

LocalClock::Result LocalClock::AskZone(Micros local) const {
  const int64_t seconds = FloorDiv(local, kSecond);
  const absl::TimeZone::TimeInfo info = zone_.At(absl::CivilSecond(1970) + seconds);
  if (info.kind == absl::TimeZone::TimeInfo::SKIPPED) return {absl::ToUnixMicros(info.trans), Reading::kSkipped};
  return {absl::ToUnixMicros(info.pre) + (local - (seconds * kSecond)),
          info.kind == absl::TimeZone::TimeInfo::REPEATED ? Reading::kRepeated : Reading::kUnique};
}

}  // namespace past
