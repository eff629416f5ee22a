#include "formats/maps/osm_tags.h"

#include <algorithm>
#include <initializer_list>

namespace past::formats {
namespace {

bool IsAmong(std::string_view value, std::initializer_list<std::string_view> values) {
  return std::ranges::find(values, value) != values.end();
}

}  // namespace

WayUse UseOfWay(const std::function<std::string_view(const char*)>& tag) {
  // The keys go from the most particular to the most general.
  const auto first_of = [&](std::initializer_list<const char*> keys) {
    const auto* const key = std::ranges::find_if(keys, [&](const char* each) { return !tag(each).empty(); });
    return key == keys.end() ? std::string_view() : tag(*key);
  };
  const std::string_view highway = tag("highway");
  if (highway.empty()) return WayUse::kOther;
  const bool is_road = IsAmong(highway, {"motorway", "motorway_link", "trunk", "trunk_link", "primary", "primary_link",
                                         "secondary", "secondary_link", "tertiary", "tertiary_link", "unclassified",
                                         "residential", "living_street", "service", "road"});
  const bool is_open_track = highway == "track" && IsAmong(first_of({"motorcar", "motor_vehicle"}),
                                                           {"yes", "designated", "permissive", "destination"});
  if ((!is_road && !is_open_track) || tag("area") == "yes") return WayUse::kNotForCars;
  if (IsAmong(first_of({"motorcar", "motor_vehicle", "vehicle", "access"}),
              {"no", "private", "agricultural", "forestry", "emergency", "psv", "bus", "military"}))
    return WayUse::kClosed;

  const std::string_view oneway = first_of({"oneway:motorcar", "oneway:motor_vehicle", "oneway"});
  if (IsAmong(oneway, {"yes", "true", "1"})) return WayUse::kForward;
  if (IsAmong(oneway, {"-1", "reverse"})) return WayUse::kBackward;
  if (IsAmong(oneway, {"no", "false", "0", "reversible", "alternating"})) return WayUse::kBothWays;
  const bool implied = highway == "motorway" || IsAmong(tag("junction"), {"roundabout", "circular"});
  return implied ? WayUse::kForward : WayUse::kBothWays;
}

}  // namespace past::formats
