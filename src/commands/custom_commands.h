// The commands that do more than ask their operation and print its answer: they read files, make several calls, or have
// something to say. Their flags and columns still come from their declarations.
#pragma once

#include <vector>

#include "commands/invocation.h"

namespace past::commands {

struct CustomCommand {
  const api::Operation& operation;
  Status (*run)(Session&, const Arguments&);
  Flags more_flags;
  std::string_view media_type;  // As in Command.
};

template <typename Op>
CustomCommand Custom(Status (*run)(Session&, const Arguments&), Flags more_flags = {}) {
  return {api::OperationOf<Op>(), run, std::move(more_flags)};
}

// Each from the file of that name.
std::vector<CustomCommand> BackupCommands();
std::vector<CustomCommand> ClusterCommands();
std::vector<CustomCommand> DistanceCommands();
std::vector<CustomCommand> ExportCommands();
std::vector<CustomCommand> GraphCommands();
std::vector<CustomCommand> GroupCommands();
std::vector<CustomCommand> InvestigationCommands();
std::vector<CustomCommand> PartitionCommands();
std::vector<CustomCommand> RoadCommands();
std::vector<CustomCommand> RuleCommands();
std::vector<CustomCommand> SeriesCommands();
std::vector<CustomCommand> UpkeepCommands();
std::vector<CustomCommand> WatchCommands();

// These are not one operation, and so have no declaration.
Command LoadCommand();
Command UndoCommand();
Command ClusterWaitCommand();

// Passes on what a server has to say beside its answer.
inline void PassOnNotes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) Note("note: " + Printable(note));
}

}  // namespace past::commands
