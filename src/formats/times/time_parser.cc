#include "formats/times/time_parser.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "base/digits.h"
#include "base/text.h"
#include "formats/quantity.h"
#include "formats/values.h"

namespace past::formats {
namespace {

using Fault = TimeParser::Fault;
using Kind = TimeFormat::Kind;

// Seconds reach this in the year 5138, and milliseconds in 1973. Each finer unit begins a thousand times higher.
constexpr uint64_t kLeastMillis = 100'000'000'000;

constexpr Micros kSpreadsheetEpoch = -25'569 * kDay;  // 1899-12-30

struct Decimal {
  bool negative = false;
  uint64_t whole = 0;
  uint64_t billionths = 0;
};

std::optional<Decimal> ScanDecimal(std::string_view text) {
  Decimal number;
  number.negative = text.starts_with('-');
  if (number.negative) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number.whole);
  if (error != std::errc()) return std::nullopt;
  text.remove_prefix(static_cast<size_t>(end - text.data()));
  if (text.empty()) return number;
  if (text[0] != '.' && text[0] != ',') return std::nullopt;
  text.remove_prefix(1);
  if (text.empty() || !std::ranges::all_of(text, IsDigit)) return std::nullopt;
  for (size_t i = 0; i < 9; ++i) {
    number.billionths = (number.billionths * 10) + (i < text.size() ? static_cast<uint64_t>(text[i] - '0') : 0);
  }
  return number;
}

Kind UnitBySize(uint64_t number) {
  if (number < kLeastMillis) return Kind::kSeconds;
  if (number < kLeastMillis * 1000) return Kind::kMillis;
  return number < kLeastMillis * 1'000'000 ? Kind::kMicros : Kind::kNanos;
}

// Nothing if it is far out of range.
std::optional<Micros> ToMicros(const Decimal& number, Kind unit) {
  auto size = static_cast<Micros>(number.whole / 1000);
  if (unit != Kind::kNanos) {
    constexpr std::array<uint64_t, 6> kMicrosIn = {0, kSecond, 1000, 1, 0, kDay};
    const uint64_t scale = kMicrosIn[static_cast<size_t>(unit)];
    if (number.whole > kEndOfTime / scale) return std::nullopt;
    // Nine decimals of a day are good to a tenth of a millisecond, so that much is the spreadsheet's rounding.
    const uint64_t fraction = unit == Kind::kSpreadsheet ? ((number.billionths * 864) + 5000) / 10'000 * 1000
                                                         : number.billionths * scale / 1'000'000'000;
    size = static_cast<Micros>((number.whole * scale) + fraction);
  }
  return number.negative ? -size : size;
}

// Abseil's dialect of strptime differs in fractions and offsets, and its %Y would read 24 as the year 24.
std::string AbseilSpecifier(char specifier) {
  if (specifier == 'Y') return "%E4Y";
  if (specifier == 'F') return "%E4Y-%m-%d";
  if (specifier == 'f') return "%E*f";
  if (specifier == 'z') return "%Ez";
  return {'%', specifier};
}

StatusOr<TimeFormat> TranslatePattern(std::string_view text) {
  TimeFormat format{.kind = Kind::kPattern};
  std::string specifiers;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] != '%') {
      format.pattern.push_back(text[i]);
      continue;
    }
    if (text.substr(i + 1).starts_with('-') || text.substr(i + 1).starts_with(':')) ++i;
    const char specifier = ++i < text.size() ? text[i] : '?';
    if (std::string_view("YymdebBhaAHIMSfpzsFTRD%").find(specifier) == std::string_view::npos) {
      return Invalid("{} has a % that is not one of %Y %y %m %b %B %d %e %a %A %H %I %M %S %f %p %z %s %F %T %R %D",
                     Quoted(text));
    }
    specifiers.push_back(specifier);
    format.pattern += AbseilSpecifier(specifier);
  }
  const auto has = [&](const char* any) { return specifiers.find_first_of(any) != std::string::npos; };
  if (!has("sFD") && !(has("Yy") && has("mbBh") && has("de"))) {
    return Invalid(
        "{} is not day-first, month-first, year-first, epoch-s, epoch-ms, epoch-us, epoch-ns, excel, or a pattern with "
        "a year, a "
        "month and a day, such as '%d/%m/%Y %H:%M'",
        Quoted(text));
  }
  format.pattern_has_zone = has("zs");
  return format;
}

bool IsCompactDate(std::string_view text) {
  if (!std::ranges::all_of(text, IsDigit) || !(text.starts_with("19") || text.starts_with("20"))) return false;
  const auto written = ScanTime(fmt::format("{}T{:0<6}", text.substr(0, 8), text.substr(8)));
  return written && Midnight(written->year, written->month, written->day);
}

