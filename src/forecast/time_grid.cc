#include "forecast/time_grid.h"

#include <algorithm>

namespace past::forecast {
namespace {

constexpr Micros kYear = 366 * kDay;

int64_t DivideUp(int64_t value, int64_t unit) { return (value + unit - 1) / unit; }

}  // namespace

StatusOr<TimeGrid> TimeGrid::For(Micros interval, Micros horizon) {
  if (interval < kSecond || interval > kYear) return Invalid("forecasts need an interval from 1 second to 1 year");
  if (horizon <= 0 || horizon > kYear || DivideUp(horizon, interval) * interval > kYear) {
    return Invalid("the horizon must be positive and at most 1 year");
  }
  const int64_t intervals = DivideUp(horizon, interval);
  const int64_t stride =
      std::max(DivideUp(intervals, kMaxLeads), std::min(kMinute / interval, intervals / kInputSteps));
  return TimeGrid{interval, intervals * interval, stride, DivideUp(intervals, stride)};
}

bool TimeGrid::IsValidInterval(int64_t number) const {
  return number >= FloorDiv(kFirstTime, interval) && number <= DivideUp(kEndOfTime, interval);
}

std::vector<int64_t> TimeGrid::ProfileLags() const {
  // Fourteen days in a row, and then the same day of the week twice more.
  constexpr size_t kInARow = 14;
  std::vector<int64_t> lags;
  for (int64_t day = 1; lags.size() < kInARow + 2; ++day) {
    const int64_t lag = (day * kDay + step() / 2) / step();
    if (lag <= (lags.empty() ? leads : lags.back())) continue;
    if (lags.size() < kInARow || day % 7 == 0) lags.push_back(lag);
  }
  return lags;
}

}  // namespace past::forecast
