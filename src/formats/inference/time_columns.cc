#include <cmath>

#include <absl/strings/str_split.h>

#include "base/text.h"
#include "formats/inference/steps.h"
#include "formats/tables/field_parts.h"
#include "formats/values.h"

namespace past::formats {
namespace {

// Whether a number could be a time of day, such as 0830, 083000 or 8.30. As an epoch time it would fall in January
// 1970, or have a leading zero.
bool CouldBeClock(std::string_view text) {
  const size_t digits = LeadingDigits(text);
  return digits > 0 && (digits <= 6 || text[0] == '0') && !std::isnan(ParseAngle(text));
}

// Whether a time of day is ambiguous: without leading zeros, 830 may be 08:30 or 00:08:30.
bool IsUnclearClock(std::string_view text) {
  return CouldBeClock(text) && LeadingDigits(text) != 4 && LeadingDigits(text) != 6;
}

bool IsClock(const std::string& text) { return IsTimeOfDay(text) || CouldBeClock(text); }
bool IsSmallNumber(const std::string& text) { return LeadingDigits(text) <= 2 && ParseAngle(text) >= 0; }
bool IsMeridiem(const std::string& text) { return IsListed(Lowercase(text), " am pm a.m. p.m. "); }

std::optional<size_t> FreeColumnCalled(const Draft& draft, std::string_view names) {
  const auto columns = draft.FreeColumns([&](size_t i) { return IsListed(Simplified(draft.schema.names[i]), names); });
  return columns.size() == 1 ? std::optional(columns[0]) : std::nullopt;
}

// Offsets and names say what they are. A bare number or an abbreviation needs a header that says so.
bool HoldsZones(const Draft& draft, size_t column) {
  const std::string& name = draft.schema.names[column];
  const bool is_named =
      HasWord(name, " tz timezone utc gmt utcoffset gmtoffset tzoffset ") || Simplified(name).starts_with("timezone");
  return Mostly(draft.Values(column), [&](const std::string& text) {
    if (text.find('/') != std::string::npos) return IsZoneLabel(text) && ParsePortableZone(text).ok();
    const bool is_number = !std::isnan(ParseAngle(text));
    if (!is_number && ScanOffset(text)) return text.size() > 1 || is_named;
    if (is_number)
      return (is_named || (text.size() == 5 && text[1] == '0' && HasWord(name, " offset zone "))) &&
             ParseOffsetField(text);
    return IsZoneAbbreviation(text) && (is_named || HasWord(name, " zone "));
  });
}

// --time A+B+C. The values say which part each column is.
void AssignTimeParts(Draft& draft) {
  const std::string& given = draft.options.time;
  std::vector<std::string> parts = absl::StrSplit(given, '+');
  if (std::ranges::count(draft.schema.names, given) > 0 || std::ranges::count(parts, "") > 0) parts = {given};
  draft.Assign(Role::kTime, Advice("{time}"), parts[0]);
  const bool begins_with_year = parts.size() >= 3 && Mostly(draft.Values(Role::kTime), [](const std::string& text) {
                                  return ParseAngle(text) < 10'000;
                                });
  for (size_t i = 1; i < parts.size(); ++i) {
    const std::optional<size_t> column = draft.Find(Advice("{time}"), parts[i]);
    if (!column) continue;
    const std::vector<std::string>& values = draft.Values(*column);
    Role role = Role::kClock;
    if (begins_with_year && i <= 2) {
      role = i == 1 ? Role::kMonth : Role::kDay;
    } else if (Mostly(values, IsMeridiem)) {
      role = Role::kMeridiem;
    } else if (HoldsZones(draft, *column)) {
      role = Role::kZone;
    } else if (draft.schema.has(Role::kHour) || draft.schema.has(Role::kClock)) {
      role = draft.schema.has(Role::kMinute) || draft.schema.has(Role::kClock) ? Role::kSecond : Role::kMinute;
    } else if (!values.empty() && std::ranges::all_of(values, IsSmallNumber)) {
      role = Role::kHour;
    }
    draft.Assign(role, Advice("{time}"), parts[i]);
  }
}

// Columns called year, month and day count if no column has the whole date.
void GuessDateParts(Draft& draft) {
  Schema& schema = draft.schema;
  const std::vector<std::string>& values = draft.Values(Role::kTime);
  if (Mostly(values, [](const std::string& text) { return ScanTime(text) || LeadingDigits(text) > 6; })) return;
  const size_t chosen = std::exchange(schema.column(Role::kTime), kNoColumn);
  const auto year = FreeColumnCalled(draft, " year yr yyyy ");
  const auto month = FreeColumnCalled(draft, " month mon mo ");
  const auto day = FreeColumnCalled(draft, " day dayofmonth dd ");
  schema.column(Role::kTime) = chosen;
  if (!year || !month || !day) return;
  if (chosen != *day) schema.column(Role::kClock) = chosen;
  schema.column(Role::kTime) = *year;
  schema.column(Role::kMonth) = *month;
  schema.column(Role::kDay) = *day;
}

// A column called `time` may hold only the time of day, with the date beside it.
void GuessDateOfClock(Draft& draft) {
  Schema& schema = draft.schema;
  const std::vector<std::string>& values = draft.Values(Role::kTime);
  const bool numbers = std::ranges::none_of(values, IsTimeOfDay);
  const bool counts = draft.options.time_format.starts_with("epoch-") || draft.options.time_format == "excel";
  if (schema.has(Role::kMonth) || !Mostly(values, IsClock) || (numbers && counts)) return;
  const std::string clock = draft.Mention(Role::kTime);
  if (const std::optional<size_t> date = FreeColumnCalled(draft, " date ")) {
    const bool has_own_clock = Mostly(draft.Values(*date), IsDateAndTime) && !Mostly(draft.Values(*date), IsDateAlone);
    if (!has_own_clock) schema.column(Role::kClock) = schema.column(Role::kTime);
    schema.column(Role::kTime) = *date;
    return;
  }
  const std::vector<size_t> dates = draft.FreeColumns([&](size_t i) { return Mostly(draft.Values(i), IsDateAlone); });
  if (numbers && dates.empty()) return;
  draft.Doubt(
      numbers
          ? Advice("{} may have the times of day for the dates in {}, or may count from 1970; give {time} DATE+TIME or "
                   "{time-format} epoch-s",
                   clock, draft.Mention(dates[0]))
          : Advice(
                "{} has times of day, such as {}, which have lost their dates; export it with dates, or name a column "
                "of dates too with {time} DATE+TIME",
                clock, Quoted(*std::ranges::find_if(values, IsTimeOfDay))));
  schema.column(Role::kTime) = kNoColumn;
  draft.Close(Role::kTime);
}

void GuessClockParts(Draft& draft) {
  Schema& schema = draft.schema;
  const bool has_date_alone = schema.has(Role::kMonth) || Mostly(draft.Values(Role::kTime), IsDateAlone);
  const std::optional<size_t> hour = FreeColumnCalled(draft, " hour hours hr hh ");
  if (!has_date_alone || schema.has(Role::kClock) || !hour) return;
  if (Mostly(draft.Values(*hour), IsClock) && !Mostly(draft.Values(*hour), IsSmallNumber))
    return void(schema.column(Role::kClock) = *hour);
  schema.column(Role::kHour) = *hour;
  schema.column(Role::kMinute) = FreeColumnCalled(draft, " minute minutes min mi mm ").value_or(kNoColumn);
  if (schema.has(Role::kMinute))
    schema.column(Role::kSecond) = FreeColumnCalled(draft, " second seconds sec ss ").value_or(kNoColumn);
}

void GuessTime(Draft& draft) {
  const std::string remedy = Advice("choose one with {time}");
  draft.Guess(Role::kTime, kTimeNames, remedy);
  if (draft.schema.has(Role::kTime) || draft.is_open(Role::kTime)) GuessDateParts(draft);
  if (draft.head.has_names) {
    draft.Choose(Role::kTime, draft.FreeColumns([&](size_t i) { return HoldsTimes(draft, i); }), remedy);
    draft.Choose(Role::kTime, draft.FreeColumns([&](size_t i) { return Mostly(draft.Values(i), IsDateAlone); }),
                 remedy);
  }
  if (draft.is_open(Role::kTime)) draft.Doubt(Advice("no column is known to hold the time; name it with {time}"));
  if (draft.schema.has(Role::kTime)) GuessDateOfClock(draft);
  if (draft.schema.has(Role::kTime)) GuessClockParts(draft);
}

// The texts of the first times, as far as their columns are known.
std::vector<std::string> JoinedTimes(const Draft& draft) {
  std::vector<std::string> texts(draft.head.rows.size());
  for (size_t row = 0; row < texts.size(); ++row)
    JoinTime(draft.schema, [&](Role role) { return draft.Field(row, draft.schema.column(role)); }, texts[row]);
  return texts;
}

// Beside times that say it themselves, such a column is only a property.
void GuessMeridiem(Draft& draft) {
  const auto says_it = [&](const std::string& text) {
    const std::optional<WrittenTime> time = ScanTime(text);
    const bool is_timestamp = draft.schema.typed && text.find('T') == 10;  // Its clock has 24 hours.
    return time && (is_timestamp || time->offset || time->time_of_day >= 13 * kHour || !ScanTime(text + " PM"));
  };
  const std::vector<std::string> times = JoinedTimes(draft);
  if (std::ranges::any_of(times, says_it) || Mostly(times, AllDigits)) return;
  const auto holds_meridiems = [&](size_t column) {
    return Mostly(draft.Values(column), IsMeridiem) ||
           IsListed(Simplified(draft.schema.names[column]), " ampm meridiem ");
  };
  draft.Choose(Role::kMeridiem, draft.FreeColumns(holds_meridiems), Advice("give {time} DATE+TIME+AMPM"));
}

void GuessZone(Draft& draft) {
  const auto needs_none = [&](const std::string& text) {
    const std::optional<WrittenTime> time = ScanTime(text);
    const bool counts =
        !std::isnan(ParseAngle(text)) &&
        (draft.options.time_format.empty() ? text.size() < 14 : draft.options.time_format.starts_with("epoch-"));
    return time ? time->offset || !time->zone.empty() : counts;
  };
  const auto says_utc = [&](Role role) {
    return draft.schema.has(role) && HasWord(draft.Heading(draft.schema.column(role)), " utc gmt ");
  };
  if (Mostly(JoinedTimes(draft), needs_none) || says_utc(Role::kTime) || says_utc(Role::kClock) ||
      !draft.is_open(Role::kZone))
    return;
  draft.Choose(Role::kZone, draft.FreeColumns([&](size_t i) { return HoldsZones(draft, i); }),
               Advice("choose one with {zone}"));
  const auto is_many = [](const std::string& text) { return std::abs(ParseAngle(text)) > 14 && text.size() != 5; };
  if (std::ranges::none_of(draft.Values(Role::kZone), is_many)) return;
  // JavaScript's getTimezoneOffset gives minutes with the other sign.
  draft.Doubt(
      Advice("{} may say how far each time is ahead of UTC, or behind it; if it is ahead give {zone} {}, and to ignore "
             "it {zone} none",
             draft.Mention(Role::kZone), Quoted(draft.schema.Label(draft.schema.column(Role::kZone)))));
}

void CheckClock(Draft& draft) {
  if (draft.options.time_format.find('%') != std::string::npos) return;
  const std::vector<std::string>& values = draft.Values(Role::kClock);
  const auto unclear = std::ranges::find_if(values, IsUnclearClock);
  if (unclear == values.end() || std::ranges::any_of(values, IsTimeOfDay)) return;
  draft.Doubt(
      Advice("{} in {} is not clearly a time of day; write it as 08:30:00, 083000 or 0830, or if it counts from 1970 "
             "give {time-format} epoch-s",
             Quoted(*unclear), draft.Mention(Role::kClock)));
}

}  // namespace

bool IsDateAndTime(const std::string& text) {
  const std::optional<WrittenTime> time = ScanTime(text);
  return time && time->has_time_of_day;
}

bool IsDateAlone(const std::string& text) {
  const std::string padded = fmt::format("{} 00:00", WithoutMidnight(text));
  const auto date = ScanTime(padded);
  return date && (date->either_order || (date->year >= 1900 && date->year < 2100 && date->Date(DateOrder::kUnknown)));
}

bool HoldsTimes(const Draft& draft, size_t column) {
  const std::vector<std::string>& values = draft.Values(column);
  if (Mostly(values, IsDateAndTime)) return true;
  const std::string& name = draft.schema.names[column];
  const bool is_named = Simplified(name).find("time") != std::string::npos || HasWord(name, " ts epoch unix at ");
  return is_named && Mostly(values, [](const std::string& text) {
           return text[0] == '1' && LeadingDigits(text) >= 10 && LeadingDigits(text) % 3 == 1 &&
                  !std::isnan(ParseAngle(text));
         });
}

void ChooseTimeColumns(Draft& draft) {
  draft.Assign(Role::kZone, Advice("{zone}"), draft.options.zone, /*optional=*/true);
  draft.options.time.empty() ? GuessTime(draft) : AssignTimeParts(draft);
  if (!draft.schema.has(Role::kTime)) return;
  CheckClock(draft);
  GuessMeridiem(draft);
  GuessZone(draft);
}

}  // namespace past::formats
