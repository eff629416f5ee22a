#include "formats/times/zone_labels.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/text.h"
#include "formats/times/date_scanner.h"
#include "formats/values.h"

namespace past::formats {
namespace {

struct AbbreviatedZone {
  std::string_view abbreviations;
  std::string_view zone;
};

constexpr auto kAbbreviatedZones = std::to_array<AbbreviatedZone>({
    {" est edt ", "America/New_York"},
    {" cdt ", "America/Chicago"},
    {" mdt ", "America/Denver"},
    {" mst ", "America/Phoenix"},
    {" pst pdt ", "America/Los_Angeles"},
    {" akst akdt ", "America/Anchorage"},
    {" hst ", "Pacific/Honolulu"},
    {" wet west ", "Europe/Lisbon"},
    {" bst ", "Europe/London"},
    {" cet cest ", "Europe/Paris"},
    {" eet eest ", "Europe/Athens"},
    {" msk ", "Europe/Moscow"},
    {" sast ", "Africa/Johannesburg"},
    {" eat ", "Africa/Nairobi"},
    {" wat ", "Africa/Lagos"},
    {" pkt ", "Asia/Karachi"},
    {" wib ", "Asia/Jakarta"},
    {" hkt ", "Asia/Hong_Kong"},
    {" jst ", "Asia/Tokyo"},
    {" kst ", "Asia/Seoul"},
    {" awst ", "Australia/Perth"},
    {" acst acdt ", "Australia/Adelaide"},
    {" aest ", "Australia/Brisbane"},
    {" aedt ", "Australia/Sydney"},
    {" nzst nzdt ", "Pacific/Auckland"},
    {" cst ist ast sgt brt ict gst ", ""},
});

const AbbreviatedZone* FindAbbreviation(std::string_view word) {
  const std::string lower = Lowercase(word);
  const auto* const found =
      std::ranges::find_if(kAbbreviatedZones, [&](const auto& each) { return IsListed(lower, each.abbreviations); });
  return found == kAbbreviatedZones.end() ? nullptr : found;
}

// The moment at which the zone's clocks showed this time under this abbreviation.
std::optional<Micros> MomentCalled(std::string_view abbreviation, absl::TimeZone zone, Micros local) {
  const int64_t seconds = FloorDiv(local, kSecond);
  const absl::TimeZone::TimeInfo info = zone.At(absl::CivilSecond(1970) + seconds);
  for (const absl::Time moment : {info.pre, info.post}) {
    if (info.kind != absl::TimeZone::TimeInfo::SKIPPED && zone.At(moment).zone_abbr == abbreviation)
      return absl::ToUnixMicros(moment) + (local - (seconds * kSecond));
  }
  return std::nullopt;
}

}  // namespace

std::optional<Micros> ParseOffsetField(std::string_view text) {
  const double number = ParseAngle(text);
  const bool has_hours_and_minutes = text.size() == 5 && AllDigits(text.substr(1)) && std::abs(number) <= 1400 &&
                                     !IsDigit(text[0]) && IsListed(text.substr(3), " 00 30 45 ");
  if (std::isnan(number) || has_hours_and_minutes) return ScanOffset(text);
  double minutes = std::abs(number) <= 14 ? number * 60 : number;
  if (std::abs(minutes) > 14 * 60) minutes /= 60;
  if (std::abs(minutes) > 14 * 60 || std::fmod(minutes, 15) != 0) return std::nullopt;
  return static_cast<Micros>(minutes) * kMinute;
}

bool IsZoneAbbreviation(std::string_view word) { return FindAbbreviation(word) != nullptr; }

LocalClock* ZoneLabels::ClockOf(std::string_view name) {
  auto found = clocks_.find(name);
  if (found != clocks_.end()) return &found->second;
  const StatusOr<absl::TimeZone> zone = ParsePortableZone(name);
  if (name.empty() || !zone.ok()) return nullptr;
  if (clocks_.size() == 1000) clocks_.clear();
  return &clocks_.emplace(name, LocalClock(*zone)).first->second;
}

std::optional<LocalClock::Result> ZoneLabels::ToUtc(Micros local, std::string_view label) {
  if (label.find('/') != std::string_view::npos) {
    LocalClock* clock = ClockOf(label);
    return clock ? std::optional(clock->ToUtc(local)) : std::nullopt;
  }
  std::optional<Micros> time;
  if (const std::optional<Micros> offset = ParseOffsetField(label)) time = local - *offset;
  if (!time) time = MomentCalled(label, users_zone_, local);
  const AbbreviatedZone* known = time ? nullptr : FindAbbreviation(label);
  if (const LocalClock* clock = known ? ClockOf(known->zone) : nullptr)
    time = MomentCalled(label, clock->zone(), local);
  return time ? std::optional(LocalClock::Result{*time, LocalClock::Reading::kUnique}) : std::nullopt;
}

}  // namespace past::formats
