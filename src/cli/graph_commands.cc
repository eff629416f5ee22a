// The commands on graphs, and on their objects and locations.
#include <algorithm>

#include "base/text.h"
#include "cli/asking.h"
#include "cli/option_values.h"
#include "formats/quantity.h"

namespace past::cli {
namespace {

StatusOr<std::string> NameFrom(const Session& session, const Arguments& arguments) {
  if (arguments.Has("NAME") && arguments.Has("--graph") && arguments.Text("NAME") != arguments.Text("--graph")) {
    return Invalid("the argument and --graph name different graphs; give one of them");
  }
  std::string name = arguments.Text("NAME", session.Graph(arguments));
  PAST_RETURN_IF_ERROR(CheckGraphName(name));
  return name;
}

Status Print(const Session& session, formats::WriterOptions style, std::span<const GraphSettings> graphs) {
  formats::TableWriter table(
      session.out(), style, {"graph", "slots", "region_width", "time_unit", "codec", "copies", "mapping", "retention"});
  for (const GraphSettings& graph : graphs) {
    PAST_RETURN_IF_ERROR(table.WriteRow(
        {graph.name, uint64_t{graph.slots}, formats::FormatDistance(graph.region_width_m),
         formats::FormatDuration(graph.time_unit), std::string_view(graph.codec == Codec::kSnappy ? "snappy" : "lz4"),
         uint64_t{graph.copies}, NameOf(graph.mapping),
         graph.retention == 0 ? "none" : formats::FormatDuration(graph.retention)}));
  }
  return table.Finish();
}

Status ListGraphs(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_ASSIGN_OR_RETURN(const std::vector<GraphSettings> graphs, client->ListGraphs());
  return Print(session, style, graphs);
}

Status Change(Session& session, const Arguments& arguments, bool create) {
  GraphChange change;
  PAST_ASSIGN_OR_RETURN(change.name, NameFrom(session, arguments));
  PAST_RETURN_IF_ERROR(arguments.Read("--slots", ParseSmallCount, change.slots));
  PAST_RETURN_IF_ERROR(arguments.Read("--region-width", formats::ParseDistance, change.region_width_m));
  PAST_RETURN_IF_ERROR(arguments.Read("--time-unit", formats::ParseDuration, change.time_unit));
  PAST_RETURN_IF_ERROR(arguments.Read("--codec", ParseCodec, change.codec));
  PAST_RETURN_IF_ERROR(arguments.Read("--retention", ParseRetention, change.retention));
  PAST_RETURN_IF_ERROR(arguments.Read("--copies", ParseSmallCount, change.copies));
  PAST_RETURN_IF_ERROR(arguments.Read("--mapping", ParseMapping, change.mapping));
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client,
                        session.Connect(arguments, create ? Session::Access::kWrite : Session::Access::kRead));
  PAST_ASSIGN_OR_RETURN(const GraphSettings settings,
                        create ? client->CreateGraph(change) : client->UpdateGraph(change));
  return Print(session, style, {&settings, 1});
}

Status CreateGraph(Session& session, const Arguments& arguments) { return Change(session, arguments, /*create=*/true); }
Status Set(Session& session, const Arguments& arguments) { return Change(session, arguments, /*create=*/false); }

Status Drop(Session& session, const Arguments& arguments) {
  if (!arguments.Has("NAME") && !arguments.Has("--graph")) return Invalid("name the graph to drop");
  PAST_ASSIGN_OR_RETURN(const std::string name, NameFrom(session, arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_RETURN_IF_ERROR(client->DropGraph(name));
  Note(fmt::format("dropped graph {}", name));
  return OkStatus();
}

Status Compact(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const std::string name, NameFrom(session, arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  return client->Flush(name, /*compact=*/true);
}

Status Object(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  const std::vector<std::string>& keys = arguments.All("KEY");
  const Call call{.graph = session.Graph(arguments)};
  PAST_ASSIGN_OR_RETURN(const ObjectProperties found, client->GetObjects(call.graph, keys));
  StringTable sighted;
  const auto note_objects = [&](const EdgeBatch& edges) {
    for (const KeyCode object : edges.objects) sighted.Intern(KeyText(object, edges.strings()).view());
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(client->Latest(call, {.objects = keys}, {.edges = note_objects}));

  formats::TableWriter table(session.out(), style, {"object"}, found.names);
  for (size_t i = 0; i < std::min(keys.size(), found.objects.size()); ++i) {
    const std::string_view key = Trim(keys[i]);
    if (!found.objects[i].empty() || sighted.Find(key)) PAST_RETURN_IF_ERROR(table.WriteRow({key}, found.objects[i]));
  }
  return table.Finish();
}

Status Locations(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, StyleWithZone(session, arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  std::unique_ptr<formats::TableWriter> table;
  const auto begin = [&](std::vector<std::string> names) {
    table = std::make_unique<formats::TableWriter>(
        session.out(), style, std::vector<std::string>{"location", "lat", "lon", "since"}, std::move(names));
    return OkStatus();
  };
  const auto write = [&](const std::vector<LocationRow>& rows) -> Status {
    for (const LocationRow& row : rows) {
      const formats::Cell since = row.since == kFirstTime ? formats::Cell() : formats::TimeCell{row.since};
      PAST_RETURN_IF_ERROR(table->WriteRow(
          {row.key, formats::DegreesCell{row.position.lat}, formats::DegreesCell{row.position.lon}, since},
          row.properties));
    }
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(client->ListLocations(session.Graph(arguments), write, begin));
  return table ? table->Finish() : OkStatus();
}

}  // namespace

Commands GraphCommands() {
  const Flags shared = ResultFlags() + TargetFlags();
  const Flags named = Flags{{"NAME", "", "The graph (default: that of --graph)"}};
  const Flags settings =
      named +
      Flags{
          {"--slots", "N", "Hash slots for objects; fixed once created (default: 16384)"},
          {"--region-width", "DISTANCE", "The side of a region; fixed once created (default: 1km)"},
          {"--time-unit", "DURATION", "Busy objects' and regions' blocks end on multiples of this (default: 1d)"},
          {"--codec", "CODEC", "lz4 or snappy, for blocks written from now on (default: lz4)"},
          {"--retention", "DURATION", "Edges expire when they are so old, from now on and for good; or none (default)"},
          {"--copies", "N", "In a cluster, the owners of each partition (default: the coordinator's)"},
          {"--mapping", "MAPPING",
           "In a cluster, bounded or unbounded; fixed once created (default: the coordinator's)"}};
  return {
      {"object", "An object's properties", "past object AB-12345 --data store",
       Flags{{"KEY", "", "The objects' keys", Flag::Count::kOneOrMore}} + shared, Object},
      {"locations", "The catalogue of locations", "past locations --format geojson --data store", ZoneFlags() + shared,
       Locations},
      {"graph list", "The graphs and their settings", "past graph list --data store", shared, ListGraphs},
      {"graph create", "Make a graph with settings of your own",
       "past graph create ships --region-width 5km --codec snappy --data store", settings + shared, CreateGraph},
      {"graph set", "Change a graph's settings", "past graph set ships --time-unit 1h --data store", settings + shared,
       Set},
      {"graph compact", "Merge each layout of a graph into one segment now", "past graph compact ships --data store",
       named + shared, Compact},
      {"graph drop", "Remove a graph with all that is in it", "past graph drop ships --data store", named + shared,
       Drop},
  };
}

}  // namespace past::cli
