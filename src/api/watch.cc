#include "api/clones.h"

namespace past::api {

Status RefuseWithout(const Given& given, std::initializer_list<std::string_view> flags, std::string_view mode) {
  const auto* const flag = std::ranges::find_if(flags, given);
  if (flag == flags.end()) return OkStatus();
  return Invalid("{}",
                 Advice(fmt::format("{{{}}} has no meaning without {{{}}}; leave it out", flag->substr(2), mode)));
}

void Watch::DeclareJams(Parameters& parameters, Request& query) {
  parameters.Add("jams", query.jams, {"--jams", kSwitch, "Alert when a link is congested or a camera is silent"});
  parameters.Add("density_per_km", query.density_per_km,
                 {"--density", kDensity, "A link with more vehicles a kilometre is congested (default: learned)"});
  parameters.AddHopRule("hop_rule", query.hop_rule);
}

Status Watch::CheckFlags(const Given& given, const Request& query) {
  if (!query.clones) {
    PAST_RETURN_IF_ERROR(RefuseWithout(
        given, {"--speed", "--min-distance", "--tolerance", "--ignore-location", "--ignore-object", "--distance"},
        "clones"));
  }
  return query.jams ? OkStatus()
                    : RefuseWithout(given, {"--density", "--interval", "--max-gap", "--max-speed"}, "jams");
}

Status Watch::Prepare(const Given& given, Request& query) {
  if (given("--data"))
    return Invalid("nobody can write to a store that --data holds open; run `past serve`, and watch with --server");
  return CheckFlags(given, query);
}

void Watch::Declare(Columns& columns, Row& row) {
  using enum Alert::Kind;
  // A column that only the alerts for which `has` holds fill.
  const auto show = [&](std::string_view name, auto has, auto get) -> Column& {
    return columns.Show(name, [&row, has, get] {
      return row.alert && has(*row.alert) ? std::optional(get(*row.alert)) : std::nullopt;
    });
  };
  const auto is = [](Alert::Kind kind) { return [kind](const Alert& alert) { return alert.kind == kind; }; };
  const auto show_sighting = [&](const std::string& prefix, const Sighting Alert::* end, auto has_time) {
    const auto has_place = [=](const Alert& alert) { return has_time(alert) && (alert.*end).position != kNoPosition; };
    show(prefix + "time", has_time, [=](const Alert& alert) { return (alert.*end).time; });
    show(prefix + "location", has_place, [=](const Alert& alert) { return std::string_view((alert.*end).location); });
    show(prefix + "lat", has_place, [=](const Alert& alert) { return Degrees{(alert.*end).position.lat}; });
    show(prefix + "lon", has_place, [=](const Alert& alert) { return Degrees{(alert.*end).position.lon}; });
  };
  columns.Show("kind", [&row] { return row.alert ? NameOf(row.alert->kind) : "cursor"; });
  show(
      "object", [](const Alert& alert) { return !alert.object.empty(); },
      [](const Alert& alert) { return std::string_view(alert.object); });
  show_sighting("", &Alert::to,
                [](const Alert& alert) { return alert.kind != kMissed || alert.to.time != kEndOfTime - 1; });
  show_sighting("from_", &Alert::from, [](const Alert& alert) {
    return alert.has_from() && (alert.kind != kMissed || alert.from.time != kFirstTime);
  });
  show("distance_m", is(kClone), [](const Alert& alert) { return alert.distance_m(); }).Decimals(3);
  const auto has_two_edges = [](const Alert& alert) { return alert.has_from() && !alert.object.empty(); };
  show("seconds", has_two_edges, [](const Alert& alert) {
    return Seconds(alert.to.time - alert.from.time);
  }).Decimals(6);
  show("missed", [](const Alert& alert) { return alert.missed > 0; }, [](const Alert& alert) { return alert.missed; });
  columns.Show("cursor", row.cursor);
  show("density_per_km", is(kJam), [](const Alert& alert) { return alert.density_per_km; }).Decimals(6);
  const auto is_in_jam = [](const Alert& alert) { return alert.kind == kJam || alert.kind == kFeeder; };
  show("green_change", is_in_jam, [](const Alert& alert) { return alert.green_change; }).Decimals(6);
  show("jam", is_in_jam, [](const Alert& alert) { return alert.jam; });
  show("grade", is(kJam), [](const Alert& alert) { return NameOf(alert.grade); });
  show(
      "overdue", [](const Alert& alert) { return alert.kind == kJam || alert.kind == kSilent; },
      [](const Alert& alert) { return alert.overdue; });
}

}  // namespace past::api
