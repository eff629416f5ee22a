#pragma once

namespace past::traffic {

// A density that is unknown is not, nor is one that only rounding has put above the threshold.
constexpr bool IsCongested(double density_per_km, double threshold) { return density_per_km > threshold * (1 + 1e-14); }

}  // namespace past::traffic
