#include "formats/maps/osm_tags.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <initializer_list>

namespace past::formats {
namespace {

using Choices = std::initializer_list<std::string_view>;

struct RoadClass {
  std::string_view highway;
  double usual_kmh;
};

constexpr std::array<RoadClass, 15> kRoadClasses = {{{"motorway", 110},
                                                     {"motorway_link", 60},
                                                     {"trunk", 85},
                                                     {"trunk_link", 50},
                                                     {"primary", 60},
                                                     {"primary_link", 40},
                                                     {"secondary", 50},
                                                     {"secondary_link", 35},
                                                     {"tertiary", 40},
                                                     {"tertiary_link", 30},
                                                     {"unclassified", 30},
                                                     {"residential", 25},
                                                     {"living_street", 10},
                                                     {"service", 15},
                                                     {"road", 25}}};
constexpr double kOtherKmh = 15;  // Tracks and ferries.

bool IsAmong(std::string_view value, Choices values) { return std::ranges::find(values, value) != values.end(); }

// The keys go from the most particular to the most general.
std::string_view FirstOf(const OsmTags& tag, std::initializer_list<const char*> keys) {
  const auto* const key = std::ranges::find_if(keys, [&](const char* each) { return !tag(each).empty(); });
  return key == keys.end() ? std::string_view() : tag(*key);
}

// A value may be a list, as in agricultural;forestry.
template <typename Test>
bool AnyItem(std::string_view list, Test test) {
  while (!list.empty()) {
    std::string_view item = list.substr(0, list.find(';'));
    list.remove_prefix(std::min(list.size(), item.size() + 1));
    item.remove_prefix(std::min(item.size(), item.find_first_not_of(' ')));
    if (!item.empty() && test(item.substr(0, item.find_last_not_of(' ') + 1))) return true;
  }
  return false;
}

bool AdmitsThePublic(std::string_view access) {
  return AnyItem(access, [](std::string_view item) {
    return !IsAmong(item,
                    {"no", "private", "permit", "agricultural", "forestry", "emergency", "psv", "bus", "military"});
  });
}

std::string_view AccessOf(const OsmTags& tag, bool forward) {
  return forward ? FirstOf(tag, {"motorcar:forward", "motorcar", "motor_vehicle:forward", "motor_vehicle",
                                 "vehicle:forward", "vehicle", "access:forward", "access"})
                 : FirstOf(tag, {"motorcar:backward", "motorcar", "motor_vehicle:backward", "motor_vehicle",
                                 "vehicle:backward", "vehicle", "access:backward", "access"});
}

std::string_view MotorAccessOf(const OsmTags& tag) { return FirstOf(tag, {"motorcar", "motor_vehicle"}); }

const RoadClass* ClassOf(std::string_view highway) {
  const auto* const found = std::ranges::find(kRoadClasses, highway, &RoadClass::highway);
  return found == kRoadClasses.end() ? nullptr : found;
}

bool IsFerry(const OsmTags& tag) { return IsAmong(tag("route"), {"ferry", "shuttle_train"}); }

WayUse DirectionsOf(const OsmTags& tag) {
  const std::string_view oneway = FirstOf(tag, {"oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway"});
  if (IsAmong(oneway, {"yes", "true", "1"})) return WayUse::kForward;
  if (IsAmong(oneway, {"-1", "reverse"})) return WayUse::kBackward;
  if (IsAmong(oneway, {"no", "false", "0", "reversible", "alternating"})) return WayUse::kBothWays;
  const bool implied = tag("highway") == "motorway" || IsAmong(tag("junction"), {"roundabout", "circular"});
  return implied ? WayUse::kForward : WayUse::kBothWays;
}

// Takes a number from the front of the text.
std::optional<double> TakeNumber(std::string_view& text) {
  double number = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, std::chars_format::fixed);
  if (error != std::errc() || std::isnan(number) || number < 0 || number >= 1e6) return std::nullopt;
  text = {end, text.end()};
  return number;
}

std::optional<double> ParseSpeedLimit(std::string_view text) {
  if (text == "none" || text.ends_with(":motorway")) return 130;
  if (text.ends_with(":rural")) return 90;
  if (text.ends_with(":urban")) return 50;
  if (text == "walk" || text.ends_with(":living_street")) return 7;
  const std::optional<double> number = TakeNumber(text);
  if (!number || *number < 1) return std::nullopt;
  if (text.ends_with("mph")) return *number * 1.609344;
  return text.ends_with("knots") ? *number * 1.852 : *number;
}

}  // namespace

