#include <set>

#include <fmt/format.h>

#include "base/clock.h"
#include "base/text.h"
#include "formats/inference/steps.h"
#include "formats/tables/field_parts.h"
#include "formats/values.h"

namespace past::formats {
namespace {

constexpr Micros kYear2000 = 946'684'800 * kSecond;

// The ways to write a date and a time with digits alone, and how many each has.
constexpr auto kDigitPatterns = std::to_array<std::pair<size_t, std::string_view>>({{6, "%y%m%d"},
                                                                                    {6, "%d%m%y"},
                                                                                    {8, "%Y%m%d"},
                                                                                    {8, "%d%m%Y"},
                                                                                    {8, "%m%d%Y"},
                                                                                    {10, "%Y%m%d%H"},
                                                                                    {10, "%y%m%d%H%M"},
                                                                                    {12, "%Y%m%d%H%M"},
                                                                                    {12, "%y%m%d%H%M%S"},
                                                                                    {12, "%d%m%y%H%M%S"},
                                                                                    {12, "%d%m%Y%H%M"},
                                                                                    {12, "%m%d%Y%H%M"},
                                                                                    {14, "%Y%m%d%H%M%S"},
                                                                                    {14, "%d%m%Y%H%M%S"},
                                                                                    {14, "%m%d%Y%H%M%S"},
                                                                                    {15, "%y%m%d%H%M%S%f"},
                                                                                    {17, "%Y%m%d%H%M%S%f"},
                                                                                    {20, "%Y%m%d%H%M%S%f"}});

Micros LatestPlausibleTime() { return SystemClock().WallMicros() + kFarAhead; }

std::optional<Micros> ParseAlone(TimeParser& parser, std::string text) {
  const size_t size = text.size();
  text.append(8, '\0');
  Micros time = 0;
  return parser.Parse({text.data(), size}, time) == TimeParser::Fault::kNone ? std::optional(time) : std::nullopt;
}

// Whether the format reads nearly all of the values as times since `earliest`.
bool Fits(std::string_view format, const std::vector<std::string>& values, Micros earliest) {
  TimeParser parser(ParseTimeFormat(format).value_or(TimeFormat()), absl::UTCTimeZone());
  const TimeRange plausible{.begin = earliest, .end = LatestPlausibleTime()};
  const auto fits = [&](const std::string& text) {
    return plausible.Contains(ParseAlone(parser, text).value_or(kEndOfTime));
  };
  return 10 * std::ranges::count_if(values, fits) >= 9 * std::ssize(values);
}

// Digits may count from 1970, or be a date and a time written together, or a spreadsheet's days.
void InferMeaningOfDigits(Draft& draft) {
  const std::vector<std::string>& values = draft.Values(Role::kTime);
  const std::string heading = draft.Heading(draft.schema.column(Role::kTime));
  if (AreTimesOfDay(values)) {
    return draft.Doubt(
        Advice("times such as {} look like times of day that have lost their dates; name a column of dates too with "
               "{time} DATE+TIME, or if they count from 1970 give {time-format} epoch-s",
               Quoted(values[0])));
  }
  if (HasWord(heading, " since ") && !HasWord(heading, " 1970 epoch "))
    return draft.Doubt(
        Advice("{} says that it does not count from 1970; write its times as dates, or give {time-format} epoch-s",
               Quoted(heading)));
  std::vector<std::string_view> formats;
  for (const auto& [digits, pattern] : kDigitPatterns) {
    if (Mostly(values, [size = digits](const std::string& text) { return text.size() == size; }) &&
        Fits(pattern, values, kYear2000 / 2))
      formats.push_back(pattern);
  }
  if (Fits("excel", values, kYear2000 / 2)) formats.emplace_back("excel");
  // Among many true counts, some would have an hour 24 or a minute 60.
  const bool may_be_chance = formats.empty() || std::set(values.begin(), values.end()).size() < 100;
  const bool begins_at_zero =
      std::ranges::any_of(values, [](const std::string& text) { return ParseAngle(text) < 1000; });
  const auto is_recent = [](const std::string& text) { return Fits("auto", {text}, kYear2000); };
  if (Mostly(values, is_recent) ? may_be_chance : formats.empty() && begins_at_zero) return;
  if (formats.size() == 1 && formats[0].starts_with("%Y%m%d%H%M") && !Mostly(values, is_recent)) {
    const TimeFormat::RepeatedHour repeated_hour = draft.schema.time_format.repeated_hour;
    draft.schema.time_format = ParseTimeFormat(formats[0]).value_or(TimeFormat());
    draft.schema.time_format.repeated_hour = repeated_hour;
    return;
  }
  TimeParser parser({}, absl::UTCTimeZone());
  const std::optional<Micros> counted = ParseAlone(parser, values[0]);
  const size_t digits = LeadingDigits(values[0]);
  constexpr std::array<std::string_view, 4> kUnits = {"epoch-s", "epoch-ms", "epoch-us", "epoch-ns"};
  formats.push_back(kUnits[std::clamp<size_t>(digits, 9, 18) / 3 - 3]);
  draft.Doubt(Advice("times such as {} may not count from 1970{}; give {time-format} {}", Quoted(values[0]),
                     counted ? ", which would make that " + FormatTime(*counted) : "",
                     fmt::join(formats, Advice(" or {time-format} "))));
}

// UTC+8, or Europe/Paris.
std::optional<std::string> ZoneInHeading(const std::string& heading) {
  if (const std::string_view inner = Bracketed(heading);
      (IsZoneLabel(inner) || ScanOffset(inner)) && !IsZoneAbbreviation(inner) && ParsePortableZone(inner).ok())
    return std::string(inner);
  if (!HasWord(heading, " utc gmt ")) return std::nullopt;
  const std::string lower = Lowercase(heading);
  std::string zone = lower.substr(std::min(lower.find("utc"), lower.find("gmt")) + 3);
  std::erase(zone, ' ');
  zone =
      "UTC" +
      (zone.starts_with('+') || zone.starts_with('-') ? zone.substr(0, zone.find_first_not_of("0123456789:", 1)) : "");
  return ScanOffset(zone) ? zone : "UTC";
}

void InferZone(Draft& draft) {
  Schema& schema = draft.schema;
  bool zoneless = false;
  SampleTimes(draft, schema, zoneless);
  for (const Role role : {Role::kClock, Role::kHour, Role::kTime}) {
    if (!schema.has(role)) continue;
    const std::string heading = draft.Heading(schema.column(role));
    if (const std::optional<std::string> zone = ZoneInHeading(heading)) {
      schema.zone_name = *zone;
      schema.zone = ParseTimeZone(*zone).value_or(absl::UTCTimeZone());
      return;
    }
    const bool is_local = HasWord(heading, " local localtime eastern central mountain pacific beijing ") ||
                          std::ranges::any_of(WordsOf(heading), IsZoneAbbreviation);
    if (is_local && zoneless && draft.options.tz.empty())
      return draft.Doubt(Advice("{} says that its times are not in UTC; name their zone with {tz}", Quoted(heading)));
  }
}

// Whether an object has two rows at one midnight, and no row has another time of day.
bool AreAllAtMidnight(const Draft& draft, const std::vector<std::optional<Micros>>& times) {
  std::set<std::pair<std::string_view, Micros>> seen;
  std::set<Micros> days;
  for (size_t row = 0; row < times.size(); ++row) {
    const std::string text(draft.Field(row, draft.schema.column(Role::kTime)));
    const std::optional<WrittenTime> written = ScanTime(text);
    if (!written || written->time_of_day != 0) return false;
    seen.emplace(draft.Field(row, draft.schema.column(Role::kObject)), times[row].value_or(0));
    days.insert(times[row].value_or(0));
  }
  return seen.size() < times.size() && days.size() > 1;
}

// With dates alone, an object that was at two places on one day would be a clone.
void CheckTimesOfDay(Draft& draft, const std::vector<std::optional<Micros>>& times) {
  const Schema& schema = draft.schema;
  const std::vector<std::string>& values = draft.Values(Role::kTime);
  if (AreOnPlaceholderDay(values)) {
    return draft.Doubt(Advice(
        "times such as {} seem to have lost their dates, since that is the day that spreadsheets and databases give "
        "a bare time of day; if it is meant, give {exact-times}",
        Quoted(values[0])));
  }
  if (schema.has(Role::kClock) || schema.has(Role::kHour) ||
      !(schema.has(Role::kMonth) || Mostly(values, IsDateAlone) || AreAllAtMidnight(draft, times)))
    return;
  const std::vector<size_t> clocks = draft.FreeColumns([&](size_t i) { return Mostly(draft.Values(i), IsTimeOfDay); });
  const std::string date = schema.has(Role::kMonth) ? "YEAR+MONTH+DAY" : schema.Label(schema.column(Role::kTime));
  if (!clocks.empty() && !draft.is_export()) {
    draft.Doubt(Advice(
        "{} has only dates, and {} may have their times of day; give {time} {}, or if midnight is meant {exact-times}",
        draft.Mention(Role::kTime), draft.Mention(clocks[0]), Quoted(date + "+" + schema.Label(clocks[0]))));
  } else if (!Mostly(values, IsDateAndTime) || (AreAllAtMidnight(draft, times) && !draft.is_export())) {
    draft.Doubt(Advice(
        "{} has only dates, so all sightings of a day would be at one moment; name the time of day too with {time} "
        "DATE+TIME, or if midnight is meant give {exact-times}",
        draft.Mention(Role::kTime)));
  }
}

void InferPlausibleTimes(Draft& draft) {
  Schema& schema = draft.schema;
  bool zoneless = false;
  const std::vector<std::optional<Micros>> times = SampleTimes(draft, schema, zoneless);
  if (schema.time_format.kind == TimeFormat::Kind::kAuto) CheckTimesOfDay(draft, times);
  schema.time_format.needs_time_of_day = true;
  schema.plausible_times.end = LatestPlausibleTime();
  // An unset time is written as 1970, 1900 or the year 1.
  if (Mostly(times, [](std::optional<Micros> time) { return time >= kYear2000; }))
    schema.plausible_times.begin = 365 * kDay;
}

}  // namespace

std::vector<std::optional<Micros>> SampleTimes(const Draft& draft, const Schema& schema, bool& zoneless) {
  TimeFormat format = schema.time_format;
  format.repeated_hour = TimeFormat::RepeatedHour::kEarlier;
  format.needs_time_of_day = false;
  std::vector<TimeParser> parsers;
  for (const DateOrder order : {DateOrder::kMonthFirst, DateOrder::kDayFirst}) {
    if (schema.time_format.order == DateOrder::kUnknown) format.order = order;
    parsers.emplace_back(format, schema.zone);
  }
  std::vector<std::optional<Micros>> times(draft.head.rows.size());
  std::string text;
  for (size_t row = 0; row < times.size(); ++row) {
    JoinTime(schema, [&](Role role) { return draft.Field(row, schema.column(role)); }, text);
    for (TimeParser& parser : parsers) {
      if (schema.has(Role::kZone)) parser.set_zone_label(draft.Field(row, schema.column(Role::kZone)));
      if (!times[row]) times[row] = ParseAlone(parser, text);
      zoneless = zoneless || parser.seen().zoneless;
    }
  }
  return times;
}

void InferTimeSpelling(Draft& draft) {
  Schema& schema = draft.schema;
  if (!schema.has(Role::kTime)) return;
  const std::vector<std::string>& values = draft.Values(Role::kTime);
  if (schema.is_catalogue() && !values.empty()) {
    // --time-format is for the edges, and the catalogue need not follow it.
    TimeParser parser(schema.time_format, schema.zone);
    if (schema.time_format.kind != TimeFormat::Kind::kAuto && !ParseAlone(parser, values[0])) schema.time_format = {};
  }
  if (schema.time_format.kind == TimeFormat::Kind::kAuto && !schema.has(Role::kClock) && !schema.has(Role::kHour) &&
      !schema.has(Role::kMonth)) {
    schema.time_format.among_dates = values.empty() || std::ranges::any_of(values, [](const std::string& text) {
                                       return ScanTime(text).has_value();
                                     });
    if (!schema.time_format.among_dates &&
        Mostly(values, [](const std::string& text) { return ParseAngle(text) >= 0; }))
      InferMeaningOfDigits(draft);
  }
  InferZone(draft);
  if (schema.contents == Contents::kEdges && !draft.options.exact_times) InferPlausibleTimes(draft);
}

}  // namespace past::formats
