// The commands that ask about links, and about what spreads and how much there is over time.
#include "cli/asking.h"
#include "cli/option_values.h"
#include "formats/quantity.h"
#include "formats/times/time_parser.h"

namespace past::cli {
namespace {

constexpr int kDecimals = 6;

formats::Cell Amount(double value) { return formats::RoundedCell{value, kDecimals}; }
formats::Cell Lat(const Place& place) {
  return place.position == kNoPosition ? formats::Cell() : formats::Cell(formats::DegreesCell{place.position.lat});
}
formats::Cell Lon(const Place& place) {
  return place.position == kNoPosition ? formats::Cell() : formats::Cell(formats::DegreesCell{place.position.lon});
}

StatusOr<Micros> DepartureFrom(const Session& session, const Arguments& arguments) {
  const StatusOr<absl::TimeZone> zone = formats::ParseTimeZone(session.Option(arguments, "--tz"));
  PAST_RETURN_IF_ERROR(Annotate(zone.status(), "--tz"));
  Micros depart = 0;
  const auto parse = [&](std::string_view text) {
    return formats::ParseTimeBound(text, *zone, SystemClock().WallMicros());
  };
  PAST_RETURN_IF_ERROR(arguments.Read("--depart", parse, depart));
  return depart;
}

Status Links(Session& session, const Arguments& arguments) {
  LinksQuery query{.locations = arguments.All("--location"), .overall = arguments.Has("--overall")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"from", "to", "time", "flow_per_h", "speed_kmh", "density_per_km", "travel_s",
                                       "length_m", "from_lat", "from_lon", "to_lat", "to_lon"}));
  const auto write = [&](const LinkRow& row) {
    const auto& [from, to, time, traffic] = row;
    return asking.table().WriteRow({from.location, to.location, formats::TimeCell{time}, Amount(traffic.flow_per_h),
                                    Amount(traffic.speed_kmh()), Amount(traffic.density_per_km()),
                                    Amount(traffic.travel_s), formats::RoundedCell{traffic.length_m, 3}, Lat(from),
                                    Lon(from), Lat(to), Lon(to)});
  };
  return asking.End(asking.client().TrafficLinks(asking.call(), query, Asking::Each<LinkRow>(write)));
}

Status Follow(Session& session, const Arguments& arguments) {
  RouteQuery query{.locations = arguments.All("KEY")};
  PAST_ASSIGN_OR_RETURN(query.depart, DepartureFrom(session, arguments));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  PAST_ASSIGN_OR_RETURN(const Journey journey, asking.client().TrafficRoute(asking.call(), query));
  PAST_RETURN_IF_ERROR(asking.Columns({"location", "arrival", "lat", "lon"}));
  for (const auto& [place, time, via] : journey.arrivals)
    PAST_RETURN_IF_ERROR(asking.table().WriteRow({place.location, formats::TimeCell{time}, Lat(place), Lon(place)}));
  PAST_RETURN_IF_ERROR(asking.table().Finish());
  if (!arguments.Has("--explain")) return OkStatus();
  PAST_ASSIGN_OR_RETURN(const TrafficSummary series, asking.client().GetTraffic(asking.call().graph));
  const size_t links = query.locations.size() - 1;
  Note(fmt::format("read {} pages for {} links; the cost model expects {:.1f}", journey.pages_read, links,
                   series.ExpectedPages(links)));
  return OkStatus();
}

Status Arrive(Session& session, const Arguments& arguments) {
  ArriveQuery query{.source = arguments.Text("--source")};
  PAST_ASSIGN_OR_RETURN(query.depart, DepartureFrom(session, arguments));
  PAST_RETURN_IF_ERROR(arguments.Read("--partitions", ParseSmallCount, query.partitions));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Connect());
  PAST_RETURN_IF_ERROR(asking.Columns({"location", "arrival", "via", "lat", "lon"}));
  const auto write = [&](const Arrival& row) {
    return asking.table().WriteRow({row.place.location, formats::TimeCell{row.time},
                                    row.via.empty() ? formats::Cell() : formats::Cell(row.via), Lat(row.place),
                                    Lon(row.place)});
  };
  return asking.End(asking.client().TrafficArrive(asking.call(), query, Asking::Each<Arrival>(write)));
}

Status Jams(Session& session, const Arguments& arguments) {
  JamsQuery query;
  PAST_RETURN_IF_ERROR(arguments.Read("--density", ParseDensity, query.density_per_km));
  PAST_RETURN_IF_ERROR(arguments.Read("--partitions", ParseSmallCount, query.partitions));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"time", "jam", "from", "to", "density_per_km", "role", "green_change",
                                       "from_lat", "from_lon", "to_lat", "to_lon"}));
  const auto write = [&](const JamRow& row) {
    return asking.table().WriteRow({formats::TimeCell{row.time}, row.jam, row.from.location, row.to.location,
                                    Amount(row.density_per_km), std::string_view(row.feeder ? "feeder" : "congested"),
                                    Amount(row.green_change), Lat(row.from), Lon(row.from), Lat(row.to), Lon(row.to)});
  };
  return asking.End(asking.client().TrafficJams(asking.call(), query, Asking::Each<JamRow>(write)));
}

