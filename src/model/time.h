// Times, as microseconds since the Unix epoch.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <utility>

namespace past {

using Micros = int64_t;

constexpr Micros kSecond = 1'000'000;
constexpr Micros kMinute = 60 * kSecond;
constexpr Micros kHour = 60 * kMinute;
constexpr Micros kDay = 24 * kHour;

constexpr Micros kFirstTime = -62'135'596'800 * kSecond;  // 0001-01-01T00:00:00Z
constexpr Micros kEndOfTime = 253'402'300'800 * kSecond;  // Just past the year 9999.

constexpr bool IsValidTime(Micros time) { return time >= kFirstTime && time < kEndOfTime; }

// Division that rounds down, also before 1970.
constexpr int64_t FloorDiv(int64_t value, int64_t unit) { return (value / unit) - (value % unit < 0 ? 1 : 0); }

// The start of interval `number`, counted from the Unix epoch, and clamped to kFirstTime.
constexpr Micros IntervalStart(int64_t number, Micros interval) { return std::max(kFirstTime, number * interval); }

// [begin, end); all time by default.
struct TimeRange {
  Micros begin = kFirstTime;
  Micros end = kEndOfTime;

  bool empty() const { return begin >= end; }
  bool Contains(Micros time) const { return time >= begin && time < end; }
  // Whether it shares a moment with [first, last].
  bool Touches(Micros first, Micros last) const { return last >= begin && first < end; }
  TimeRange Intersect(TimeRange other) const { return {std::max(begin, other.begin), std::min(end, other.end)}; }
  bool operator==(const TimeRange&) const = default;
};

// The earliest and the latest.
std::pair<Micros, Micros> TimeExtremes(std::span<const Micros> times);

// As 2024-01-01T08:00:00Z. A fraction appears only if there is one, with three digits or six.
void AppendTime(std::string& out, Micros time);
std::string FormatTime(Micros time);

// Like AppendTime, but faster for many times: it reuses the date's text while the day stays the same.
class TimeWriter {
 public:
  static constexpr size_t kRoom = 32;

  // Needs kRoom bytes at `out`, and returns the end of the text.
  char* Write(char* out, Micros time);

 private:
  Micros midnight_ = 0;
  std::array<char, 16> date_{"1970-01-01T"};
};

}  // namespace past
