// The command that reads a file of groups.
#include "api/groups.h"
#include "commands/custom_commands.h"
#include "commands/load/reading_files.h"
#include "formats/tables/group_reader.h"

namespace past::commands {
namespace {

Status LoadGroups(Session& session, const Arguments& arguments) {
  InvocationOf<api::SetGroups> loading(session, arguments);
  PAST_RETURN_IF_ERROR(loading.ReadFlags());
  GroupChange& change = loading.request();
  PAST_RETURN_IF_ERROR(CheckInputs(session, arguments.All("FILE")));
  PAST_ASSIGN_OR_RETURN(const formats::LoadOptions options, LoadOptionsFrom(session, arguments));
  PAST_RETURN_IF_ERROR(formats::ReadGroups(arguments.Text("FILE"), options, {}, change));
  PAST_RETURN_IF_ERROR(loading.Connect());
  PAST_ASSIGN_OR_RETURN(const ChangedGroups changed, loading.client().SetGroups(loading.call().graph, change));
  PassOnNotes(changed.notes);
  return loading.PrintAll({&changed, 1});
}

}  // namespace

std::vector<CustomCommand> GroupCommands() {
  Flags flags = ReadingFlags();
  std::erase_if(flags, [](const Flag& flag) {
    return flag.name != "--sheet" && flag.name != "--delimiter" && flag.name != "--encoding" &&
           flag.name != "--exact-keys";
  });
  return {Custom<api::SetGroups>(LoadGroups, std::move(flags))};
}

}  // namespace past::commands
