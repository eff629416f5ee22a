// What is wrong on the roads at one time.
#pragma once

#include <vector>

#include "model/traffic.h"

namespace past::traffic {

struct CongestedLink {
  Place from;
  Place to;
  double density_per_km = 0;
  Grade grade = Grade::kLight;
  double overdue = 0;
  double green_change = 0;         // For this link,
  double feeder_green_change = 0;  // and for those that feed it.
};

struct FeederLink {
  Place from;
  Place to;
};

struct SilentCamera {
  Place place;
  Micros since = 0;
  double unseen = 0;
};

struct Incidents {
  Micros time = 0;
  std::vector<CongestedLink> congested;
  std::vector<FeederLink> feeders;  // They end where a congested link begins, and may be congested themselves.
  std::vector<SilentCamera> silent;
};

}  // namespace past::traffic
