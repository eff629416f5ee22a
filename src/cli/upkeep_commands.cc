// The commands that take edges out of a graph, and that look after its copies.
#include <set>

#include "base/text.h"
#include "cli/reading_files.h"
#include "cli/session.h"
#include "formats/tables/catalogue_reader.h"
#include "formats/times/time_parser.h"

namespace past::cli {
namespace {

// A file of keys is read as one of objects is, and its other columns do not matter.
Status AddObjectsIn(const std::string& path, const Session& session, const Arguments& arguments, EraseQuery& query) {
  PAST_RETURN_IF_ERROR(CheckInputs(session, {&path, 1}));
  PAST_ASSIGN_OR_RETURN(std::vector<std::string> keys,
                        formats::ReadKeys(path, {.raw = !session.Option(arguments, "--raw").empty()}, {}));
  // Or the other conditions would stand alone, and take every object's edges.
  if (keys.empty()) return Invalid("{} names no object, so nothing was erased", Printable(path));
  std::ranges::move(keys, std::back_inserter(query.objects));
  return OkStatus();
}

StatusOr<EraseQuery> EraseQueryFrom(const Session& session, const Arguments& arguments) {
  // An empty variable in a script must not widen what is erased.
  for (const std::string_view name : {"OBJECT", "--objects", "--location", "--from", "--to", "--where"}) {
    for (const std::string& value : arguments.All(name)) {
      if (Trim(value).empty()) return Invalid("{} is empty; give it a value, or leave it out", name);
    }
  }
  EraseQuery query{.location = arguments.Text("--location"),
                   .objects = arguments.All("OBJECT"),
                   .where = arguments.All("--where"),
                   .all_objects = arguments.Has("--all-objects"),
                   .dry_run = arguments.Has("--dry-run")};
  for (const std::string& path : arguments.All("--objects"))
    PAST_RETURN_IF_ERROR(AddObjectsIn(path, session, arguments, query));
  PAST_ASSIGN_OR_RETURN(query.range,
                        formats::ParseTimeRange(arguments.Text("--from"), arguments.Text("--to"),
                                                session.Option(arguments, "--tz"), SystemClock().WallMicros()));
  return Normalized(std::move(query));
}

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
  PAST_ASSIGN_OR_RETURN(const EraseQuery query, EraseQueryFrom(session, arguments));
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  const std::string graph = session.Graph(arguments);
  if (query.objects.size() > 1) NoteKeysWithoutEdges(*client, graph, query.objects);
  Erased erased;
  PAST_RETURN_IF_ERROR(client->Erase(graph, query, &erased));

  formats::TableWriter table(session.out(), style, {"edges"});
  PAST_RETURN_IF_ERROR(table.WriteRow({erased.edges ? formats::Cell(*erased.edges) : formats::Cell()}));
  PAST_RETURN_IF_ERROR(table.Finish());
  for (const std::string& note : erased.notes) Note("note: " + Printable(note));
  if (query.dry_run) {
    Note("this was a dry run, and nothing was erased");
    return OkStatus();
  }
  if (arguments.Has("--purge"))
    PAST_RETURN_IF_ERROR(Annotate(client->Purge(graph), "erased, but still in the files on disk"));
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

Status Purge(Session& session, const Arguments& arguments) {
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  return client->Purge(session.Graph(arguments));
}

Status CheckGraph(Session& session, const Arguments& arguments, bool repair) {
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  PAST_ASSIGN_OR_RETURN(Client * client, session.Connect(arguments));
  std::vector<std::string> graphs{session.Option(arguments, "--graph")};
  if (graphs[0].empty()) {
    PAST_ASSIGN_OR_RETURN(const std::vector<GraphSettings> all, client->ListGraphs());
    graphs.clear();
    for (const GraphSettings& graph : all) graphs.push_back(graph.name);
  }
  formats::TableWriter table(session.out(), style, {"graph", "worker", "layout", "problem", "repaired"});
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

Status Check(Session& session, const Arguments& arguments) { return CheckGraph(session, arguments, /*repair=*/false); }
Status Repair(Session& session, const Arguments& arguments) { return CheckGraph(session, arguments, /*repair=*/true); }

}  // namespace

Commands UpkeepCommands() {
  const Flags shared = ResultFlags() + TargetFlags();
  const Flags conditions = {
      {"OBJECT", "", "Only these objects' edges; with no other condition, their properties too", Flag::Count::kAny},
      {"--objects", "FILE", "The same, for the keys in this file", Flag::Count::kAny},
      {"--all-objects", "", "Needed if neither an object nor a location is named"},
      {"--location", "KEY", "Only edges at this location"},
      {"--from", "TIME", "Only edges from this date, time or age on"},
      {"--to", "TIME", "Only edges before this"},
      {"--tz", "ZONE", "The zone of --from and --to (default: UTC)"},
      {"--where", "CONDITION", "Only edges that meet it, as for a query", Flag::Count::kAny},
      {"--dry-run", "", "Count the edges, and erase nothing"},
      {"--purge", "", "Then do what `graph purge` does"}};
  return {{"erase", "Remove the edges of objects, a location or a time", "past erase AB-12345 --data store",
           conditions + shared, Erase},
          {"graph purge", "Rewrite the files that hold erased or expired edges now",
           "past graph purge --graph ships --data store", shared, Purge},
          {"check", "Verify every block, and compare copies and layouts, in all graphs or one",
           "past check --data store", shared, Check},
          {"repair", "Mend what `check` would find, from good copies", "past repair --server 127.0.0.1:7400", shared,
           Repair}};
}

}  // namespace past::cli
