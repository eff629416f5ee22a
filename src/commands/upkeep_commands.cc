// The commands that take edges out of a graph, and that look after its copies.
#include <set>

#include "api/edges.h"
#include "api/graphs.h"
#include "base/text.h"
#include "commands/custom_commands.h"
#include "commands/load/reading_files.h"
#include "formats/times/time_parser.h"

namespace past::commands {
namespace {

// The total would hide a key that is spelt otherwise than it was stored, and whose edges therefore stay.
void NoteKeysWithoutEdges(Client& client, const std::string& graph, const std::vector<std::string>& objects) {
  std::set<std::string> unseen(objects.begin(), objects.end());
  const auto tick_off = [&](const EdgeBatch& edges) {
    for (const KeyCode object : edges.objects) unseen.erase(KeyText(object, edges.strings()).str());
    return OkStatus();
  };
  // An erasure does not wait for a worker that is down.
  const Call call{.graph = graph, .timeout = std::chrono::seconds(10)};
  if (!client.Latest(call, {.objects = objects}, {tick_off}).ok() || unseen.empty()) return;
  Note(fmt::format("note: no edge has {} of the {} keys, such as {}", unseen.size(), objects.size(),
                   Quoted(*unseen.begin())));
}

Status Erase(Session& session, const Arguments& arguments) {
  // An empty variable in a script must not widen what is erased.
  for (const std::string_view name : {"OBJECT", "--objects", "--location", "--from", "--to", "--where"}) {
    for (const std::string& value : arguments.All(name)) {
      if (Trim(value).empty()) return Invalid("{} is empty; give it a value, or leave it out", name);
    }
  }
  InvocationOf<api::Erase> erase(session, arguments);
  PAST_RETURN_IF_ERROR(erase.ReadFlags());
  PAST_RETURN_IF_ERROR(AddObjectsInFiles(session, arguments, erase.request().query.objects, "so nothing was erased"));
  PAST_ASSIGN_OR_RETURN(const EraseQuery query, Normalized(erase.request().query));
  PAST_RETURN_IF_ERROR(erase.Connect());
  const std::string& graph = erase.call().graph;
  if (query.objects.size() > 1) NoteKeysWithoutEdges(erase.client(), graph, query.objects);
  Erased erased;
  PAST_RETURN_IF_ERROR(erase.client().Erase(graph, query, &erased));
  PAST_RETURN_IF_ERROR(erase.PrintAll({&erased, 1}));
  PassOnNotes(erased.notes);
  if (query.dry_run) {
    Note("this was a dry run, and nothing was erased");
    return OkStatus();
  }
  if (arguments.Has("--purge"))
    PAST_RETURN_IF_ERROR(Annotate(erase.client().Purge(graph), "erased, but still in the files on disk"));
  if (erased.edges == 0) {
    Note("no edge matched");
  } else if (session.Option(arguments, "--data").empty() && !arguments.Has("--purge")) {
    Note("erased; the server rewrites its files after an hour, and `past graph purge` does it now");
  } else {
    Note(session.Option(arguments, "--data").empty() ? "erased, also from the files of every worker that is up"
                                                     : "erased");
  }
  return OkStatus();
}

template <typename Op>
Status CheckGraphs(Session& session, const Arguments& arguments) {
  InvocationOf<api::Check> check(session, arguments, api::OperationOf<Op>());
  PAST_RETURN_IF_ERROR(check.Begin());
  const bool repair = check.request().repair;
  std::vector<std::string> graphs{session.Option(arguments, "--graph")};
  if (graphs[0].empty()) {
    PAST_ASSIGN_OR_RETURN(const std::vector<GraphSettings> all, check.client().ListGraphs());
    graphs.clear();
    for (const GraphSettings& graph : all) graphs.push_back(graph.name);
  }
  check.OpenTable();
  size_t left = 0;
  for (const std::string& graph : graphs) {
    PAST_ASSIGN_OR_RETURN(const CheckReport report, check.client().Check(graph, repair));
    for (const CheckReport::Problem& problem : report.problems) {
      PAST_RETURN_IF_ERROR(check.Print({graph, problem}));
      left += problem.repaired ? 0 : 1;
    }
    PassOnNotes(report.notes);
    Note(
        fmt::format("graph {}: compared {} edges, and found {} problems", graph, report.edges, report.problems.size()));
  }
  PAST_RETURN_IF_ERROR(check.End());
  if (left == 0) return OkStatus();
  return Corrupt("{} problems remain; {}", left,
                 repair ? "no worker that is up has a good copy" : "`past repair` mends them from good copies");
}

}  // namespace

std::vector<CustomCommand> UpkeepCommands() {
  return {Custom<api::Erase>(Erase), Custom<api::Check>(CheckGraphs<api::Check>),
          Custom<api::Repair>(CheckGraphs<api::Repair>)};
}

}  // namespace past::commands
