#include <algorithm>

#include "base/text.h"
#include "commands/custom_commands.h"
#include "commands/load/dry_run.h"
#include "commands/load/undo_file.h"

namespace past::commands {
namespace {

constexpr size_t kPreviewedEdges = 1000;

// Shows the earliest of the edges that would go.
Status PreviewUndo(Session& session, Client& client, const UndoFile& file, formats::WriterOptions style) {
  std::vector<Edge> shown;
  int64_t edges = 0;
  PAST_RETURN_IF_ERROR(file.ForEachBatch([&](const EdgeBatch& rows) -> Status {
    PAST_ASSIGN_OR_RETURN(FoundEdges found, client.FindEdges(file.graph(), rows));
    edges += std::ssize(found.found_rows);
    std::ranges::sort(found.found_rows, {}, [&](uint32_t row) { return rows.times[row]; });
    found.found_rows.resize(std::min(found.found_rows.size(), kPreviewedEdges));
    for (const uint32_t row : found.found_rows) shown.push_back(rows.EdgeAt(row));
    std::ranges::sort(shown, {}, [](const Edge& edge) { return std::tie(edge.time, edge.object); });
    shown.resize(std::min(shown.size(), kPreviewedEdges));
    return OkStatus();
  }));
  PAST_RETURN_IF_ERROR(ShowEdges(session.out(), style, shown));
  session.counts()["edges"] = edges;
  const std::string part =
      edges > std::ssize(shown) ? fmt::format(", of which these are the first {}", shown.size()) : "";
  Note(fmt::format("{} edges of graph {} would go{}; nothing was erased", edges, file.graph(), part));
  return OkStatus();
}

Status Undo(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(const UndoFile file, UndoFile::Open(arguments.Text("FILE")));
  if (const std::string graph = session.Option(arguments, "--graph", file.graph()); graph != file.graph())
    return Invalid("that load went into graph {}, and not into {}", Quoted(file.graph()), Quoted(graph));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments, Session::Access::kRead));
  if (arguments.Has("--dry-run")) return PreviewUndo(session, *client, file, style);

  int64_t edges = 0;
  const Status status = file.ForEachBatch([&](const EdgeBatch& rows) -> Status {
    PAST_ASSIGN_OR_RETURN(const Erased erased, client->EraseEdges(file.graph(), rows));
    edges += static_cast<int64_t>(erased.edges.value_or(0));
    PassOnNotes(erased.notes);
    return OkStatus();
  });
  session.counts()["edges"] = edges;
  if (status.ok()) Note(fmt::format("erased {} edges of graph {}", edges, file.graph()));
  return edges == 0 ? status : Annotate(status, fmt::format("only {} edges were erased; undo it again", edges));
}

}  // namespace

Command UndoCommand() {
  const Flags flags = {{"FILE", "", "What `load --undo-file` wrote", Flag::Count::kRequired},
                       {"--dry-run", "", "Count the edges, show the first 1,000, and erase nothing"}};
  return {.name = "undo",
          .summary = "Erase the edges that a load added, and none that was there before it",
          .example = "past undo monday.undo --dry-run --data store",
          .flags = flags + TargetFlags() + ResultFlags(),
          .run = Undo};
}

}  // namespace past::commands
