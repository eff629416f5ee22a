// The command that gives a graph roads.
#include <unistd.h>

#include "api/roads.h"
#include "base/text.h"
#include "commands/custom_commands.h"
#include "commands/load/reading_files.h"
#include "formats/maps/road_reader.h"
#include "formats/quantity.h"
#include "roads/builder.h"

namespace past::commands {
namespace {

Status Import(Session& session, const Arguments& arguments) {
  InvocationOf<api::ImportRoads> importing(session, arguments);
  PAST_RETURN_IF_ERROR(importing.ReadFlags());
  RoadSettings& settings = importing.request();
  PAST_RETURN_IF_ERROR(CheckInputs(session, arguments.All("--coordinates")));
  PAST_RETURN_IF_ERROR(roads::CheckRoadSettings(settings));
  Progress progress;
  PAST_ASSIGN_OR_RETURN(const formats::ReadNetwork read,
                        formats::ReadRoads(arguments.Text("FILE"), arguments.Text("--coordinates")));
  settings.credit = read.credit;
  settings.exact_vertices = read.exact_vertices;
  for (const std::string& note : read.notes) Note(note);
  PAST_RETURN_IF_ERROR(importing.Connect());
  // A log gets a line for each tenth of a stage, but none within a second of the last.
  std::string logged;
  double logged_at = 0;
  const auto show = [&](const RoadProgress& now) {
    if (!now.note.empty()) {
      progress.Clear();
      Note(Printable(now.note));
      return OkStatus();
    }
    const int percent = static_cast<int>(now.done * 100);
    if (progress.Due()) progress.Show(fmt::format("{}: {}%", Printable(now.stage), percent));
    std::string line = fmt::format("{}: {}%", Printable(now.stage), percent / 10 * 10);
    if (isatty(STDERR_FILENO) == 1 || line == logged || percent < 10 || progress.seconds() < logged_at + 1)
      return OkStatus();
    Note(logged = std::move(line));
    logged_at = progress.seconds();
    return OkStatus();
  };
  const StatusOr<RoadSummary> roads =
      importing.client().ImportRoads(importing.call().graph, read.network, settings, show);
  progress.Clear();
  PAST_RETURN_IF_ERROR(roads.status());
  if (const size_t needless = read.network.arcs.size() - roads->arcs; needless > 0)
    Note(fmt::format("dropped {} arcs that are loops, or no shorter than a parallel one", needless));
  Note(fmt::format("imported {} vertices, of which {} can all reach each other, as {} in {:.2f}s", roads->vertices,
                   roads->largest_component, formats::FormatByteSize(roads->bytes), progress.seconds()));
  return importing.PrintAll({&*roads, 1});
}

}  // namespace

std::vector<CustomCommand> RoadCommands() { return {Custom<api::ImportRoads>(Import)}; }

}  // namespace past::commands
