#include "cli/asking.h"
#include "formats/quantity.h"

namespace past {
namespace {

Status Trace(Session& session, const Arguments& arguments) {
  TraceQuery query{.object = arguments.Text("OBJECT"), .newest_first = arguments.Has("--newest-first")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  return asking.End(asking.client().Trace(asking.call(), query, asking.Edges()));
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
  VisitsQuery query{.location = arguments.Text("--location")};
  PAST_RETURN_IF_ERROR(arguments.Read("--near", ParsePosition, query.near));
  PAST_RETURN_IF_ERROR(arguments.Read("--radius", ParseDistance, query.radius_m));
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

Status Similarity(Session& session, const Arguments& arguments) {
  SimilarityQuery query{.object = arguments.Text("OBJECT"), .other = arguments.Text("OTHER")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"similarity"}));
  PAST_ASSIGN_OR_RETURN(const uint64_t pairs, asking.client().Similarity(asking.call(), query));
  return asking.End(asking.table().WriteRow({pairs}));
}

Status Similar(Session& session, const Arguments& arguments) {
  SimilarQuery query{.object = arguments.Text("OBJECT")};
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"object", "similarity", "places", "days"}, /*about_objects=*/true));
  const auto write = [&](const Companion& row, const Properties& properties) {
    return asking.table().WriteRow({row.object, row.similarity, row.places, row.days}, properties);
  };
  return asking.End(asking.client().Similar(asking.call(), query, asking.Rows<Companion>(write)));
}

Status Clones(Session& session, const Arguments& arguments) {
  ClonesQuery query;
  PAST_RETURN_IF_ERROR(arguments.Read("--speed", ParseSpeed, query.rule.speed_mps));
  PAST_RETURN_IF_ERROR(arguments.Read("--min-distance", ParseDistance, query.rule.min_distance_m));
  Asking asking(session, arguments);
  PAST_RETURN_IF_ERROR(asking.Begin(query));
  PAST_RETURN_IF_ERROR(asking.Columns({"object", "from_time", "from_location", "to_time", "to_location", "distance_m",
                                       "seconds", "from_lat", "from_lon", "to_lat", "to_lon"},
                                      /*about_objects=*/true));
  const auto write = [&](const Clone& row, const Properties& properties) {
    const auto& [object, from, to] = row;
    return asking.table().WriteRow(
        {object, TimeCell{from.time}, from.location, TimeCell{to.time}, to.location, RoundedCell{row.distance_m(), 3},
         RoundedCell{row.seconds(), 6}, DegreesCell{from.position.lat}, DegreesCell{from.position.lon},
         DegreesCell{to.position.lat}, DegreesCell{to.position.lon}},
        properties);
  };
  return asking.End(asking.client().Clones(asking.call(), query, asking.Rows<Clone>(write)));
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
  const Flag within_time{"--within-time", "DURATION", "Similar edges are at most this far apart in time (default: 7h)"};
  const Flag within_distance{"--within-distance", "DISTANCE", "and this far in space (default: 100m)"};
  const Flags shared = QueryFlags();
  return {
      {"trace", "Where an object has been, oldest first", "past trace AB-12345 --from 7d --data store",
       Flags{object, {"--newest-first", "", "In the reverse order"}, limit, with, plan} + shared, Trace},
      {"latest", "The newest edge of each object", "past latest AB-12345 CD-67890 --data store",
       Flags{{"OBJECT", "", "The objects' keys", Flag::Count::kOneOrMore}, with} + shared, Latest},
      {"similarity", "How often two objects were near each other",
       "past similarity AB-12345 CD-67890 --within-time 2m --data store",
       Flags{object,
             {"OTHER", "", "The other object's key", Flag::Count::kRequired},
             within_time,
             within_distance,
             plan} +
           shared,
       Similarity},
      {"similar", "Who travels with an object", "past similar AB-12345 --within-time 1m --limit 10 --data store",
       Flags{object,
             within_time,
             within_distance,
             {"--limit", "N", "Only the best N; 0 is all (default: 100)"},
             with_objects,
             {"--plan", "PLAN", "auto, key, space or key+space; it never changes the answer (default: auto)"}} +
           shared,
       Similar},
      {"clones", "Who is in two places at once", "past clones --speed 200km/h --min-distance 1km --data store",
       Flags{{"--speed", "SPEED", "No honest object is faster (default: 120km/h)"},
             {"--min-distance", "DISTANCE", "Ignore pairs of edges that are no further apart than this (default: 0m)"},
             with_objects,
             plan} +
           shared,
       Clones},
      {"visits", "The edges at a location or near a position, oldest first",
       "past visits --near 48.8584,2.2945 --radius 300m --from 2024-06-01 --data store",
       Flags{{"--location", "KEY", "The location's key"},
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

}  // namespace past
