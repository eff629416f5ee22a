// Where the vehicles are that a camera has seen and no other has seen since.
//
// A camera does not tell which link a vehicle took. But vehicles leave a link roughly in the order in which they
// entered it, so a missing vehicle can only be on a link that has delivered none of the later ones.
#pragma once

#include <span>
#include <vector>

#include "traffic/live/baseline.h"

namespace past::traffic {

// One of the links that begin at the camera.
struct Outlet {
  const RecentTraffic::Road* link = nullptr;
  const RecentTraffic::Road* reverse = nullptr;  // Null if there is none.
  const LinkBaseline* usual = nullptr;
  double known_until_s = 0;  // Up to when its arrivals are known.
  double known_since_s = 0;  // Vehicles that entered before may have left unseen.
};

// The vehicles that have just left a link.
struct Outflow {
  double vehicles = 0;   // How many the link holds at their rate and travel time, by Little's law.
  double travel_s = 0;   // The upper quartile, since a queue may hold up one lane only; 0 if there are too few.
  double pause_s = 0;    // Since the last.
  double delivered = 0;  // In the last `red_s`,
  double on_time = 0;    // and how many of those were not overdue.
};

struct Backlog {
  double vehicles = 0;  // About how many are on the link,
  double overdue = 0;   // and how many of those should have left it.
  Outflow outflow;
  // Whether chance is ruled out: so many vehicles do not vanish, and so few do not take this link.
  bool is_significant = false;
};

// One for each outlet.
std::vector<Backlog> EstimateBacklogs(const RecentTraffic::Camera& camera, const Baseline& baseline,
                                      std::span<const Outlet> outlets);

}  // namespace past::traffic
