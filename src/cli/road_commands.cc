// The commands that give a graph roads, and tell of them.
#include <unistd.h>

#include "base/text.h"
#include "cli/option_values.h"
#include "cli/progress.h"
#include "cli/reading_files.h"
#include "formats/maps/road_reader.h"
#include "formats/quantity.h"
#include "roads/builder.h"

namespace past::cli {
namespace {

Status Show(const Session& session, const formats::WriterOptions& style, const RoadSummary& roads) {
  formats::TableWriter table(session.out(), style,
                             {"vertices", "arcs", "length_km", "components", "largest_component", "epsilon",
                              "max_snap_m", "pairs", "bytes", "south", "west", "north", "east", "credit"});
  PAST_RETURN_IF_ERROR(table.WriteRow(
      {roads.vertices, roads.arcs, formats::RoundedCell{roads.length_m / 1000, 3}, roads.components,
       roads.largest_component, roads.epsilon, roads.max_snap_m, roads.pairs, roads.bytes,
       formats::DegreesCell{roads.bounds.south}, formats::DegreesCell{roads.bounds.west},
       formats::DegreesCell{roads.bounds.north}, formats::DegreesCell{roads.bounds.east}, roads.credit}));
  return table.Finish();
}

Status Import(Session& session, const Arguments& arguments) {
  RoadSettings settings;
  PAST_RETURN_IF_ERROR(arguments.Read("--epsilon", ParseShare, settings.epsilon));
  PAST_RETURN_IF_ERROR(arguments.Read("--max-snap", formats::ParseDistance, settings.max_snap_m));
  PAST_RETURN_IF_ERROR(arguments.Read("--max-size", formats::ParseByteSize, settings.max_bytes));
  if (arguments.Has("--max-size") && settings.max_bytes == 0) return Invalid("for no oracle, give --epsilon 0");
  PAST_RETURN_IF_ERROR(CheckInputs(session, arguments.All("--coordinates")));
  PAST_RETURN_IF_ERROR(roads::CheckRoadSettings(settings));
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));

  Progress progress;
  PAST_ASSIGN_OR_RETURN(const formats::ReadNetwork read,
                        formats::ReadRoads(arguments.Text("FILE"), arguments.Text("--coordinates")));
  settings.credit = read.credit;
  for (const std::string& note : read.notes) Note(note);
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments, Session::Access::kWrite));
  // A log gets a line for each tenth of a stage, but none within a second of the last.
  std::string logged;
  double logged_at = 0;
  const auto show = [&](const RoadProgress& now) {
    const int percent = static_cast<int>(now.done * 100);
    if (progress.Due()) progress.Show(fmt::format("{}: {}%", Printable(now.stage), percent));
    std::string line = fmt::format("{}: {}%", Printable(now.stage), percent / 10 * 10);
    if (isatty(STDERR_FILENO) == 1 || line == logged || percent < 10 || progress.seconds() < logged_at + 1)
      return OkStatus();
    Note(logged = std::move(line));
    logged_at = progress.seconds();
    return OkStatus();
  };
  const StatusOr<RoadSummary> roads = client->ImportRoads(session.Graph(arguments), read.network, settings, show);
  progress.Clear();
  PAST_RETURN_IF_ERROR(roads.status());
  if (const size_t needless = read.network.arcs.size() - roads->arcs; needless > 0)
    Note(fmt::format("dropped {} arcs that are loops, or no shorter than a parallel one", needless));
  Note(fmt::format("imported {} vertices, of which {} can all reach each other, as {} in {:.2f}s", roads->vertices,
                   roads->largest_component, formats::FormatByteSize(roads->bytes), progress.seconds()));
  return Show(session, style, *roads);
}

Status Info(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_ASSIGN_OR_RETURN(const RoadSummary roads, client->GetRoads(session.Graph(arguments)));
  return Show(session, style, roads);
}

Status DropRoads(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  return client->DropRoads(session.Graph(arguments));
}

}  // namespace

Commands RoadCommands() {
  const Flags import = {
      {"FILE", "", "OpenStreetMap as PBF or XML, or a DIMACS .gr with weights in metres", Flag::Count::kRequired},
      {"--coordinates", "FILE", "The .co that goes with a .gr"},
      {"--epsilon", "NUMBER", "The oracle's greatest error, from 0.001 to 0.9, or 0 for no oracle (default: 0.1)"},
      {"--max-snap", "DISTANCE", "A position that is further from every vertex is off road (default: 500m)"},
      {"--max-size", "SIZE", "Refuse an oracle that would be larger; it never gets more than half of the free disk"}};
  return {
      {"roads import", "Give the graph roads, in place of any that it has",
       "past roads import city.osm.pbf --data store", import + ResultFlags() + TargetFlags(), Import},
      {"roads info", "Describe the graph's roads", "past roads info --data store", ResultFlags() + TargetFlags(), Info},
      {"roads drop", "Remove the graph's roads", "past roads drop --data store", TargetFlags(), DropRoads}};
}

}  // namespace past::cli
