#include <algorithm>

#include <fmt/ranges.h>

#include "api/cluster.h"
#include "backup/unpack.h"
#include "base/text.h"
#include "commands/custom_commands.h"
#include "formats/quantity.h"

namespace past::commands {
namespace {

Status Restore(Session& session, const Arguments& arguments) {
  InvocationOf<api::Restore> restore(session, arguments);
  PAST_RETURN_IF_ERROR(restore.Begin());
  PAST_ASSIGN_OR_RETURN(const Restored restored,
                        restore.client().Restore(restore.request().directory, restore.request().options));
  PassOnNotes(restored.notes);
  Note(fmt::format("restored backup {} of {}, which has {} edges, in {}", restored.backup.number,
                   FormatTime(restored.backup.began), restored.backup.edges, fmt::join(restored.backup.graphs, ", ")));
  return OkStatus();
}

// It needs no store, so that a copy can be checked wherever it lies.
StatusOr<std::vector<BackupSummary>> ListHere(const std::string& directory, bool verify) {
  PAST_ASSIGN_OR_RETURN(const backup::BackupSet set, backup::BackupSet::Within({.anywhere = true}, directory));
  const Status erasures = verify ? backup::ListErasures(set).status() : OkStatus();  // Every restore needs them.
  return backup::ListBackups(set, [&](const backup::Manifest& manifest) -> Status {
    PAST_RETURN_IF_ERROR(erasures);
    for (const backup::Manifest::Graph& graph : manifest.graphs()) {
      if (verify) PAST_RETURN_IF_ERROR(backup::Unpack(set, graph, {}, StopSignal()));
    }
    return OkStatus();
  });
}

template <typename Op>
Status ExamineBackups(Session& session, const Arguments& arguments) {
  InvocationOf<api::ListBackups> list(session, arguments, api::OperationOf<Op>());
  PAST_RETURN_IF_ERROR(list.ReadFlags());
  const auto& [directory, verify] = list.request();
  const bool here = session.Option(arguments, "--server").empty();
  if (!here) PAST_RETURN_IF_ERROR(list.Connect());
  PAST_ASSIGN_OR_RETURN(const auto backups,
                        here ? ListHere(directory, verify) : list.client().ListBackups(directory, verify));
  PAST_RETURN_IF_ERROR(list.PrintAll(backups));
  const auto bad = std::ranges::count_if(backups, [](const BackupSummary& backup) { return !backup.problem.empty(); });
  if (!verify || bad == 0) return OkStatus();
  return Corrupt("{} of {} backups cannot be restored; a new backup writes again whatever it needs", bad,
                 backups.size());
}

Status ListErasures(Session& session, const Arguments& arguments) {
  InvocationOf<api::ListErasures> list(session, arguments);
  PAST_RETURN_IF_ERROR(list.ReadFlags());
  if (!session.Option(arguments, "--server").empty()) {
    PAST_RETURN_IF_ERROR(list.Connect());
    return list.AskAndPrint();
  }
  PAST_ASSIGN_OR_RETURN(const backup::BackupSet set,
                        backup::BackupSet::Within({.anywhere = true}, list.request().directory));
  PAST_RETURN_IF_ERROR(set.List().status());
  PAST_ASSIGN_OR_RETURN(const std::vector<RecordedErasure> erasures, backup::ListErasures(set));
  return list.PrintAll(erasures);
}

}  // namespace

std::vector<CustomCommand> BackupCommands() {
  return {Custom<api::Restore>(Restore), Custom<api::ListBackups>(ExamineBackups<api::ListBackups>),
          Custom<api::VerifyBackups>(ExamineBackups<api::VerifyBackups>), Custom<api::ListErasures>(ListErasures)};
}

}  // namespace past::commands
