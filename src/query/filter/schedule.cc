#include "query/filter/schedule.h"

#include <array>
#include <charconv>
#include <optional>

#include <absl/strings/str_split.h>

#include "base/text.h"

namespace past::query {
namespace {

using Endpoints = std::pair<std::string, std::optional<std::string>>;

// "a-b,c" has the ends a and b, and then c alone.
std::vector<Endpoints> SplitSpans(std::string_view list) {
  std::vector<Endpoints> spans;
  for (const std::string& item : std::vector<std::string>(absl::StrSplit(Lowercase(list), ','))) {
    const size_t dash = item.find('-');
    Endpoints& span = spans.emplace_back(Trim(std::string_view(item).substr(0, dash)), std::nullopt);
    if (dash != std::string::npos) span.second = Trim(std::string_view(item).substr(dash + 1));
  }
  return spans;
}

std::optional<size_t> ParseTwoDigits(std::string_view text) {
  size_t number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
  return error == std::errc() && end == text.end() && text.size() <= 2 ? std::optional(number) : std::nullopt;
}

// H or H:MM, up to 24:00.
std::optional<size_t> ParseMinuteOfDay(std::string_view text) {
  const size_t colon = text.find(':');
  const std::optional<size_t> hour = ParseTwoDigits(text.substr(0, colon));
  const std::optional<size_t> minute = colon == std::string_view::npos ? 0 : ParseTwoDigits(text.substr(colon + 1));
  if (!hour || !minute || *minute >= 60 || (*hour * 60) + *minute > size_t{24} * 60) return std::nullopt;
  return (*hour * 60) + *minute;
}

std::optional<size_t> ParseWeekday(std::string_view text) {
  constexpr std::array<std::string_view, 7> kDays = {"monday", "tuesday",  "wednesday", "thursday",
                                                     "friday", "saturday", "sunday"};
  for (size_t day = 0; day < kDays.size(); ++day) {
    if (text.size() >= 2 && kDays[day].starts_with(text)) return day;
  }
  return std::nullopt;
}

// A zone's offset, remembered for each hour in which it does not change.
class OffsetCache {
 public:
  explicit OffsetCache(absl::TimeZone zone) : zone_(zone), known_(zone == absl::UTCTimeZone() ? 0 : kRememberedHours) {}

  Micros At(Micros time) {
    if (known_.empty()) return 0;
    const int64_t hour = FloorDiv(time, kHour);
    auto& [number, offset] = known_[static_cast<size_t>(hour) % kRememberedHours];
    if (number == hour) return offset;
    const Micros first = LookUp(hour * kHour);
    if (first != LookUp(((hour + 1) * kHour) - 1)) return LookUp(time);
    number = hour;
    return offset = first;
  }

 private:
  static constexpr size_t kRememberedHours = 2048;

  struct Hour {
    int64_t number = INT64_MIN;
    Micros offset = 0;
  };

  Micros LookUp(Micros time) const { return zone_.At(absl::FromUnixMicros(time)).offset * kSecond; }

  absl::TimeZone zone_;
  std::vector<Hour> known_;
};

}  // namespace

StatusOr<Schedule> Schedule::OfHours(std::string_view spans, absl::TimeZone zone) {
  Schedule schedule(zone);
  for (const auto& [from, to] : SplitSpans(spans)) {
    const std::optional<size_t> begin = ParseMinuteOfDay(from);
    const std::optional<size_t> end = to ? ParseMinuteOfDay(*to) : begin.value_or(0) + 60;
    if (!begin || !end || *begin == kDayMinutes || *begin == *end)
      return Invalid("{} is not a span of hours; write it as in 22-6 or 7:30-9,16-18", Quoted(spans));
    const size_t last = *end + (*end < *begin ? kDayMinutes : 0);
    for (size_t minute = *begin; minute < last; ++minute) {
      for (size_t at = minute % kDayMinutes; at < kWeekMinutes; at += kDayMinutes) schedule.minutes_.set(at);
    }
  }
  return schedule;
}

StatusOr<Schedule> Schedule::OfWeekdays(std::string_view days, absl::TimeZone zone) {
  Schedule schedule(zone);
  for (const auto& [from, to] : SplitSpans(days)) {
    const std::optional<size_t> first = ParseWeekday(from);
    const std::optional<size_t> last = ParseWeekday(to.value_or(from));
    if (!first || !last)
      return Invalid("{} is not a list of weekdays; write it as in sat,sun or mon-fri", Quoted(days));
    const size_t end = (*last + (*last < *first ? 8 : 1)) * kDayMinutes;
    for (size_t minute = *first * kDayMinutes; minute < end; ++minute) schedule.minutes_.set(minute % kWeekMinutes);
  }
  return schedule;
}

void Schedule::Keep(std::span<const Micros> times, Column<uint32_t>& rows) const {
  static_assert((4 * kDay - kFirstTime) % (7 * kDay) == 0, "all time begins on a Monday, as 1970-01-05 was");
  constexpr Micros kMondayBeforeAll = kFirstTime - (7 * kDay);
  OffsetCache offsets(zone_);
  std::erase_if(rows, [&](uint32_t row) {
    return !minutes_[static_cast<size_t>((times[row] + offsets.At(times[row]) - kMondayBeforeAll) / kMinute) %
                     kWeekMinutes];
  });
}

}  // namespace past::query
