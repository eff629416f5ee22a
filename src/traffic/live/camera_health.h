// Tells a camera that sees nothing from a road that delivers nothing.
#pragma once

#include <optional>
#include <span>

#include "traffic/live/baseline.h"

namespace past::traffic {

struct CameraHealth {
  double last_seen_s = 0;
  // The end of its last outage, or of one of the whole feed.
  double awake_since_s = 0;
  // After this it made a short pause, and it is too early to tell whether vehicles passed it meanwhile.
  double sure_until_s = 0;
  // If one link brings nearly all its vehicles and most go on to other cameras: how long they take to get there. A
  // blockage leaves such a camera without vehicles, and only those cameras show whether it has failed instead.
  std::optional<double> onward_s;
  // How many vehicles it should have seen since its last, if that is too many for chance. Otherwise 0.
  double unseen = 0;
  // Whether those vehicles have turned up further on.
  bool is_bypassed = false;
};

// One for each camera, as are the baselines.
std::vector<CameraHealth> CheckCameras(const RecentTraffic& recent, std::span<const Baseline> baselines, double now_s);

}  // namespace past::traffic
