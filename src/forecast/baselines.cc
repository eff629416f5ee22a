#include "forecast/baselines.h"

#include <algorithm>

namespace past::forecast {
namespace {

constexpr size_t kMaxLookBack = 2048;  // Columns searched for a last value.
constexpr size_t kEnoughDays = 6;
constexpr size_t kMaxWindow = kInputSteps + kMaxLeads + 2;

// Weighted sums over days, for each step of a window.
class DaySums {
 public:
  void Add(std::span<const float> window, float weight) {
    for (size_t i = 0; i < window.size(); ++i) {
      const bool known = !std::isnan(window[i]);
      const float speed = known ? window[i] : 0;
      weights_[i] += known ? weight : 0;
      speeds_[i] += weight * speed;
      squares_[i] += weight * speed * speed;
    }
  }

  // The steps on either side count too, each with the weight `side`.
  void Means(size_t count, float side, Curve& means) const { Divide(speeds_, count, side, means); }
  void Deviations(size_t count, float side, const Curve& means, Curve& deviations) const {
    Divide(squares_, count, side, deviations);
    for (size_t i = 0; i < count; ++i) deviations[i] = std::sqrt(std::abs(deviations[i] - means[i] * means[i]));
  }

 private:
  using Sums = std::array<float, kMaxWindow>;

  // 0 / 0 gives the NaN of a step that no day has.
  void Divide(const Sums& sums, size_t count, float side, Curve& out) const {
    for (size_t i = 0; i < count; ++i) {
      out[i] =
          (sums[i + 1] + side * (sums[i] + sums[i + 2])) / (weights_[i + 1] + side * (weights_[i] + weights_[i + 2]));
    }
  }

  Sums weights_{};
  Sums speeds_{};
  Sums squares_{};
};

// How far another day's inputs were from today's, as a share of the scale. With few readings it tends to a usual value.
float InputDistance(const Baselines& today, std::span<const float> other) {
  float sum = 0.2F * today.scale;
  float count = 2;
  for (size_t i = 0; i < kInputCount; ++i) {
    const float difference = std::abs(today.inputs[i] - other[i]);
    sum += std::isnan(difference) ? 0 : difference;
    count += std::isnan(difference) ? 0.0F : 1.0F;
  }
  return sum / (count * today.scale);
}

}  // namespace

float Baselines::Blend(std::span<const float> weights, size_t lead) const {
  if (gap == kInputCount) return Profile(lead);
  return last + weights[std::min(lead + gap, weights.size() - 1)] * (Profile(lead) - last);
}

void BaselineFinder::Find(const Target& target, int64_t origin, const Distortion& distortion, Baselines& out) const {
  const size_t column = history_.ColumnOf(origin);
  const std::span<const float> row = history_.Row(target.row);
  const size_t end = column - distortion.hidden_inputs;
  out.local_time = calendar_.LocalTime(history_.TimeOf(origin), target.lon);
  out.inputs.fill(NAN);
  std::ranges::copy(row.subspan(column - kInputCount, kInputCount - distortion.hidden_inputs), out.inputs.begin());

  out.last = NAN;
  size_t age = 0;
  while (age < std::min(end, kMaxLookBack) && std::isnan(out.last)) out.last = row[end - ++age];
  out.gap = std::isnan(out.last) ? kInputCount : std::min(kInputCount, age - 1 + distortion.hidden_inputs);
  out.scale = history_.scale(target.row);
  if (std::isnan(out.last)) out.last = out.scale;
  if (std::isnan(out.scale)) out.scale = std::max(out.last, 1.0F);
  FindProfiles(target, origin, distortion, out);
}

void BaselineFinder::FindProfiles(const Target& target, int64_t origin, const Distortion& distortion,
                                  Baselines& out) const {
  const TimeGrid& grid = history_.grid();
  const auto time_of = [&](int64_t step) {
    return calendar_.LocalTime(history_.TimeOf(step) + grid.horizon / 2, target.lon);
  };
  const int64_t today = DayOfWeek(time_of(origin));
  const bool weekend = IsWeekend(time_of(origin));
  DaySums by_calendar;
  DaySums by_likeness;
  size_t days = 0;
  const auto add_day = [&](int64_t other) {
    const size_t column = history_.WindowOf(other);
    if (column == History::kNoWindow || distortion.no_profile) return;
    ++days;
    const auto window = history_.Row(target.row).subspan(column, static_cast<size_t>(grid.window()));
    const bool same_kind = IsWeekend(time_of(other)) == weekend;
    const float same_day = DayOfWeek(time_of(other)) == today ? 2 : 1;
    const float distance = InputDistance(out, window.subspan(1));
    by_calendar.Add(window, same_kind ? same_day : 0.03F);
    by_likeness.Add(window, (same_kind ? same_day : 0.2F) / (distance * distance));
  };
  for (const int64_t lag : lags_) add_day(origin - lag);
  for (const int64_t lag : lags_) {
    // A later day's window must not reach back to the leads.
    if (distortion.later_days && days < kEnoughDays && lag >= grid.window()) add_day(origin + lag);
  }
  const size_t count = kInputCount + grid.lead_count();
  const float side = grid.step() <= 10 * kMinute ? 0.7F : 0.15F;
  by_calendar.Means(count, side, out.profile);
  by_likeness.Means(count, side, out.analogue);
  by_likeness.Deviations(count, side, out.analogue, out.spread);
}

}  // namespace past::forecast
