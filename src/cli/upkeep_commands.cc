// The commands that take edges out of a graph, and that look after its copies.
#include "base/text.h"
#include "cli/session.h"
#include "formats/time_parser.h"

namespace past {
namespace {

Status Erase(Session& session, const Arguments& arguments) {
  // An empty variable in a script must not widen what is erased.
  for (const std::string_view name : {"OBJECT", "--location", "--from", "--to"}) {
    if (arguments.Has(name) && Trim(arguments.Text(name)).empty())
      return Invalid("{} is empty; give it a value, or leave it out", name);
    if (arguments.All(name).size() > 1) return Invalid("give {} once, and erase again for another", name);
  }
  EraseQuery query{.object = arguments.Text("OBJECT"), .location = arguments.Text("--location")};
  PAST_ASSIGN_OR_RETURN(query.range, ParseTimeRange(arguments.Text("--from"), arguments.Text("--to"),
                                                    session.Option(arguments, "--tz"), SystemClock().WallMicros()));
  PAST_RETURN_IF_ERROR(MakeErasure(query, 0).status());
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  const std::string graph = session.Graph(arguments);
  PAST_RETURN_IF_ERROR(client->Erase(graph, query));
  if (!arguments.Has("--purge")) {
    Note("erased; a running server rewrites its files after an hour, and `past graph purge` does it now");
    return OkStatus();
  }
  PAST_RETURN_IF_ERROR(Annotate(client->Purge(graph), "erased, but still in the files on disk"));
  Note("erased, also from the files of every worker that is up");
  return OkStatus();
}

Status Purge(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  return client->Purge(session.Graph(arguments));
}

Status Examine(Session& session, const Arguments& arguments, bool repair) {
  PAST_ASSIGN_OR_RETURN(const WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  std::vector<std::string> graphs{session.Option(arguments, "--graph")};
  if (graphs[0].empty()) {
    PAST_ASSIGN_OR_RETURN(const std::vector<GraphSettings> all, client->ListGraphs());
    graphs.clear();
    for (const GraphSettings& graph : all) graphs.push_back(graph.name);
  }
  TableWriter table(session.out(), style, {"graph", "worker", "layout", "problem", "repaired"});
  size_t left = 0;
  for (const std::string& graph : graphs) {
    PAST_ASSIGN_OR_RETURN(const CheckReport report, client->Check(graph, repair));
    for (const CheckReport::Problem& row : report.problems) {
      PAST_RETURN_IF_ERROR(
          table.WriteRow({graph, row.worker, row.layout, row.problem, std::string_view(row.repaired ? "yes" : "no")}));
      left += row.repaired ? 0 : 1;
    }
    for (const std::string& note : report.notes) Note("note: " + Printable(note));
    Note(
        fmt::format("graph {}: compared {} edges, and found {} problems", graph, report.edges, report.problems.size()));
  }
  PAST_RETURN_IF_ERROR(table.Finish());
  if (left == 0) return OkStatus();
  return Corrupt("{} problems remain; {}", left,
                 repair ? "no worker that is up has a good copy" : "`past repair` mends them from good copies");
}

Status Check(Session& session, const Arguments& arguments) { return Examine(session, arguments, /*repair=*/false); }
Status Repair(Session& session, const Arguments& arguments) { return Examine(session, arguments, /*repair=*/true); }

}  // namespace

Commands UpkeepCommands() {
  const Flags shared = ResultFlags() + TargetFlags();
  const Flags conditions = {{"OBJECT", "", "Only this object's edges; with no other condition, its properties too"},
                            {"--location", "KEY", "Only edges at this location"},
                            {"--from", "TIME", "Only edges from this date, time or age on"},
                            {"--to", "TIME", "Only edges before this"},
                            {"--tz", "ZONE", "The zone of --from and --to (default: UTC)"},
                            {"--purge", "", "Then do what `graph purge` does"}};
  return {{"erase", "Remove the edges of an object, a location or a time", "past erase AB-12345 --purge --data store",
           conditions + shared, Erase},
          {"graph purge", "Rewrite the files that hold erased or expired edges now",
           "past graph purge --graph ships --data store", shared, Purge},
          {"check", "Verify every block, and compare copies and layouts, in all graphs or one",
           "past check --data store", shared, Check},
          {"repair", "Mend what `check` would find, from good copies", "past repair --server 127.0.0.1:7400", shared,
           Repair}};
}

}  // namespace past
