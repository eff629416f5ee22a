#include "cli/asking.h"
#include "cli/option_values.h"
#include "formats/quantity.h"

namespace past::cli {
namespace {

Status Trace(Session& session, const Arguments& arguments) {
  TraceQuery query{.object = arguments.Text("OBJECT"), .newest_first = arguments.Has("--newest-first")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(arguments.Read("--distance", ParseByRoad, query.by_road));
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  return asking.End(
      asking.client().Trace(asking.call(), query, query.by_road ? asking.EdgesWithLegs() : asking.Edges()));
}

Status Latest(Session& session, const Arguments& arguments) {
  LatestQuery query{.objects = arguments.All("OBJECT")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  return asking.End(asking.client().Latest(asking.call(), query, asking.Edges()));
}

Status Visits(Session& session, const Arguments& arguments) {
  if (arguments.Has("--location") == arguments.Has("--near"))
    return Invalid("give either --location KEY or --near LAT,LON");
  if (arguments.Has("--radius") && !arguments.Has("--near"))
    return Invalid("--radius goes with --near, not with --location");
  VisitsQuery query{.locations = arguments.All("--location")};
  PAST_RETURN_IF_ERROR(arguments.Read("--near", formats::ParsePosition, query.near));
  PAST_RETURN_IF_ERROR(arguments.Read("--radius", formats::ParseDistance, query.radius_m));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  return asking.End(asking.client().Visits(asking.call(), query, asking.Edges()));
}

Status Export(Session& session, const Arguments& arguments) {
  ExportQuery query;
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  return asking.End(asking.client().Export(asking.call(), query, asking.Edges()));
}

Status Meetings(Session& session, const Arguments& arguments) {
  MeetingsQuery query{.object = arguments.Text("OBJECT"), .other = arguments.Text("OTHER")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"time", "location", "other_time", "other_location", "distance_m", "seconds",
                                       "lat", "lon", "other_lat", "other_lon"}));
  const auto write = [&](const Meeting& row) {
    const auto& [own, other] = row;
    return asking.table().WriteRow({formats::TimeCell{own.time}, own.location, formats::TimeCell{other.time},
                                    other.location, formats::RoundedCell{row.distance_m(), 3},
                                    formats::RoundedCell{static_cast<double>(other.time - own.time) / kSecond, 6},
                                    formats::DegreesCell{own.position.lat}, formats::DegreesCell{own.position.lon},
                                    formats::DegreesCell{other.position.lat},
                                    formats::DegreesCell{other.position.lon}});
  };
  return asking.End(asking.client().Meetings(asking.call(), query, Asking::Each<Meeting>(write)));
}

Status Similarity(Session& session, const Arguments& arguments) {
  if (arguments.Has("--pairs")) return Meetings(session, arguments);
  SimilarityQuery query{.object = arguments.Text("OBJECT"), .other = arguments.Text("OTHER")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Refuse({"--limit"}, "without --pairs"));
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"similarity"}));
  PAST_ASSIGN_OR_RETURN(const uint64_t pairs, asking.client().Similarity(asking.call(), query));
  return asking.End(asking.table().WriteRow({pairs}));
}

Status Similar(Session& session, const Arguments& arguments) {
  SimilarQuery query{.object = arguments.Text("OBJECT"),
                     .rank = arguments.Has("--rank") || arguments.Has("--min-score")};
  PAST_RETURN_IF_ERROR(arguments.Read("--min-places", ParseCount, query.min_places));
  PAST_RETURN_IF_ERROR(arguments.Read("--min-days", ParseCount, query.min_days));
  PAST_RETURN_IF_ERROR(arguments.Read("--min-score", ParseShare, query.min_score));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.UseLocalDays());
  std::vector<std::string> columns = {"object", "similarity", "places", "days"};
  if (query.rank) columns.emplace_back("score");
  const size_t width = columns.size();
  PAST_RETURN_IF_ERROR(asking.Columns(std::move(columns), /*about_objects=*/true));
  const auto write = [&](const Companion& row, const Properties& properties) {
    const auto cells = std::to_array<formats::Cell>(
        {row.object, row.similarity, row.places, row.days, formats::RoundedCell{row.score.value_or(0), 3}});
    return asking.table().WriteRow(std::span(cells).first(width), properties);
  };
  return asking.End(asking.client().Similar(asking.call(), query, asking.Rows<Companion>(write)));
}

