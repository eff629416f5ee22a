// What makes a stop and a trip. docs/guides/investigations.md has the definitions.
#pragma once

#include <string>
#include <string_view>

#include "model/time.h"

namespace past {

// The properties that `load` gives to the two edges of a row that is a trip: a number that they share, and which end
// each is.
constexpr std::string_view kTripProperty = "trip";
constexpr std::string_view kTripEndProperty = "trip_end";
constexpr std::string_view kTripStart = "start";
constexpr std::string_view kTripEnd = "end";

struct StopRule {
  double radius_m = 200;
  Micros min_stay = 10 * kMinute;
};

struct TripRule {
  StopRule stop;
  Micros min_gap = 15 * kMinute;
  std::string
      key;  // A property of edges, or `none`. Empty is kTripProperty if `load` has set that, and otherwise `none`.
};

}  // namespace past
