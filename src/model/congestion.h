// When a link is congested, and how badly. See docs/guides/jams.md.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string_view>

namespace past {

// A link's free-flow speed and its capacity are these quantiles of its intervals' speeds and flows.
constexpr double kFreeFlowQuantile = 0.85;
constexpr double kCapacityQuantile = 0.99;

// In Greenshields' model, a road carries the most vehicles at half of its free-flow speed.
constexpr double kCriticalSpeedShare = 0.5;

// A learned threshold stays between the critical density of a single lane and the density of a standing queue.
constexpr double kLeastCriticalDensityPerKm = 28;
constexpr double kJamDensityPerKm = 140;

// The density at the peak of a link's fundamental diagram. Either argument may be NaN.
inline double CriticalDensityPerKm(double free_flow_kmh, double capacity_per_h) {
  const double density = capacity_per_h / (kCriticalSpeedShare * free_flow_kmh);
  return std::isnan(density) ? kJamDensityPerKm : std::clamp(density, kLeastCriticalDensityPerKm, kJamDensityPerKm);
}

// False for an unknown density, and for one that only rounding has put above the threshold.
constexpr bool IsCongested(double density_per_km, double threshold) { return density_per_km > threshold * (1 + 1e-14); }

enum class Grade : uint8_t { kNone, kLight, kHeavy, kSevere };

// `excess` is the density as a multiple of its threshold, or else the critical speed as a multiple of the speed.
constexpr Grade GradeOf(double excess) {
  if (excess >= 3) return Grade::kSevere;
  return excess >= 1.5 ? Grade::kHeavy : Grade::kLight;
}

constexpr std::string_view NameOf(Grade grade) {
  switch (grade) {
    case Grade::kLight:
      return "light";
    case Grade::kHeavy:
      return "heavy";
    case Grade::kSevere:
      return "severe";
    case Grade::kNone:
      break;
  }
  return "";
}

// The share of its green time that a link of this density gains, and that a link that feeds it loses.
constexpr double GreenChange(double density_per_km, double threshold) {
  return 0.3 * (density_per_km - threshold) / 100;
}

}  // namespace past
