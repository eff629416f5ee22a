#include "formats/tables/field_parts.h"

#include "base/text.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// pandas writes 8.0 in a column of whole numbers that has a gap.
std::string TwoDigits(std::string_view part) {
  if (part.ends_with(".0")) part.remove_suffix(2);
  return (LeadingDigits(part) == 1 ? "0" : "") + std::string(part);
}

void AppendDate(FieldOfRole field, std::string& out) {
  std::string year = TwoDigits(field(Role::kTime));
  if (year.size() == 2) year.insert(0, year < "69" ? "20" : "19");
  out += fmt::format("{}-{}-{}", year, TwoDigits(field(Role::kMonth)), TwoDigits(field(Role::kDay)));
}

}  // namespace

std::string_view WithoutMidnight(std::string_view date) {
  if (!date.ends_with("00") && !date.ends_with('M')) return date;
  for (const std::string_view midnight :
       {" 00:00:00", "T00:00:00", " 00:00:00.000", " 0:00:00", " 00:00", " 0:00", " 12:00:00 AM"}) {
    if (date.ends_with(midnight)) return date.substr(0, date.size() - midnight.size());
  }
  return date;
}

void JoinTime(const Schema& schema, FieldOfRole field, std::string& out) {
  out.clear();
  if (schema.has(Role::kMonth)) {
    AppendDate(field, out);
  } else {
    out +=
        schema.has(Role::kClock) || schema.has(Role::kHour) ? WithoutMidnight(field(Role::kTime)) : field(Role::kTime);
  }
  if (schema.has(Role::kClock)) {
    // After a T, a time of day needs no colons.
    const bool compact =
        LeadingDigits(field(Role::kClock)) >= 4 && schema.time_format.kind != TimeFormat::Kind::kPattern;
    out.append(compact ? "T" : " ").append(field(Role::kClock));
  } else if (schema.has(Role::kHour)) {
    out.append(" ").append(TwoDigits(field(Role::kHour)));
    out.append(":").append(schema.has(Role::kMinute) ? TwoDigits(field(Role::kMinute)) : "00");
  }
  if (schema.has(Role::kSecond)) out.append(":").append(TwoDigits(field(Role::kSecond)));
  if (schema.has(Role::kMeridiem))
    out.append(" ").append(field(Role::kMeridiem)).append(field(Role::kMeridiem).size() < 2 ? "M" : "");
}

Degrees JoinPosition(const Schema& schema, FieldOfRole field, Role lat, Role lon) {
  const auto if_there = [&](Role role) { return schema.has(role) ? std::optional(field(role)) : std::nullopt; };
  return ParseCoordinates({field(lat), field(lon), if_there(Role::kLatHemisphere), if_there(Role::kLonHemisphere)},
                          schema.position_format);
}

}  // namespace past::formats