Status Objects(Session& session, const Arguments& arguments) {
  ObjectsQuery query{.pattern = arguments.Text("--match")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"object", "edges", "first_time", "last_time"}, /*about_objects=*/true));
  const auto write = [&](const ObjectSummary& row, const Properties& properties) {
    return asking.table().WriteRow(
        {row.object, row.edges, formats::TimeCell{row.first_time}, formats::TimeCell{row.last_time}}, properties);
  };
  return asking.End(asking.client().FindObjects(asking.call(), query, asking.Rows<ObjectSummary>(write)));
}

Status Stats(Session& session, const Arguments& arguments) {
  StatsQuery query;
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"edges", "objects", "locations", "bytes"}));
  PAST_ASSIGN_OR_RETURN(const GraphStats stats, asking.client().Stats(asking.call(), query));
  return asking.End(asking.table().WriteRow({stats.edges, stats.objects, stats.locations, stats.bytes}));
}

}  // namespace

Commands QueryCommands() {
  const Flag object{"OBJECT", "", "The object's key", Flag::Count::kRequired};
  const Flag plan{"--plan", "PLAN", "auto, key or space; it never changes the answer (default: auto)"};
  const Flag limit{"--limit", "N", "Only the first N edges (default: 0, which is all)"};
  const Flag with{"--with", "NAME,...", "Add these properties of edges, locations or objects as columns, or `all`"};
  const Flag with_objects{"--with", "NAME,...", "Add these properties of the objects as columns, or `all`"};
  const Flag within_time = NearnessFlags().front();
  const Flag within_distance = NearnessFlags().back();
  const Flags shared = QueryFlags();
  return {
      {"trace", "Where an object has been, oldest first", "past trace AB-12345 --from 7d --data store",
       Flags{object, {"--newest-first", "", "In the reverse order"}, limit, with, plan} + DistanceFlags() + shared,
       Trace},
      {"latest", "The newest edge of each object", "past latest AB-12345 CD-67890 --data store",
       Flags{{"OBJECT", "", "The objects' keys", Flag::Count::kOneOrMore}, with} + shared, Latest},
      {"similarity", "How often two objects were near each other",
       "past similarity AB-12345 CD-67890 --within-time 2m --data store",
       Flags{object,
             {"OTHER", "", "The other object's key", Flag::Count::kRequired},
             within_time,
             within_distance,
             {"--pairs", "", "List the similar pairs instead of counting them"},
             {"--limit", "N", "With --pairs, only the first N (default: 0, which is all)"},
             plan} +
           shared,
       Similarity},
      {"similar", "Who travels with an object", "past similar AB-12345 --within-time 1m --limit 10 --data store",
       Flags{object,
             within_time,
             within_distance,
             {"--min-places", "N", "Only those that were near it at so many locations"},
             {"--min-days", "N", "and on so many days"},
             {"--rank", "", "Sort by a score that discounts crowds, and objects that are everywhere"},
             {"--min-score", "SCORE", "Only those with such a score, from 0 to 1; it implies --rank"},
             {"--limit", "N", "Only the best N; 0 is all (default: 100)"},
             with_objects,
             {"--plan", "PLAN", "auto, key, space or key+space; it never changes the answer (default: auto)"}} +
           shared,
       Similar},
      {"objects", "The objects, or those whose keys match a pattern", "past objects --match 'AB?12*' --data store",
       Flags{{"--match", "PATTERN", "? is any character, * any run of them, and [B8] one of those"},
             {"--limit", "N", "Only the first N, by key (default: 0, which is all)"},
             with_objects} +
           shared,
       Objects},
      {"visits", "The edges at some locations or near a position, oldest first",
       "past visits --near 48.8584,2.2945 --radius 300m --from 2024-06-01 --data store",
       Flags{{"--location", "KEY", "The location's key; repeatable", Flag::Count::kAny},
             {"--near", "LAT,LON", "A position, in degrees"},
             {"--radius", "DISTANCE", "How near (default: 200m)"},
             limit,
             with} +
           shared,
       Visits},
      {"export", "Every edge with all properties, in any order", "past export --format json --data store > edges.jsonl",
       Flags{{"--with", "NAME,...", "Has no effect: an export has all properties"}} + shared, Export},
      {"stats", "Counts of edges, objects and locations, and bytes on disk", "past stats --data store", shared, Stats},
  };
}

}  // namespace past::cli
