// Finds the jams of this moment by their overdue vehicles, and the cameras that have fallen silent.
#pragma once

#include <map>

#include "traffic/live/baseline.h"
#include "traffic/live/incidents.h"

namespace past::traffic {

// It remembers which links are congested, since a jam needs more evidence to begin than to go on.
class IncidentDetector {
 public:
  // Without a threshold, each link has its critical density.
  explicit IncidentDetector(std::optional<double> threshold) : threshold_(threshold) {}

  // `now` lies within `recent`, and does not go back.
  Incidents Detect(const RecentTraffic& recent, Micros now);

 private:
  class Pass;

  // A camera at which a congested link began not long ago. It learns nothing from the jam.
  struct Frozen {
    Baseline baseline;
    std::map<std::string, Micros> congested;  // When each link last was, by the key of its end.
  };

  std::optional<double> threshold_;
  std::map<std::string, Frozen> frozen_;
};

}  // namespace past::traffic
