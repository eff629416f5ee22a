// The investigations whose commands read or write a file.
#include "api/investigations.h"
#include "commands/custom_commands.h"
#include "commands/filter_flags.h"
#include "commands/load/reading_files.h"
#include "formats/area_reader.h"
#include "formats/tables/scene_reader.h"
#include "past/v1/investigations.pb.h"

namespace past::commands {
namespace {

Status RunScenes(Session& session, const Arguments& arguments) {
  InvocationOf<api::Scenes> invocation(session, arguments);
  PAST_RETURN_IF_ERROR(invocation.ReadFlags());
  if (!arguments.Has("FILE") && !arguments.Has("--scene"))
    return Invalid("{}", Advice("name a file of scenes, or give {scene}"));
  const std::string zone = session.Option(arguments, "--tz");
  std::vector<Scene>& scenes = invocation.request().scenes;
  if (arguments.Has("FILE")) {
    PAST_RETURN_IF_ERROR(CheckInputs(session, arguments.All("FILE")));
    PAST_ASSIGN_OR_RETURN(scenes, formats::ReadScenes(arguments.Text("FILE"), zone, {.note = NotesOfThisThread()}));
  }
  for (const std::string& text : arguments.All("--scene")) {
    const StatusOr<std::vector<Scene>> more = formats::ParseScenes(text, zone);
    if (!more.ok()) return arguments.Blame(more.status(), "--scene");
    scenes.insert(scenes.end(), more->begin(), more->end());
  }
  PAST_RETURN_IF_ERROR(invocation.Connect());
  return invocation.AskAndPrint();
}

Status RunFlows(Session& session, const Arguments& arguments) {
  InvocationOf<api::Flows> invocation(session, arguments);
  PAST_RETURN_IF_ERROR(invocation.ReadFlags());
  const auto read_zones = [&](const std::string& value) -> StatusOr<std::vector<formats::AreaFeature>> {
    PAST_ASSIGN_OR_RETURN(const std::string text, GeoJsonOf(session, value));
    return formats::ParseAreas(text, Quoted(value));
  };
  std::vector<formats::AreaFeature> zones;
  PAST_RETURN_IF_ERROR(arguments.Read("--zones", read_zones, zones));
  for (formats::AreaFeature& zone : zones) invocation.request().zones.push_back(std::move(zone.area));
  PAST_RETURN_IF_ERROR(invocation.Connect());
  return invocation.AskAndPrint();
}

Status RunReport(Session& session, const Arguments& arguments) {
  if (session.on_terminal() && !arguments.Has("--output"))
    return Invalid("{}", Advice("name the file to write, as in {output} report.html"));
  InvocationOf<api::Report> invocation(session, arguments);
  PAST_RETURN_IF_ERROR(invocation.Begin());
  std::string html;
  PAST_RETURN_IF_ERROR(AskWith(invocation.client().connection(), api::OperationOf<api::Report>(), invocation.call(),
                               &invocation.request(), [&](const wire::Message& response) {
                                 html += static_cast<const v1::ReportResponse&>(response).html();
                                 return OkStatus();
                               }));
  // Only now, so that a query that fails leaves an earlier file as it was.
  PAST_ASSIGN_OR_RETURN(const formats::Output write,
                        arguments.Has("--output") ? formats::FileOutput(arguments.Text("--output")) : session.out());
  return invocation.End(write(html));
}

}  // namespace

std::vector<CustomCommand> InvestigationCommands() {
  return {Custom<api::Scenes>(RunScenes),
          Custom<api::Flows>(RunFlows),
          {.operation = api::OperationOf<api::Report>(), .run = RunReport, .media_type = "text/html"}};
}

}  // namespace past::commands