WayUse UseOfWay(const OsmTags& tag) {
  const std::string_view highway = tag("highway");
  if (highway.empty() && !IsFerry(tag)) return WayUse::kOther;
  const bool is_opened = AnyItem(MotorAccessOf(tag), [](std::string_view item) {
    return IsAmong(item, {"yes", "designated", "permissive", "destination"});
  });
  // A ferry may name the class of road that it continues.
  const bool takes_cars = IsFerry(tag) && (is_opened || tag("vehicle") == "yes" || ClassOf(tag("ferry")) != nullptr);
  if ((!ClassOf(highway) && (highway != "track" || !is_opened) && !takes_cars) || tag("area") == "yes")
    return WayUse::kNotForCars;
  const auto is_open = [&, directions = DirectionsOf(tag)](bool forward) {
    const std::string_view access = AccessOf(tag, forward);
    return Allows(directions, forward) && (access.empty() || AdmitsThePublic(access));
  };
  if (is_open(true)) return is_open(false) ? WayUse::kBothWays : WayUse::kForward;
  return is_open(false) ? WayUse::kBackward : WayUse::kClosed;
}

WayUse PossibleUseOfWay(const OsmTags& tag) {
  const std::string_view highway = tag("highway");
  if (highway.empty() && !IsFerry(tag)) return WayUse::kOther;
  const bool is_wide = ClassOf(highway) != nullptr || IsAmong(highway, {"track", "busway", "raceway"});
  const bool admits_some = !IsAmong(MotorAccessOf(tag), {"", "no"});
  const bool may_take_cars = IsFerry(tag) && (AccessOf(tag, true) != "no" || AccessOf(tag, false) != "no");
  return is_wide || admits_some || may_take_cars ? DirectionsOf(tag) : WayUse::kNotForCars;
}

double SpeedKmhOnWay(const OsmTags& tag, bool forward) {
  const RoadClass* const road = ClassOf(tag("highway"));
  return ParseSpeedLimit(FirstOf(tag, {forward ? "maxspeed:forward" : "maxspeed:backward", "maxspeed"}))
      .value_or(road ? road->usual_kmh : kOtherKmh);
}

std::optional<double> FerrySeconds(const OsmTags& tag) {
  std::string_view text = IsFerry(tag) ? tag("duration") : "";
  // It is mm, hh:mm or hh:mm:ss.
  const auto colons = std::ranges::count(text, ':');
  double sum = 0;
  for (auto left = colons; left >= 0; --left) {
    const std::optional<double> number = TakeNumber(text);
    if (!number || colons > 2 || (left > 0 ? !text.starts_with(':') : !text.empty())) return std::nullopt;
    text.remove_prefix(left > 0 ? 1 : 0);
    sum = (60 * sum) + *number;
  }
  return colons == 2 ? sum : 60 * sum;
}

bool BlocksCars(const OsmTags& tag) {
  const std::string_view barrier = tag("barrier");
  if (barrier.empty() || barrier == "no") return false;
  if (const std::string_view access = FirstOf(tag, {"motorcar", "motor_vehicle", "vehicle", "access"}); !access.empty())
    return !AdmitsThePublic(access);
  if (barrier == "kerb") return tag("kerb") == "raised";
  return tag("locked") == "yes" || !IsAmong(barrier, {"gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate",
                                                      "hampshire_gate", "toll_booth", "border_control", "cattle_grid",
                                                      "entrance", "height_restrictor", "sally_port", "arch"});
}

Restriction RestrictionOf(const OsmTags& tag) {
  const auto is_for_cars = [](std::string_view mode) {
    return IsAmong(mode, {"motorcar", "motor_vehicle", "vehicle"});
  };
  const std::string_view type = tag("type");
  constexpr std::string_view kPrefix = "restriction:";
  if (type != "restriction" && !(type.starts_with(kPrefix) && is_for_cars(type.substr(kPrefix.size()))))
    return Restriction::kNone;
  const std::string_view turn =
      FirstOf(tag, {"restriction:motorcar", "restriction:motor_vehicle", "restriction:vehicle", "restriction"});
  if (AnyItem(tag("except"), is_for_cars) || !FirstOf(tag, {"day_on", "hour_on"}).empty() || turn.ends_with("_on_red"))
    return Restriction::kNone;
  if (turn.starts_with("only_")) return Restriction::kOnly;
  return turn.starts_with("no_") ? Restriction::kNo : Restriction::kNone;
}

}  // namespace past::formats
