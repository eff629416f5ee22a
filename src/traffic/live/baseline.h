// What usually becomes of the vehicles that a camera sees.
#pragma once

#include <algorithm>
#include <map>
#include <optional>
#include <string>

#include "traffic/live/recent_traffic.h"

namespace past::traffic {

struct LinkBaseline {
  // The longest that it usually delivers nothing while vehicles wait at its signal.
  double red_s() const { return std::max(60.0, due_s - fastest_s); }

  double share = 0;  // Of the camera's sightings.
  double flow_per_s = 0;
  double fastest_s = 0;  // The travel time without a wait at a signal,
  double due_s = 0;      // and the one within which nearly all vehicles arrive.
  double critical_density_per_km = kJamDensityPerKm;
};

struct Baseline {
  // Null for a link with too few vehicles to judge by.
  const LinkBaseline* LinkTo(const std::string& location) const {
    const auto found = links.find(location);
    return found == links.end() ? nullptr : &found->second;
  }

  // The share that no other camera sees afterwards: they park, leave the area or are misread.
  double vanish = 1;
  // By what factor their number varies more than if each vanished by chance. Signals send vehicles in platoons.
  double dispersion = 1;
  std::map<std::string, LinkBaseline> links;  // By the key of their end.
};

// Learns from the time before `now_s` in which all the camera's busy links delivered vehicles, so a blockage does not
// become the norm. There are no links until the camera has five minutes of history.
Baseline LearnBaseline(const RecentTraffic& recent, const RecentTraffic::Camera& camera, double now_s);

}  // namespace past::traffic
