#include "forecast/features.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace past::forecast {
namespace {

// Networks see speeds as shares of the segment's scale, centred and stretched to a range of about one.
constexpr float kUsualShare = 0.85F;
constexpr float kStretch = 4;
constexpr float kMaxFeature = 8;

constexpr size_t kGroupCount = kGroupBounds.size() - 1;
constexpr size_t kOwnFeatures = 4;
constexpr size_t kFeaturesPerLead = 3;
constexpr size_t kOtherFeatures = 10;

// 0 for NaN.
float Feature(float share) {
  return std::isnan(share) ? 0 : std::min(std::max(kStretch * share, -kMaxFeature), kMaxFeature);
}

float Flag(bool value) { return value ? 1 : 0; }

// The speed from which the change is predicted.
float StartingSpeed(const Baselines& baselines) {
  return baselines.gap < kInputCount ? baselines.last : baselines.Profile(0);
}

using Inputs = std::array<float, kInputCount>;

// Gaps take the reading before them, or at the start the first one. All stay NaN if there is none.
Inputs WithoutGaps(std::span<const float> speeds) {
  const auto first = std::ranges::find_if(speeds, [](float speed) { return !std::isnan(speed); });
  float latest = first == speeds.end() ? NAN : *first;
  Inputs filled{};
  for (size_t i = 0; i < kInputCount; ++i) filled[i] = latest = std::isnan(speeds[i]) ? latest : speeds[i];
  return filled;
}

// The mean share of their scales; NaN if none of them has an input.
Inputs GroupMean(const History& history, std::span<const uint32_t> rows, size_t column) {
  Inputs sums{};
  float count = 0;
  for (const uint32_t row : rows) {
    if (row == kNoSegment) continue;
    const Inputs speeds = WithoutGaps(history.Row(row).subspan(column - kInputCount, kInputCount));
    const float factor = 1 / history.scale(row);
    if (std::isnan(speeds[0] * factor)) continue;
    for (size_t i = 0; i < kInputCount; ++i) sums[i] += speeds[i] * factor;
    ++count;
  }
  for (float& sum : sums) sum /= count;
  return sums;
}

}  // namespace

learn::SequenceShape SharedShape(const TimeGrid& grid) {
  return {.steps = kInputCount,
          .inputs = kOwnFeatures + kGroupCount + 1,
          .layers = 1,
          .cells = 32,
          .context = kOtherFeatures + kFeaturesPerLead * grid.lead_count(),
          .hidden = 64,
          .outputs = grid.lead_count()};
}

void FillSharedInputs(const History& history, const Target& target, int64_t origin, const Distortion& distortion,
                      const Baselines& baselines, size_t example, learn::SequenceBatch& batch) {
  const float factor = 1 / baselines.scale;
  const float start = StartingSpeed(baselines);
  const Inputs own = WithoutGaps(baselines.inputs);
  const std::span<const uint32_t> neighbours = distortion.no_neighbours ? kNoNeighbours : target.neighbours;
  std::array<Inputs, kGroupCount> groups{};
  for (size_t group = 0; group < kGroupCount; ++group) {
    const auto rows = neighbours.subspan(kGroupBounds[group], kGroupBounds[group + 1] - kGroupBounds[group]);
    groups[group] = GroupMean(history, rows, history.ColumnOf(origin));
  }
  for (size_t step = 0; step < kInputCount; ++step) {
    const float speed = std::isnan(own[step]) ? start : own[step];
    auto out = batch.Step(example, step).begin();
    *out++ = Feature(speed * factor - kUsualShare);
    *out++ = Feature(2 * (speed - start) * factor);
    *out++ = Feature((baselines.profile[step] - speed) * factor);
    *out++ = Flag(std::isnan(baselines.inputs[step]));
    for (const Inputs& group : groups) *out++ = Feature(group[step] - kUsualShare);
    *out = Feature(2 * (groups[0][step] - groups[0].back()));
  }

  const Micros time = baselines.local_time;
  const float angle = 2 * std::numbers::pi_v<float> * static_cast<float>(time % kDay) / static_cast<float>(kDay);
  auto out = batch.context.mutable_view().Row(example).begin();
  *out++ = std::sin(angle);
  *out++ = std::cos(angle);
  *out++ = Flag(IsWeekend(time));
  *out++ = Feature(start * factor - kUsualShare);
  *out++ = Feature(std::log(baselines.scale / 80) / 2);
  *out++ = static_cast<float>(baselines.gap) / kInputCount;
  *out++ = Flag(std::isnan(baselines.profile[kInputCount]));
  for (const Inputs& group : groups) *out++ = Flag(std::isnan(group[0]));
  for (size_t step = kInputCount; step < kInputCount + history.grid().lead_count(); ++step) {
    *out++ = Feature((baselines.profile[step] - start) * factor);
    *out++ = Feature((baselines.analogue[step] - start) * factor);
    *out++ = Feature(baselines.spread[step] * factor);
  }
}

float SharedOutputFor(const Baselines& baselines, float speed_kmh) {
  return kStretch * (speed_kmh - StartingSpeed(baselines)) / baselines.scale;
}

float SpeedFromShared(const Baselines& baselines, float output) {
  return StartingSpeed(baselines) + output * baselines.scale / kStretch;
}

learn::SequenceShape JointShape(const TimeGrid& grid, size_t rows, size_t members) {
  return {.steps = kInputCount, .inputs = rows, .layers = 2, .cells = 64, .outputs = members * grid.lead_count()};
}

void FillJointInputs(const History& history, int64_t origin, size_t example, learn::SequenceBatch& batch) {
  const size_t first = history.ColumnOf(origin) - kInputCount;
  for (size_t row = 0; row < history.rows(); ++row) {
    const Inputs speeds = WithoutGaps(history.Row(row).subspan(first, kInputCount));
    for (size_t step = 0; step < kInputCount; ++step) {
      batch.Step(example, step)[row] = Feature(speeds[step] / history.scale(row) - kUsualShare);
    }
  }
}

float JointOutputFor(float scale, float speed_kmh) { return kStretch * (speed_kmh / scale - kUsualShare); }
float SpeedFromJoint(float scale, float output) { return scale * (output / kStretch + kUsualShare); }

}  // namespace past::forecast
