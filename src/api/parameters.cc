#include "api/parameters.h"

namespace past::api {

void Parameters::AddQueryScope(TimeRange& query_range, bool is_endless) {
  fields.AddRange("scope.from", "scope.to", query_range);
  AddRangeFlags(query_range, "Only edges from this date, time or age on, as in 2024-01-31 or 7d",
                "Only edges before this");
  AddZone("The zone of --from, --to, days and --local-time (default: UTC)");
  AddFlag({"--where", "CONDITION", "Only edges with such a property, as in 'confidence>=0.9'; repeatable", kAny},
          &scope.where);
  AddFlag({"--area", kGeoJson, "Only edges in these polygons: a GeoJSON file, or its text; repeatable", kAny});
  AddFlag({"--hours", "FROM-TO,...", "Only edges at these times of day in --tz, as in 22-6 or 7:30-9"});
  AddFlag({"--weekdays", "DAY,...", "Only edges on these days in --tz, as in sat,sun or mon-fri"});
  AddFlag({"--group", "NAME", "Only the objects of this group; repeatable", kAny}, &scope.groups);
  if (is_endless) return;
  AddFlag({"--explain", kSwitch, "Show on standard error each plan's estimated cost, and what was read"},
          &scope.explain);
  AddDeadline();
}

void Parameters::AddRangeFlags(TimeRange& query_range, std::string_view from_help, std::string_view to_help) {
  range = &query_range;
  AddFlag({"--from", kTime, from_help});
  AddFlag({"--to", kTime, to_help});
}

void Parameters::AddZone(std::string_view help) {
  AddFlag({"--tz", "ZONE", help});
  AddFlag({"--local-time", kSwitch, "Print times with the offset of --tz, and not in UTC"});
}

void Parameters::AddDeadline() { AddFlag({"--deadline", kDuration, "Stop the query after so long"}); }
void Parameters::AddLimit(uint64_t& limit, std::string_view help) { Add("limit", limit, {"--limit", kCount, help}); }
void Parameters::AddPlan(Plan& plan, std::string_view help) { Add("plan", plan, {"--plan", "PLAN", help}); }

void Parameters::AddNearness(Nearness& within) {
  Add("within.time", within.time, {"--within-time", kDuration, "Similar edges are at most this far apart in time"});
  Add("within.distance_m", within.distance_m,
      {"--within-distance", kDistance, "Similar edges are at most this far apart in space"});
}

void Parameters::AddCloneRule(CloneRule& rule, std::vector<std::string>& ignore_locations) {
  Add("speed_mps", rule.speed_mps, {"--speed", kSpeed, "No honest object is faster"});
  Add("min_distance_m", rule.min_distance_m,
      {"--min-distance", kDistance, "Ignore pairs of edges that are no further apart than this"});
  Add("tolerance", rule.tolerance, {"--tolerance", kDuration, "How far two clocks may differ"}).AbsentIs(0);
  Add("ignore_locations", ignore_locations,
      {"--ignore-location", "KEY", "Take no evidence from this location; repeatable", kAny});
}

void Parameters::AddIgnoredObjects(std::vector<std::string>& objects) {
  Add("ignore_objects", objects, {"--ignore-object", "KEY", "Never call this object a clone; repeatable", kAny});
}

void Parameters::AddHopRule(std::string_view field, HopRule& rule) {
  fields.Nest(field, rule);
  AddFlag({"--interval", kDuration, "Traffic is summed over intervals of this length"}, &rule.interval);
  AddFlag({"--max-gap", kDuration, "Edges that are further apart in time are no hop"}, &rule.max_gap);
  AddFlag({"--max-speed", kSpeed, "Edges that would need a greater speed are no hop"}, &rule.max_speed_mps);
}

void Parameters::AddDensity(double& density_per_km) {
  Add("density_per_km", density_per_km, {"--density", kDensity, "A link with more vehicles a kilometre is congested"});
}

void Parameters::AddDistanceKind(bool& is_by_road) {
  by_road = &is_by_road;
  Add("distance", is_by_road, {"--distance", kDistanceKind, "great-circle, or road, which needs `past roads import`"});
}

void Parameters::AddEdgeProperties(PropertyChoice& choice) {
  with = &choice;
  Add("options.properties", choice.names,
      {"--with", "NAME,...", "Add these properties of edges, locations or objects as columns, or `all`"});
  fields.Add("options.all_properties", choice.all);
  fields.Add("options.packed", scope.packed);
  fields.Add("options.arrow", scope.arrow);
}

void Parameters::AddObjectProperties() {
  AddFlag({"--with", "NAME,...", "Add these properties of the objects as columns, or `all`"});
}

}  // namespace past::api
