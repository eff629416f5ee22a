// `export`, whose changes are one table of removals, edges and the next cursor.
#include "api/changes.h"
#include "commands/custom_commands.h"

namespace past::commands {
namespace {

using formats::Cell;

Cell HashCell(std::optional<uint32_t> hash) { return hash ? Cell(uint64_t{*hash}) : Cell(); }

Status PrintRemovals(formats::TableWriter& table, const std::vector<Removal>& removals) {
  for (const Removal& removal : removals) {
    PAST_RETURN_IF_ERROR(table.WriteRow({{},
                                         {},
                                         {},
                                         {},
                                         {},
                                         std::string_view("remove"),
                                         HashCell(removal.object_hash),
                                         HashCell(removal.location_hash),
                                         formats::TimeCell{removal.range.begin},
                                         formats::TimeCell{removal.range.end - 1},
                                         {}}));
  }
  return OkStatus();
}

Status PrintAdded(formats::TableWriter& table, const EdgeBatch& edges) {
  for (size_t row = 0; row < edges.size(); ++row) {
    const KeyText object(edges.objects[row], edges.strings());
    const std::string location = edges.LocationKey(row);
    const Position position = edges.position(row);
    PAST_RETURN_IF_ERROR(table.WriteRow({object.view(),
                                         formats::TimeCell{edges.times[row]},
                                         std::string_view(location),
                                         formats::DegreesCell{position.lat},
                                         formats::DegreesCell{position.lon},
                                         std::string_view("add"),
                                         HashCell(KeyHash(edges.objects[row], edges.strings())),
                                         HashCell(LocationHash(location)),
                                         {},
                                         {},
                                         {}},
                                        edges.PropertiesAt(row)));
  }
  return OkStatus();
}

Status RunExportChanges(Session& session, const Arguments& arguments) {
  InvocationOf<api::ExportChanges> invocation(session, arguments);
  PAST_RETURN_IF_ERROR(invocation.Begin());
  invocation.OpenTable();
  std::vector<KindSet> kinds;
  ChangesAnswer answer;
  answer.added.kinds = [&](std::vector<KindSet> announced) {
    kinds = std::move(announced);
    return OkStatus();
  };
  answer.added.columns = [&](std::vector<std::string> names) {
    invocation.OpenTable(std::move(names), kinds);
    return OkStatus();
  };
  answer.removals = [&](const std::vector<Removal>& removals) { return PrintRemovals(invocation.table(), removals); };
  answer.added.edges = [&](const EdgeBatch& edges) { return PrintAdded(invocation.table(), edges); };
  PAST_ASSIGN_OR_RETURN(const std::string cursor,
                        invocation.client().ExportChanges(invocation.call(), invocation.request(), answer));
  // It comes last, so that an output that was cut short has none.
  return invocation.End(invocation.table().WriteRow(
      {{}, {}, {}, {}, {}, std::string_view("cursor"), {}, {}, {}, {}, std::string_view(cursor)}));
}

Status RunExport(Session& session, const Arguments& arguments) {
  if (arguments.Has("--changed-since")) return RunExportChanges(session, arguments);
  InvocationOf<api::Export> invocation(session, arguments);
  PAST_RETURN_IF_ERROR(invocation.Begin());
  return invocation.AskAndPrint();
}

}  // namespace

std::vector<CustomCommand> ExportCommands() { return {Custom<api::Export>(RunExport)}; }

}  // namespace past::commands
