#include <algorithm>

#include <absl/strings/numbers.h>
#include <fmt/ranges.h>

#include "backup/unpack.h"
#include "base/text.h"
#include "cli/session.h"
#include "formats/quantity.h"

namespace past::cli {
namespace {

Status Print(const Session& session, formats::WriterOptions style, std::span<const BackupSummary> backups) {
  formats::TableWriter table(session.out(), style,
                             {"backup", "began", "graphs", "edges", "bytes", "new_bytes", "problem"});
  for (const BackupSummary& row : backups) {
    PAST_RETURN_IF_ERROR(table.WriteRow(
        {row.number, row.began == 0 ? formats::Cell() : formats::Cell(formats::TimeCell{row.began}),
         fmt::format("{}", fmt::join(row.graphs, " ")), row.edges, row.bytes, row.new_bytes, row.problem}));
  }
  return table.Finish();
}

Status Back(Session& session, const Arguments& arguments) {
  uint32_t keep = 0;
  PAST_RETURN_IF_ERROR(arguments.Read("--keep", ParseSmallCount, keep));
  if (arguments.Has("--keep") && keep == 0) return Invalid("--keep: give at least 1, or leave it out to keep all");
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  PAST_ASSIGN_OR_RETURN(const BackupSummary backup, client->Backup(arguments.Text("DIR"), keep));
  return Print(session, style, {&backup, 1});
}

Status Restore(Session& session, const Arguments& arguments) {
  RestoreOptions options{.graph = arguments.Text("--graph")};
  if (arguments.Has("--graph")) PAST_RETURN_IF_ERROR(CheckGraphName(options.graph));
  PAST_RETURN_IF_ERROR(arguments.Read("--number", ParseCount, options.number));
  for (const std::string& id : arguments.List("--undo-erasure")) {
    if (!absl::SimpleHexAtoi(id, &options.undo_erasures.emplace_back()))
      return Invalid("--undo-erasure: {} is not an id; `past backups erasures` lists them", Quoted(id));
  }
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments, Session::Access::kWrite));
  PAST_ASSIGN_OR_RETURN(const Restored restored, client->Restore(arguments.Text("DIR"), options));
  for (const std::string& note : restored.notes) Note("note: " + Printable(note));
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

Status Examine(Session& session, const Arguments& arguments, bool verify) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  std::vector<BackupSummary> backups;
  if (session.Option(arguments, "--server").empty()) {
    PAST_ASSIGN_OR_RETURN(backups, ListHere(arguments.Text("DIR"), verify));
  } else {
    PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
    PAST_ASSIGN_OR_RETURN(backups, client->ListBackups(arguments.Text("DIR"), verify));
  }
  PAST_RETURN_IF_ERROR(Print(session, style, backups));
  const auto bad = std::ranges::count_if(backups, [](const BackupSummary& backup) { return !backup.problem.empty(); });
  if (!verify || bad == 0) return OkStatus();
  return Corrupt("{} of {} backups cannot be restored; a new backup writes again whatever it needs", bad,
                 backups.size());
}

Status Erasures(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  std::vector<RecordedErasure> erasures;
  if (session.Option(arguments, "--server").empty()) {
    PAST_ASSIGN_OR_RETURN(const backup::BackupSet set,
                          backup::BackupSet::Within({.anywhere = true}, arguments.Text("DIR")));
    PAST_RETURN_IF_ERROR(set.List().status());
    PAST_ASSIGN_OR_RETURN(erasures, backup::ListErasures(set));
  } else {
    PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
    PAST_ASSIGN_OR_RETURN(erasures, client->ListErasures(arguments.Text("DIR")));
  }
  formats::TableWriter table(session.out(), style,
                             {"id", "graph", "made", "objects", "by_location", "by_condition", "from", "to"});
  const auto yes_or_no = [](bool value) { return std::string_view(value ? "yes" : "no"); };
  for (const RecordedErasure& row : erasures) {
    PAST_RETURN_IF_ERROR(table.WriteRow(
        {fmt::format("{:016x}", row.id), row.graph, formats::TimeCell{row.made}, row.objects,
         yes_or_no(row.by_location), yes_or_no(row.by_condition),
         row.range.begin > kFirstTime ? formats::Cell(formats::TimeCell{row.range.begin}) : formats::Cell(),
         row.range.end < kEndOfTime ? formats::Cell(formats::TimeCell{row.range.end}) : formats::Cell()}));
  }
  return table.Finish();
}

Status ListAll(Session& session, const Arguments& arguments) { return Examine(session, arguments, /*verify=*/false); }
Status Verify(Session& session, const Arguments& arguments) { return Examine(session, arguments, /*verify=*/true); }

}  // namespace

Commands BackupCommands() {
  Flags shared = Flags{{"DIR", "", "With --server, a name within the servers' --backup-dir; otherwise any path",
                        Flag::Count::kRequired}} +
                 ResultFlags() + TargetFlags();
  std::erase_if(shared, [](const Flag& flag) { return flag.name == "--graph"; });
  return {
      {"backup", "Add a backup of all graphs to a directory", "past backup nightly --keep 7 --server 127.0.0.1:7400",
       shared + Flags{{"--keep", "N", "Then remove all but the newest N (default: keep all)"}}, Back},
      {"restore", "Fill an empty store or cluster from a backup", "past restore /mnt/backups/nightly --data store",
       shared + Flags{{"--number", "N", "Which backup (default: the last that was finished)"},
                      {"--graph", "NAME", "Only this graph; others may then exist"},
                      {"--undo-erasure", "ID,...", "Do not apply these erasures, which came after the backup",
                       Flag::Count::kAny}},
       Restore},
      {"backups list", "The backups in a directory", "past backups list /mnt/backups/nightly", shared, ListAll},
      {"backups erasures", "The erasures that a restore from a directory applies",
       "past backups erasures /mnt/backups/nightly", shared, Erasures},
      {"backups verify", "Read every backup in a directory, as a restore would",
       "past backups verify /mnt/backups/nightly", shared, Verify}};
}

}  // namespace past::cli
