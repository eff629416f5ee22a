#include "api/rules.h"

#include <fmt/format.h>

#include "wire/area.h"

namespace past::api {

void AddRule::Declare(Parameters& parameters, Request& rule) {
  WatchQuery& events = rule.events;
  parameters.Add("name", rule.name, {"NAME", "", "What its alerts call it", kRequired});
  parameters.AddFlag({"--objects", kFile, "Only the objects in this file raise alerts; repeatable", kAny});
  parameters.Add("objects", events.objects, {"--object", "KEY", "The same for one object; repeatable", kAny});
  parameters.Add("locations", events.locations,
                 {"--location", "KEY", "Alert when an object is seen here; repeatable", kAny});
  parameters.AddFlag(
      {"--area", kGeoJson, "Alert when an object enters or leaves these polygons: a GeoJSON file, or its text"});
  parameters.fields.Nest("area", rule.area);
  parameters.Add("on", rule.on, {"--on", "EVENT,...", "Which of enter, leave and dwell raise alerts"});
  parameters.Add("dwell", rule.dwell, {"--dwell", kDuration, "Alert when an object has been in the area for so long"})
      .AbsentIs(0);
  parameters.Add("clones", events.clones, {"--clones", kSwitch, "Alert when a new edge is impossible with another"});
  parameters.AddCloneRule(events.rule, events.ignore_locations);
  parameters.AddIgnoredObjects(events.ignore_objects);
  parameters.AddDistanceKind(events.rule.by_road);
  parameters.Add("min_pairs", rule.min_pairs,
                 {"--min-pairs", kCount, "Only for objects with so many impossible pairs that share no edge"});
  Watch::DeclareJams(parameters, events);
  parameters
      .Add("quiet_for", rule.quiet_for,
           {"--quiet-for", kDuration, "Fold the alerts of one object and kind that are closer in time than this"})
      .AbsentIs(0);
  parameters.Add("webhook", rule.webhook, {"--webhook", "URL", "Post the alerts here; it needs the admin right"});
  parameters.fields.AddRange("scope.from", "scope.to", events.range);
  parameters.AddRangeFlags(events.range, "Only edges from this date or time on", "Only edges before this");
  parameters.AddZone("The zone of --from and --to (default: UTC)");
  parameters.AddFlag({"--where", "CONDITION", "Only edges with such a property, as in 'confidence>=0.9'", kAny},
                     &parameters.scope.where);
  parameters.AddFlag({"--group", "NAME", "Only the objects of this group; repeatable", kAny}, &parameters.scope.groups);
}

Status AddRule::Prepare(const Given& given, Request& rule) {
  if (!rule.events.clones) PAST_RETURN_IF_ERROR(RefuseWithout(given, {"--min-pairs"}, "clones"));
  if (!given("--area")) PAST_RETURN_IF_ERROR(RefuseWithout(given, {"--on", "--dwell"}, "area"));
  return Watch::CheckFlags(given, rule.events);
}

void ListRules::Declare(Columns& columns, Row& rule) {
  columns.fields.Nest("rules", rule);
  columns.Show("rule", rule.name);
  columns.Show("kinds", [&rule] { return fmt::to_string(fmt::join(rule.kinds, " ")); });
  columns.Show("objects", rule.objects);
  columns.Show("locations", rule.locations);
  columns.Show("where", [&rule] { return fmt::to_string(fmt::join(rule.where, " and ")); });
  columns.Show("quiet_for", [&rule] { return ValueIf(rule.quiet_for != 0, rule.quiet_for); }).In(kDuration);
  columns.Show("webhook", rule.webhook);
  columns.Show("added", rule.added);
  columns.Show("problem", rule.problem);
}

Status ListAlerts::Prepare(const Given& given, Request& query) {
  if (query.follow && given("--data"))
    return Invalid("nobody can write to a store that --data holds open; run `past serve`, and follow with --server");
  return query.follow ? OkStatus() : RefuseWithout(given, {"--for"}, "follow");
}

void ListAlerts::Declare(Columns& columns, Row& row) {
  const auto show = [&](std::string_view name, auto get) {
    columns.Show(name, [&row, get] { return row.alert ? std::optional(get(*row.alert)) : std::nullopt; });
  };
  show("id", [](const Alert& alert) { return std::string_view(alert.id); });
  show("rule", [](const Alert& alert) { return std::string_view(alert.rule); });
  Watch::Declare(columns, row);
  show("seen", [](const Alert& alert) { return YesOrNo(alert.seen); });
  show("raised", [](const Alert& alert) { return alert.raised; });
}

}  // namespace past::api