// Four to eight digits may be 2024, a spreadsheet's 45322, 240131 or 31012024. More are a date and a time of day.
bool CouldBeDate(std::string_view number) {
  const size_t digits = LeadingDigits(number);
  if (digits <= 8) return digits >= 4;
  return (digits == 10 || digits == 12 || digits == 14 || digits == 17) &&
         IsCompactDate(number.substr(0, std::min<size_t>(digits, 14)));
}

}  // namespace

StatusOr<Micros> ParseTimeBound(std::string_view text, absl::TimeZone zone, Micros now) {
  text = Trim(text);
  if (text == "now") return now;
  if (const auto age = ParseDuration(text); age.ok()) return std::max(kFirstTime, now - *age);
  const auto written = ScanTime(text);
  if (!written || written->either_order || !written->zone.empty()) {
    return Invalid(
        "{} is not a time; write a date such as 2024-01-31, a time such as 2024-01-31T08:00:00Z, or an age "
        "such as 7d",
        Quoted(text));
  }
  const auto midnight = Midnight(written->year, written->month, written->day);
  if (!midnight || written->year == 0) return Invalid("{} is not a day of the calendar", Quoted(text));
  const Micros local = *midnight + written->time_of_day;
  const Micros time = written->offset ? local - *written->offset : LocalClock(zone).ToUtc(local).time;
  return std::clamp(time, kFirstTime, kEndOfTime);
}

StatusOr<TimeRange> ParseTimeRange(std::string_view from, std::string_view to, std::string_view zone, Micros now) {
  const auto tz = ParseTimeZone(zone);
  if (!tz.ok()) return BlameParameter(tz.status(), "tz");
  const auto begin = from.empty() ? kFirstTime : ParseTimeBound(from, *tz, now);
  if (!begin.ok()) return BlameParameter(begin.status(), "from");
  const auto end = to.empty() ? kEndOfTime : ParseTimeBound(to, *tz, now);
  if (!end.ok()) return BlameParameter(end.status(), "to");
  if (*begin > *end) return Invalid("{}", Advice("{from} {} is after {to} {}; swap them", Quoted(from), Quoted(to)));
  return TimeRange{.begin = *begin, .end = *end};
}

StatusOr<TimeFormat> ParseTimeFormat(std::string_view text) {
  if (text.empty() || text == "auto") return TimeFormat{};
  if (text == "day-first") return TimeFormat{.order = DateOrder::kDayFirst};
  if (text == "month-first") return TimeFormat{.order = DateOrder::kMonthFirst};
  if (text == "year-first") return TimeFormat{.order = DateOrder::kYearFirst};
  if (text == "epoch-s") return TimeFormat{.kind = Kind::kSeconds};
  if (text == "epoch-ms") return TimeFormat{.kind = Kind::kMillis};
  if (text == "epoch-us") return TimeFormat{.kind = Kind::kMicros};
  if (text == "epoch-ns") return TimeFormat{.kind = Kind::kNanos};
  if (text == "excel") return TimeFormat{.kind = Kind::kSpreadsheet};
  return TranslatePattern(text);
}

TimeParser::TimeParser(TimeFormat format, absl::TimeZone zone)
    : format_(std::move(format)), clock_(zone), labels_(zone) {}

Fault TimeParser::Parse(std::string_view text, Micros& time) {
  if (format_.kind != Kind::kAuto) [[unlikely]] {
    return format_.kind == Kind::kPattern ? ParsePattern(text, time) : ParseNumber(text, time);
  }
  if (ParseCommon(text, time)) return Fault::kNone;
  if (text.size() == 19 && ParseIsoStart(text.data(), time)) return Resolve(time, std::nullopt, time);
  return ParseOther(text, time);
}

bool TimeParser::TakeDate(const char* text) {
  const uint64_t year = ParseFewDigits(text, 4);
  const uint64_t month = ParseFewDigits(text + 5, 2);
  const uint64_t day = ParseFewDigits(text + 8, 2);
  if (text[4] != '-' || text[7] != '-' || year == 0 || (year | month | day) == kNotDigits) return false;
  const auto midnight = Midnight(static_cast<int>(year), static_cast<int>(month), static_cast<int>(day));
  if (!midnight) return false;
  date_head_ = Load<uint64_t>(text);
  date_tail_ = Load<uint16_t>(text + 8);
  date_ = *midnight;
  return true;
}

Fault TimeParser::ParseOther(std::string_view text, Micros& time) {
  const auto written = ScanTime(text);
  if (!written) return ParseNumber(text, time);
  const std::optional<Micros> date = written->Date(format_.order);
  if (written->either_order && format_.order == DateOrder::kUnknown) {
    const std::optional<Micros> day_first = written->Date(DateOrder::kDayFirst);
    if (date != day_first || written->Date(DateOrder::kYearFirst)) return Fault::kNeedsOrder;
  }
  if (!date) return Fault::kNoSuchDate;
  if (format_.needs_time_of_day && !written->has_time_of_day) return Fault::kNoTimeOfDay;
  return Resolve(*date + written->time_of_day, written->offset, time, written->zone);
}

