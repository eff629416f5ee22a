#include "formats/times/date_scanner.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <span>

#include "base/text.h"

namespace past::formats {
namespace {

constexpr auto kMonths =
    std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july", "august",
                                     "september", "october", "november", "december"});
constexpr auto kWeekdays =
    std::to_array<std::string_view>({"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});

constexpr char Lower(char c) { return static_cast<char>(c | 0x20); }
constexpr bool IsLetter(char c) { return Lower(c) >= 'a' && Lower(c) <= 'z'; }

// Each Take consumes what it recognises, and otherwise nothing.
class Scanner {
 public:
  struct Number {
    int value = 0;
    size_t digits = 0;
  };

  explicit Scanner(std::string_view text) : rest_(text) {}

  bool done() const { return rest_.empty(); }
  char next() const { return done() ? '\0' : rest_[0]; }

  bool Take(char c) {
    if (done() || rest_[0] != c) return false;
    rest_.remove_prefix(1);
    return true;
  }

  bool TakeOneOf(std::string_view characters) {
    return std::ranges::any_of(characters, [this](char c) { return Take(c); });
  }

  // Newer locale libraries put a narrow no-break space before AM and PM.
  bool TakeSpaces() {
    const size_t before = rest_.size();
    while (Take(' ') || TakeExactly("\u202F") || TakeExactly("\u00A0")) {
    }
    return rest_.size() < before;
  }

  Number TakeNumber(size_t most_digits) {
    Number number;
    for (; number.digits < most_digits && IsDigit(next()); ++number.digits, rest_.remove_prefix(1)) {
      number.value = (number.value * 10) + (rest_[0] - '0');
    }
    return number;
  }

  // In either case. `word` is in lower case.
  bool TakeWord(std::string_view word) {
    if (rest_.size() < word.size() || !std::ranges::equal(rest_.substr(0, word.size()), word, {}, Lower)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  // As PM, p.m. or p. m.
  bool TakeHalfOfDay(std::string_view letter) {
    Scanner ahead = *this;
    if (!ahead.TakeWord(letter)) return false;
    if (ahead.Take('.')) ahead.TakeSpaces();
    if (!ahead.TakeWord("m") || IsLetter(ahead.next())) return false;
    ahead.Take('.');
    *this = ahead;
    return true;
  }

  // As in 31st.
  void TakeOrdinal() {
    for (const std::string_view suffix : {"st", "nd", "rd", "th"}) {
      if (TakeWord(suffix)) return;
    }
  }

  // Takes three or more letters that begin one of `names`, and returns its index from 1. Returns 0 if there is none.
  int TakeName(std::span<const std::string_view> names) {
    size_t size = 0;
    while (size < rest_.size() && IsLetter(rest_[size])) ++size;
    for (size_t i = 0; size >= 3 && i < names.size(); ++i) {
      if (size <= names[i].size() && TakeWord(names[i].substr(0, size))) return static_cast<int>(i) + 1;
    }
    return 0;
  }

  // Up to the next space, or all that is in brackets at the end, without them.
  std::string_view TakeLabel() {
    const bool bracketed =
        (rest_.starts_with('[') && rest_.ends_with(']')) || (rest_.starts_with('(') && rest_.ends_with(')'));
    const std::string_view label = bracketed ? rest_.substr(1, rest_.size() - 2) : rest_.substr(0, rest_.find(' '));
    rest_.remove_prefix(bracketed ? rest_.size() : label.size());
    return label;
  }

 private:
  bool TakeExactly(std::string_view text) {
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  std::string_view rest_;
};

constexpr int FullYear(int two_digits) { return two_digits + (two_digits < 69 ? 2000 : 1900); }

bool TakeYear(Scanner& in, WrittenTime& out) {
  const auto [year, digits] = in.TakeNumber(5);
  out.year = digits == 2 ? FullYear(year) : year;
  out.may_begin_with_year = out.may_begin_with_year && digits == 2;
  return digits == 2 || digits == 4;
}

bool TakeSmall(Scanner& in, int& value) {
  const auto number = in.TakeNumber(2);
  value = number.value;
  return number.digits > 0 && !IsDigit(in.next());
}

Micros TakeFraction(Scanner& in) {
  auto [fraction, digits] = in.TakeNumber(6);
  for (; digits < 6; ++digits) fraction *= 10;
  while (in.TakeNumber(6).digits > 0) {
  }
  return fraction;
}

// 8:05, 08:05:09.5, 8:05 PM, 8 PM; with `basic` also 080509.
bool TakeTimeOfDay(Scanner& in, bool basic, Micros& time) {
  const auto [hour, hour_digits] = in.TakeNumber(2);
  basic = basic && IsDigit(in.next());
  int parts = 1;
  Micros rest = 0;
  for (; parts < 3 && (basic ? IsDigit(in.next()) : in.Take(':')); ++parts) {
    const auto [value, digits] = in.TakeNumber(2);
    // A leap second is read as the second after it.
    if (digits != 2 || value > (parts == 1 ? 59 : 60)) return false;
    rest += value * (parts == 1 ? kMinute : kSecond);
  }
  if (parts == 3 && in.TakeOneOf(".,")) {
    if (!IsDigit(in.next())) return false;
    rest += TakeFraction(in);
  }
  if (hour_digits == 0 || IsDigit(in.next())) return false;

  in.TakeSpaces();
  const bool afternoon = in.TakeHalfOfDay("p");
  if (afternoon || in.TakeHalfOfDay("a")) {
    time = (((hour % 12) + (afternoon ? 12 : 0)) * kHour) + rest;
    in.TakeSpaces();
    return afternoon ? hour >= 1 && hour < 24 : hour <= 12;
  }
  time = (hour * kHour) + rest;
  return parts > 1 && (hour < 24 || time == kDay);
}

// False only for an offset that is begun and malformed.
bool TakeOffset(Scanner& in, std::optional<Micros>& offset) {
  if (in.TakeWord("z")) {
    offset = 0;
    return true;
  }
  if (in.TakeWord("utc") || in.TakeWord("gmt")) offset = 0;
  const bool west = in.Take('-');
  if (!west && !in.Take('+')) return true;
  const auto hours = in.TakeNumber(2);
  const bool colon = in.Take(':');
  const auto minutes = in.TakeNumber(2);
  if (hours.digits == 0 || minutes.digits == 1 || (colon && minutes.digits == 0)) return false;
  offset = ((hours.value * kHour) + (minutes.value * kMinute)) * (west ? -1 : 1);
  return hours.value < 24 && minutes.value < 60;
}

// An offset or a zone's name, if there is one. After an offset, Java, JavaScript and Go name the zone too, and Go may
// add a reading of its monotonic clock. Those say nothing more.
bool TakeZone(Scanner& in, WrittenTime& out) {
  if (Scanner ahead = in; IsLetter(in.next()) || in.next() == '[' || in.next() == '(') {
    const std::string_view label = ahead.TakeLabel();
    if (const std::optional<Micros> offset = ScanOffset(label); offset || IsZoneLabel(label)) {
      offset ? void(out.offset = offset) : void(out.zone = label);
      in = ahead;
    }
  }
  if (!out.offset && out.zone.empty() && !TakeOffset(in, out.offset)) return false;
  Scanner ahead = in;
  const bool bracketed = (ahead.TakeSpaces() || in.next() == '[') && (ahead.next() == '(' || ahead.next() == '[');
  const std::string_view label = ahead.TakeLabel();
  if (out.offset && (bracketed || (in.next() == ' ' && (IsZoneLabel(label) || ScanOffset(label) == out.offset))))
    in = ahead;
  if (ahead = in; ahead.TakeSpaces() && ahead.TakeLabel().starts_with("m=")) in = ahead;
  return true;
}

// Jan 31, 2024; or as C and Twitter have it, Jan 31 08:00:00 +0000 2024, which takes the time too.
bool TakeDateFromMonthName(Scanner& in, WrittenTime& out) {
  out.month = in.TakeName(kMonths);
  in.TakeOneOf(".-/");
  in.TakeSpaces();
  if (out.month == 0 || !TakeSmall(in, out.day)) return false;
  in.TakeOrdinal();
  in.TakeOneOf(",-/");
  in.TakeSpaces();
  if (Scanner ahead = in; ahead.TakeNumber(2).digits == 0 || ahead.next() != ':') return TakeYear(in, out);
  out.has_time_of_day = true;
  if (!TakeTimeOfDay(in, false, out.time_of_day) || !TakeZone(in, out)) return false;
  in.TakeSpaces();
  return TakeYear(in, out) && in.done();
}

bool TakeDate(Scanner& in, WrittenTime& out) {
  if (!IsDigit(in.next())) {
    if (in.TakeName(kWeekdays) != 0) {
      in.Take(',');
      in.TakeSpaces();
    }
    if (!IsDigit(in.next())) return TakeDateFromMonthName(in, out);
  }
  const auto [first, digits] = in.TakeNumber(8);
  if (digits == 8) {
    out.year = first / 10'000;
    out.month = first / 100 % 100;
    out.day = first % 100;
    return in.next() == 'T' || in.next() == ' ';  // Alone it is a number.
  }
  if (digits <= 2) in.TakeOrdinal();
  const char separator = in.next();
  if ((digits > 2 && digits != 4) || !in.TakeOneOf("-/. ")) return false;
  int second = IsDigit(in.next()) ? 0 : in.TakeName(kMonths);
  const bool named = second != 0;
  if (!named && (separator == ' ' || !TakeSmall(in, second))) return false;
  if (named && separator != '.') in.Take('.');
  if (named) in.Take(',');
  if (!in.Take(separator)) return false;
  if (digits == 4) {
    out.year = first;
    out.month = second;
    return TakeSmall(in, out.day);
  }
  out.either_order = !named;
  out.may_begin_with_year = !named && digits == 2;
  out.month = named ? second : first;
  out.day = named ? first : second;
  return TakeYear(in, out);
}

}  // namespace

std::optional<Micros> WrittenTime::Date(DateOrder order) const {
  // NOLINTBEGIN(readability-suspicious-call-argument): the members are named for the order with the month first.
  if (either_order && order == DateOrder::kDayFirst) return Midnight(year, day, month);
  if (either_order && order == DateOrder::kYearFirst)
    return may_begin_with_year ? Midnight(FullYear(month), day, year % 100) : std::nullopt;
  // NOLINTEND(readability-suspicious-call-argument)
  return Midnight(year, month, day);
}

std::optional<WrittenTime> ScanTime(std::string_view text) {
  Scanner in(text);
  WrittenTime out;
  if (!TakeDate(in, out)) return std::nullopt;
  if (in.done()) return out;
  const bool basic = in.TakeOneOf("Tt");
  if (!basic) {
    const bool marked = in.TakeOneOf(",:_");
    if (!in.TakeSpaces() && !marked) return std::nullopt;
    if (in.TakeWord("at")) in.TakeSpaces();
  }
  out.has_time_of_day = true;
  if (!TakeTimeOfDay(in, basic, out.time_of_day) || !TakeZone(in, out)) return std::nullopt;
  return in.done() ? std::optional(out) : std::nullopt;
}

std::optional<Micros> ScanOffset(std::string_view text) {
  Scanner in(text);
  std::optional<Micros> offset;
  return TakeOffset(in, offset) && in.done() ? offset : std::nullopt;
}

bool IsZoneLabel(std::string_view text) {
  if (text.empty() || !IsLetter(text[0])) return false;
  if (text.find('/') != std::string_view::npos) return text.size() > 4 && text.find(' ') == std::string_view::npos;
  return text.size() >= 3 && text.size() <= 5 && std::ranges::all_of(text, [](char c) { return c >= 'A' && c <= 'Z'; });
}

bool IsTimeOfDay(std::string_view text) {
  Scanner in(text);
  WrittenTime time;
  return TakeTimeOfDay(in, false, time.time_of_day) && TakeZone(in, time) && in.done();
}

std::optional<Micros> Midnight(int year, int month, int day) {
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date).time_since_epoch().count() * kDay;
}

}  // namespace past::formats
