#include "forecast/calendar.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace past::forecast {
namespace {

constexpr double kClearlyBetter = 1.2;

struct HourSum {
  double sum = 0;
  double count = 0;

  HourSum operator+(const HourSum& other) const { return {sum + other.sum, count + other.count}; }
};

// By hour of the solar week.
std::array<HourSum, kHoursInWeek> WeekOf(const History& history, const Target& target) {
  std::array<HourSum, kHoursInWeek> week{};
  for (size_t column = 0; column < history.steps().size(); ++column) {
    const float share = history.Row(target.row)[column] / history.scale(target.row);
    if (std::isnan(share)) continue;
    const Micros time = Calendar().LocalTime(history.TimeOf(history.steps()[column]), target.lon);
    const int64_t hour = 24 * (DayOfWeek(time) - FloorDiv(time, kDay)) + FloorDiv(time, kHour);
    HourSum& sums = week[static_cast<size_t>(hour)];
    sums = sums + HourSum{share, 1};
  }
  return week;
}

// The sum of squares that is explained by giving each of two groups its own mean.
double Explained(const HourSum& a, const HourSum& b) {
  if (a.count == 0 || b.count == 0) return 0;
  const double difference = a.sum / a.count - b.sum / b.count;
  return difference * difference * a.count * b.count / (a.count + b.count);
}

}  // namespace

Calendar FitCalendar(const History& history, std::span<const Target> targets) {
  // What is explained at one hour of the day, if the weekend has this hour of the week and the one a day later.
  std::array<double, kHoursInWeek> by_hour{};
  for (const Target& target : targets) {
    const auto week = WeekOf(history, target);
    for (size_t hour = 0; hour < kHoursInWeek; ++hour) {
      std::array<HourSum, 2> groups{};
      for (size_t day = 0; day < 7; ++day) {
        HourSum& group = groups[day < 2 ? 0 : 1];
        group = group + week[(hour + 24 * day) % kHoursInWeek];
      }
      by_hour[hour] += Explained(groups[0], groups[1]);
    }
  }
  constexpr size_t kSaturday = 5 * 24;
  std::array<double, kHoursInWeek> by_shift{};
  for (size_t shift = 0; shift < kHoursInWeek; ++shift) {
    for (size_t hour = 0; hour < 24; ++hour) {
      by_shift[shift] += by_hour[(kHoursInWeek + kSaturday - shift + hour) % kHoursInWeek];
    }
  }
  const auto* best = std::ranges::max_element(by_shift);
  if (*best <= kClearlyBetter * by_shift[0]) return {};
  return {.shift_hours = static_cast<uint8_t>(best - by_shift.data())};
}

}  // namespace past::forecast
