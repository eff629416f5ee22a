// What the tags of OpenStreetMap's ways, nodes and relations mean for a car.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

namespace past::formats {

// Gives the value for a key, which is empty if there is none.
using OsmTags = std::function<std::string_view(const char*)>;

enum class WayUse : uint8_t {
  kOther,       // It is no highway or ferry at all.
  kNotForCars,  // A path, a track, a square, or a road that is not built.
  kClosed,      // A road that the public may not drive on.
  kBothWays,
  kForward,  // In the order of its nodes.
  kBackward,
};

constexpr bool Allows(WayUse use, bool forward) {
  return use == WayUse::kBothWays || use == (forward ? WayUse::kForward : WayUse::kBackward);
}

// Where the public may drive.
WayUse UseOfWay(const OsmTags& tag);

// Where a car could have driven, with or without the right to. That includes all of the above, and is never kClosed.
WayUse PossibleUseOfWay(const OsmTags& tag);

// The speed limit, or else a usual speed for the class of the way. It is at least 1.
double SpeedKmhOnWay(const OsmTags& tag, bool forward);

// The time that a ferry takes from end to end, if it is given.
std::optional<double> FerrySeconds(const OsmTags& tag);

// Whether a node is a barrier that the public may not drive through.
bool BlocksCars(const OsmTags& tag);

enum class Restriction : uint8_t {
  kNone,  // The relation is no turn restriction, or does not hold for cars at all times.
  kNo,    // The turn is banned.
  kOnly,  // All others are.
};
Restriction RestrictionOf(const OsmTags& tag);

}  // namespace past::formats
