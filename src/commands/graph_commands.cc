// The commands on graphs, and on their objects and locations.
#include <algorithm>

#include "api/graphs.h"
#include "api/objects.h"
#include "base/text.h"
#include "commands/custom_commands.h"
#include "formats/quantity.h"

namespace past::commands {
namespace {

Status DropGraph(Session& session, const Arguments& arguments) {
  InvocationOf<api::DropGraph> drop(session, arguments);
  PAST_RETURN_IF_ERROR(drop.Begin());
  PAST_RETURN_IF_ERROR(drop.AskAndPrint());
  Note(fmt::format("dropped graph {}", drop.call().graph));
  return OkStatus();
}

// An object that has neither properties nor edges gives no row.
Status ShowObjects(Session& session, const Arguments& arguments) {
  InvocationOf<api::GetObjects> objects(session, arguments);
  PAST_RETURN_IF_ERROR(objects.Begin());
  const std::vector<std::string>& keys = objects.request();
  PAST_ASSIGN_OR_RETURN(const ObjectProperties found, objects.client().GetObjects(objects.call().graph, keys));
  StringTable sighted;
  const auto note_objects = [&](const EdgeBatch& edges) {
    for (const KeyCode object : edges.objects) sighted.Intern(KeyText(object, edges.strings()).view());
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(objects.client().Latest(objects.call(), {.objects = keys}, {.edges = note_objects}));
  objects.OpenTable(found.names, found.kinds);
  for (size_t i = 0; i < std::min(keys.size(), found.objects.size()); ++i) {
    const std::string key(Trim(keys[i]));
    if (!found.objects[i].empty() || sighted.Find(key)) PAST_RETURN_IF_ERROR(objects.Print(key, found.objects[i]));
  }
  return objects.End();
}

Status ShowLocations(Session& session, const Arguments& arguments) {
  InvocationOf<api::ListLocations> locations(session, arguments);
  PAST_RETURN_IF_ERROR(locations.Begin());
  std::vector<KindSet> kinds;
  const auto take_kinds = [&](std::vector<KindSet> announced) {
    kinds = std::move(announced);
    return OkStatus();
  };
  const auto begin = [&](std::vector<std::string> names) {
    locations.OpenTable(std::move(names), kinds);
    return OkStatus();
  };
  const auto print = [&](const std::vector<LocationRow>& rows) -> Status {
    for (const LocationRow& row : rows)
      PAST_RETURN_IF_ERROR(locations.Print({row.key, row.position, row.since}, row.properties));
    return OkStatus();
  };
  return locations.End(locations.client().ListLocations(locations.call().graph, print, begin, take_kinds));
}

}  // namespace

std::vector<CustomCommand> GraphCommands() {
  return {Custom<api::DropGraph>(DropGraph), Custom<api::GetObjects>(ShowObjects),
          Custom<api::ListLocations>(ShowLocations)};
}

}  // namespace past::commands