Status Spread(Session& session, const Arguments& arguments) {
  SpreadQuery query{.objects = arguments.All("OBJECT")};
  PAST_RETURN_IF_ERROR(arguments.Read("--hops", ParseSmallCount, query.hops));
  if (arguments.Has("--hops") && query.hops == 0)
    return Invalid("--hops: give at least 1, or leave it out for any number");
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(
      asking.Columns({"object", "time", "location", "via", "hops", "lat", "lon"}, /*about_objects=*/true));
  const auto write = [&](const Exposure& row, const Properties& properties) {
    const Sighting& at = row.sighting;
    return asking.table().WriteRow({row.object, formats::TimeCell{at.time}, at.location, row.via, uint64_t{row.hops},
                                    formats::DegreesCell{at.position.lat}, formats::DegreesCell{at.position.lon}},
                                   properties);
  };
  return asking.End(asking.client().Spread(asking.call(), query, asking.Rows<Exposure>(write)));
}

Status Counts(Session& session, const Arguments& arguments) {
  CountsQuery query{.by = arguments.Text("--by")};
  PAST_RETURN_IF_ERROR(arguments.Read("--interval", formats::ParseDuration, query.interval));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  if (query.interval % kDay == 0) PAST_RETURN_IF_ERROR(asking.UseLocalDays());
  PAST_RETURN_IF_ERROR(asking.Columns({"time", "key", "edges", "objects"}));
  const auto write = [&](const CountRow& row) {
    return asking.table().WriteRow({formats::TimeCell{row.time},
                                    row.key.empty() ? formats::Cell() : formats::Cell(row.key), row.edges,
                                    row.objects});
  };
  return asking.End(asking.client().Counts(asking.call(), query, Asking::Each<CountRow>(write)));
}

}  // namespace

Commands TrafficCommands() {
  constexpr auto kRequired = Flag::Count::kRequired;
  const Flags any = Flags{{"--deadline", "DURATION", "Stop the query after so long"}} + ResultFlags() + TargetFlags();
  const Flags limit = {{"--limit", "N", "Only the first N rows"}};
  const Flags range = Flags{{"--from", "TIME", "Only intervals that begin from this date, time or age on"},
                            {"--to", "TIME", "Only those that begin before this"}} +
                      ZoneFlags("The zone of --from, --to and --local-time (default: UTC)");
  const Flags depart = Flags{{"--depart", "TIME", "When it sets out", kRequired}} +
                       ZoneFlags("The zone of --depart and --local-time (default: UTC)");
  const Flags partitions = {{"--partitions", "N", "Cut the locations into so many parts (default: one for each core)"}};
  const Flags links = {{"--location", "KEY", "Only links that begin or end here; repeatable", Flag::Count::kAny},
                       {"--overall", "", "One row for each link, with its means from its first interval on"}};
  const Flags route = {{"KEY", "", "The locations, in order", Flag::Count::kOneOrMore},
                       {"--explain", "", "Show on standard error how many pages were read"}};
  const Flags source = {{"--source", "KEY", "The location that it sets out from", kRequired}};
  const Flags spread = {{"OBJECT", "", "Those that have it from --from on", Flag::Count::kOneOrMore},
                        {"--hops", "N", "Only through so many contacts (default: any number)"},
                        {"--with", "NAME,...", "Add these properties of the objects as columns, or `all`"}};
  const Flags counts = {
      {"--interval", "DURATION", "The length of each; whole days begin at midnight in --tz (default: 1h)"},
      {"--by", "NAME", "location, or a property (default: all edges together)"}};
  return {{"traffic links", "Flow, speed, density and travel time, by link and interval",
           "past traffic links --from 2024-05-01T08:00 --to 2024-05-01T09:00 --data store", links + limit + range + any,
           Links},
          {"traffic route", "When a vehicle passes each of some locations",
           "past traffic route cam-1 cam-2 cam-3 --depart 2024-05-01T08:00 --data store", route + depart + any, Follow},
          {"traffic arrive", "How soon each location can be reached",
           "past traffic arrive --source cam-1 --depart 2024-05-01T08:00 --data store",
           source + depart + partitions + any, Arrive},
          {"traffic jams", "Congested links, their feeders, and advice for the signals",
           "past traffic jams --data store", DensityFlags() + partitions + limit + range + any, Jams},
          {"spread", "Who could have been reached from some objects",
           "past spread alice --from 7d --within-time 15m --hops 3 --data store",
           spread + NearnessFlags() + limit + QueryFlags(), Spread},
          {"counts", "Edges and objects in each interval", "past counts --interval 1h --by location --data store",
           counts + limit + QueryFlags(), Counts}};
}

}  // namespace past::cli
