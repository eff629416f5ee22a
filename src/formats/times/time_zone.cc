#include "formats/times/time_zone.h"

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include <absl/strings/ascii.h>

#include "base/clock.h"
#include "base/text.h"
#include "formats/times/date_scanner.h"

namespace past::formats {
namespace {

constexpr size_t kRememberedDays = 2048;

// Abseil accepts paths too and would open any file, so only plain names are allowed.
bool IsZoneName(std::string_view name) {
  return absl::ascii_isalpha(static_cast<unsigned char>(name[0])) && std::ranges::all_of(name, [](char c) {
           return absl::ascii_isalnum(static_cast<unsigned char>(c)) || c == '/' || c == '_' || c == '-' || c == '+';
         });
}

// Debian's tz database has a link called localtime.
bool IsLocal(std::string_view name) { return Trim(name) == "local" || Trim(name) == "localtime"; }

// What this machine calls its zone, which may be no name of the tz database.
std::string LocalZoneName() {
  const char* variable = std::getenv("TZ");
  std::string name = variable ? variable : "/etc/localtime";
  if (name.starts_with(':')) name.erase(0, 1);
  if (!name.starts_with('/')) return name;
  constexpr std::string_view kDatabase = "zoneinfo/";
  std::error_code ignored;
  const std::string path = std::filesystem::weakly_canonical(name, ignored);
  if (const size_t at = path.rfind(kDatabase); at != std::string::npos) return path.substr(at + kDatabase.size());
  // The zone file is a copy rather than a link, so its path does not name the zone.
  std::ifstream written("/etc/timezone");
  std::getline(written, name);
  return name;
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

StatusOr<std::string> PortableZoneName(std::string_view name) {
  PAST_ASSIGN_OR_RETURN(const absl::TimeZone zone, ParseTimeZone(name));
  if (zone == absl::UTCTimeZone()) return std::string();
  if (!IsLocal(name)) return std::string(Trim(name));
  std::string own = LocalZoneName();
  const StatusOr<absl::TimeZone> named = ParsePortableZone(own);
  // In a container, /etc/timezone may name a different zone from the /etc/localtime mounted from the host.
  const absl::Time now = absl::FromUnixMicros(SystemClock().WallMicros());
  if (named.ok() && named->At(now).offset == zone.At(now).offset) return own;
  return Invalid("this machine's zone has no name that a server would know; give one such as America/New_York");
}

StatusOr<absl::TimeZone> ParsePortableZone(std::string_view name) {
  if (IsLocal(name)) return Invalid("a server does not know the client's local zone; name it, as in America/New_York");
  return ParseTimeZone(name);
}

void AppendLocalTime(std::string& out, Micros time, absl::TimeZone zone) {
  const int minutes = zone.At(absl::FromUnixMicros(time)).offset / 60;
  const Micros local = time + (minutes * kMinute);
  if (!IsValidTime(local)) return AppendTime(out, time);
  AppendTime(out, local);
  out.back() = minutes < 0 ? '-' : '+';  // In place of the Z.
  fmt::format_to(std::back_inserter(out), "{:02}:{:02}", std::abs(minutes) / 60, std::abs(minutes) % 60);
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
  const Micros fraction = local - (seconds * kSecond);
  return {absl::ToUnixMicros(info.pre) + fraction,
          info.kind == absl::TimeZone::TimeInfo::REPEATED ? Reading::kRepeated : Reading::kUnique,
          absl::ToUnixMicros(info.post) + fraction};
}

}  // namespace past::formats