bool TimeParser::ParseCount(int64_t count, Micros& time) {
  if (count < 100'000'000 || format_.among_dates || format_.kind > Kind::kNanos) return false;
  const Decimal number{.whole = static_cast<uint64_t>(count)};
  const Kind unit = format_.kind == Kind::kAuto ? UnitBySize(number.whole) : format_.kind;
  seen_.epoch_units |= 1U << (static_cast<unsigned>(unit) - static_cast<unsigned>(Kind::kSeconds));
  time = ToMicros(number, unit).value_or(kEndOfTime);
  return IsValidTime(time);
}

Fault TimeParser::ParseNumber(std::string_view text, Micros& time) {
  const auto number = ScanDecimal(text);
  if (!number) return Fault::kSpelling;
  if (format_.among_dates && CouldBeDate(text)) return Fault::kNumberOrDate;
  const Kind unit = format_.kind == Kind::kAuto ? UnitBySize(number->whole) : format_.kind;
  const auto micros = ToMicros(*number, unit);
  if (!micros) return Fault::kOutOfRange;
  if (unit == Kind::kSpreadsheet && number->whole == 0) return Fault::kNoDate;
  if (unit == Kind::kSpreadsheet) return Resolve(kSpreadsheetEpoch + *micros, std::nullopt, time);
  seen_.epoch_units |= 1U << (static_cast<unsigned>(unit) - static_cast<unsigned>(Kind::kSeconds));
  return Resolve(*micros, 0, time);
}

Fault TimeParser::ParsePattern(std::string_view text, Micros& time) {
  absl::Time parsed;
  if (!absl::ParseTime(format_.pattern, {text.data(), text.size()}, &parsed, nullptr)) return Fault::kSpelling;
  const Micros local = absl::ToUnixMicros(parsed);
  if (local < kFirstTime - kDay || local > kEndOfTime + kDay) return Fault::kOutOfRange;
  return Resolve(local, format_.pattern_has_zone ? std::optional<Micros>(0) : std::nullopt, time);
}

Fault TimeParser::Resolve(Micros local, std::optional<Micros> offset, Micros& time, std::string_view zone) {
  if (offset) {
    time = local - *offset;
  } else {
    const bool labelled = !zone.empty() || zone_label_;
    const std::optional<LocalClock::Result> result =
        labelled ? labels_.ToUtc(local, zone.empty() ? zone_label_.value_or("") : zone) : clock_.ToUtc(local);
    if (!result) return Fault::kUnclearZone;
    if (result->reading == LocalClock::Reading::kSkipped) return Fault::kSkipped;
    const bool repeated = result->reading == LocalClock::Reading::kRepeated;
    if (repeated && format_.repeated_hour == TimeFormat::RepeatedHour::kRefuse) return Fault::kRepeated;
    seen_.zoneless = seen_.zoneless || !labelled;
    time = repeated && format_.repeated_hour == TimeFormat::RepeatedHour::kLater ? result->later_time : result->time;
  }
  return IsValidTime(time) ? Fault::kNone : Fault::kOutOfRange;
}

std::string TimeParser::Explain(Fault fault) const {
  switch (fault) {
    case Fault::kNone:
      break;
    case Fault::kSpelling:
      return format_.kind == Kind::kAuto
                 ? Advice("not a time; write it as 2024-01-31T08:00:00Z, or give its spelling with {time-format}")
                 : Advice("not a time as {time-format} describes it");
    case Fault::kNoSuchDate:
      if (format_.order == DateOrder::kUnknown) return "the calendar has no such day";
      return Advice("the calendar has no such day; dates are being read {} first, which {time-format} can change",
                    FirstPartOf(format_.order));
    case Fault::kNeedsOrder:
      return Advice("the day or the month may come first; give {time-format} day-first or {time-format} month-first");
    case Fault::kNumberOrDate:
      return "this number may be a date, or may count from 1970; write it as 2024-01-31T08:00:00Z";
    case Fault::kNoDate:
      return "this time has lost its date: it is only a fraction of a day";
    case Fault::kNoTimeOfDay:
      return Advice("the date has no time of day; if midnight is meant, give {exact-times}");
    case Fault::kUnclearZone:
      return Advice(
          "its zone is missing or unknown, or is an abbreviation that has several meanings or was not in use then; "
          "for an abbreviation, give its zone with {tz}");
    case Fault::kRepeated:
      return Advice("the clocks went back, so this local time occurred twice; give {repeated-hour} earlier or later");
    case Fault::kSkipped:
      return Advice("the clocks skipped this local time; is {tz} right?");
    case Fault::kOutOfRange:
      return "not within the years 1 to 9999";
  }
  return {};
}

}  // namespace past::formats
