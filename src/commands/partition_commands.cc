// `past partition` and `past partition train`. With a FILE they work here, and without one they ask for the stored
// graph.
#include <array>

#include "api/network.h"
#include "commands/custom_commands.h"
#include "commands/partition_files.h"
#include "partition/gcnsplit/edge_placer.h"

namespace past::commands {
namespace {

using partition::StreamEdge;

void NoteReport(const partition::PartitionReport& report, bool of_vertices) {
  std::string result = of_vertices ? fmt::format("vertices: cut {:.3f}", report.cut)
                                   : fmt::format("edges: replication {:.3f}", report.replication);
  if (report.control_replication) result += fmt::format(" (random control {:.3f})", *report.control_replication);
  Note(fmt::format("placed {} {}, balance {:.3f}, {:.3f} s, {} bytes of state", report.items, result, report.balance,
                   report.seconds, report.state_bytes));
}

Flags GraphFileFlags() {
  return Flags{{"FILE", "", "Edges, as two columns of vertex keys; - is standard input (default: the stored graph)"},
               {"--features", api::kFile,
                "For gcnsplit: a JSON object with a list of tags for each key, or a table of numbers"}} +
         EdgeListFlags();
}

Flags StreamFlags() {
  return {{"--stream", api::kSwitch, "Place a file's edges as they are read, without holding or counting them first"}};
}

// A flag for the other source of the graph would silently do nothing.
Status CheckFlagsFitSource(const Arguments& arguments) {
  Flags unfit = GraphFileFlags() + StreamFlags();
  if (arguments.Has("FILE")) {
    api::Parameters parameters(/*with_flags=*/true);
    api::NetworkChoice network;
    api::DeclareNetwork(parameters, network);
    unfit.clear();
    for (const api::Option& option : parameters.options) {
      if (!IsListed(option.flag.name, " --tz --local-time ")) unfit.push_back(option.flag);
    }
  }
  const auto given = std::ranges::find_if(unfit, [&](const Flag& flag) { return arguments.Has(flag.name); });
  if (given == unfit.end()) return OkStatus();
  return Invalid(
      "{}", Advice(fmt::format("{{{}}} is only for {}", given->parameter(),
                               arguments.Has("FILE") ? "the stored graph; leave out the file" : "a file of edges")));
}

Status PlaceVerticesOfFile(GraphFiles& files, partition::VertexMethod method, partition::StreamOptions options,
                           formats::TableWriter table) {
  PAST_RETURN_IF_ERROR(MakePartitioner(method, options).status());  // Before a long file is read.
  PAST_ASSIGN_OR_RETURN(const std::vector<StreamEdge> edges, files.ReadAllEdges());
  options.min_vertices = files.keys().size();
  options.min_edges = edges.size();
  PAST_ASSIGN_OR_RETURN(const auto partitioner, MakePartitioner(method, options));
  const auto [partitions, report] = PartitionVertices(partition::Adjacency(edges), *partitioner);
  for (size_t vertex = 0; vertex < partitions.size(); ++vertex)
    PAST_RETURN_IF_ERROR(table.WriteRow({files.keys()[vertex], int64_t{partitions[vertex]}}));
  PAST_RETURN_IF_ERROR(table.Finish());
  NoteReport(report, /*of_vertices=*/true);
  return OkStatus();
}

Status PlaceEdgesOfFile(GraphFiles& files, const partition::Method& method, partition::StreamOptions options,
                        const partition::SplitInputs& split, bool streams, formats::TableWriter table) {
  PAST_RETURN_IF_ERROR(partition::EdgePlacer::Make(method, options, split).status());  // Before a long file is read.
  std::vector<StreamEdge> edges;
  if (!streams) {
    PAST_ASSIGN_OR_RETURN(edges, files.ReadAllEdges());
    options.min_edges = edges.size();
  }
  PAST_ASSIGN_OR_RETURN(partition::EdgePlacer placer, partition::EdgePlacer::Make(method, options, split));
  const auto place = [&]() -> Status {
    const std::span<const partition::PartitionId> partitions = placer.Assign(edges);
    for (size_t i = 0; i < edges.size(); ++i) {
      PAST_RETURN_IF_ERROR(
          table.WriteRow({files.keys()[edges[i].from], files.keys()[edges[i].to], int64_t{partitions[i]}}));
    }
    edges.clear();
    return OkStatus();
  };
  if (streams) {
    PAST_RETURN_IF_ERROR(files.ReadEdges([&](StreamEdge edge) {
      edges.push_back(edge);
      return edges.size() < placer.batch_edges() ? OkStatus() : place();
    }));
  }
  PAST_RETURN_IF_ERROR(place());
  PAST_RETURN_IF_ERROR(table.Finish());
  NoteReport(placer.Report(), /*of_vertices=*/false);
  return OkStatus();
}

StatusOr<partition::SplitInputs> SplitInputsFrom(const Arguments& arguments, const partition::Method& method) {
  partition::SplitInputs split;
  PAST_ASSIGN_OR_RETURN(split.heuristic, partition::ParseHeuristic(arguments.Text("--heuristic")));
  if (!std::holds_alternative<partition::GcnSplitMethod>(method)) {
    if (!arguments.Has("--features") && !arguments.Has("--model") && !arguments.Has("--heuristic")) return split;
    return Invalid("{}", Advice("{features}, {model} and {heuristic} are only for {method} gcnsplit"));
  }
  if (arguments.Has("FILE") && (!arguments.Has("--features") || !arguments.Has("--model")))
    return Invalid("{}", Advice("gcnsplit needs {features}, and a {model} from `past partition train`"));
  PAST_RETURN_IF_ERROR(arguments.Read("--model", ReadSplitModel, split.model));
  return split;
}

Status PartitionFile(Session& session, const Arguments& arguments, const partition::Method& method,
                     partition::SplitInputs split) {
  using formats::ValueType;
  partition::StreamOptions options;
  PAST_RETURN_IF_ERROR(arguments.Read("-k", ParseSmallCount, options.k));
  PAST_ASSIGN_OR_RETURN(const formats::WriterOptions style, session.Style(arguments));
  const auto* for_vertices = std::get_if<partition::VertexMethod>(&method);
  if (for_vertices && arguments.Has("--stream"))
    return Invalid("{}", Advice("this {method} needs all edges of a vertex at once, so it cannot {stream}"));
  GraphFiles files(session, arguments);
  PAST_RETURN_IF_ERROR(files.Open());
  if (for_vertices) {
    return PlaceVerticesOfFile(
        files, *for_vertices, options,
        {session.out(), style, {"vertex", "partition"}, {}, std::array{ValueType::kText, ValueType::kInteger}});
  }
  split.features = files.TakeFeatures();
  return PlaceEdgesOfFile(files, method, options, split, arguments.Has("--stream"),
                          {session.out(),
                           style,
                           {"from", "to", "partition"},
                           {},
                           std::array{ValueType::kText, ValueType::kText, ValueType::kInteger}});
}

// `model` has the bytes of one, or none.
template <typename Op>
Status PartitionStored(Session& session, const Arguments& arguments, [[maybe_unused]] const std::string& model) {
  InvocationOf<Op> call(session, arguments);
  PAST_RETURN_IF_ERROR(call.Begin());
  if constexpr (requires { call.request().model; }) call.request().model = model;
  call.OpenTable();
  const api::Operation& operation = api::OperationOf<Op>();
  RowReader reader(operation, &call.request());
  partition::PartitionReport report;
  const auto take = [&](const wire::Message& response) -> Status {
    PAST_ASSIGN_OR_RETURN(report, wire::FromWire<partition::PartitionReport>(response));
    return reader.ForEachRow(response, [&] { return call.Print(reader.row<typename Op::Row>()); });
  };
  PAST_RETURN_IF_ERROR(call.End(AskWith(call.client().connection(), operation, call.call(), &call.request(), take)));
  NoteReport(report, std::same_as<Op, api::PartitionVertices>);
  return OkStatus();
}

Status RunPartition(Session& session, const Arguments& arguments) {
  PAST_RETURN_IF_ERROR(CheckFlagsFitSource(arguments));
  PAST_ASSIGN_OR_RETURN(const partition::Method method, partition::ParseMethod(arguments.Text("--method")));
  PAST_ASSIGN_OR_RETURN(partition::SplitInputs split, SplitInputsFrom(arguments, method));
  if (arguments.Has("FILE")) return PartitionFile(session, arguments, method, std::move(split));
  if (std::holds_alternative<partition::VertexMethod>(method))
    return PartitionStored<api::PartitionVertices>(session, arguments, {});
  return PartitionStored<api::PartitionEdges>(session, arguments,
                                              arguments.Has("--model") ? EncodeModel(split.model) : "");
}

StatusOr<api::TrainPartition::Result> TrainOnFile(Session& session, const Arguments& arguments,
                                                  const api::TrainPartition::Request& request) {
  if (!arguments.Has("--features")) return Invalid("{}", Advice("a file of edges needs {features}"));
  partition::SplitTrainingOptions options = request.training;
  PAST_ASSIGN_OR_RETURN(options.loss, partition::ParseLoss(request.loss));
  GraphFiles files(session, arguments);
  PAST_RETURN_IF_ERROR(files.Open());
  PAST_ASSIGN_OR_RETURN(const std::vector<StreamEdge> edges, files.ReadAllEdges());
  PAST_ASSIGN_OR_RETURN(const partition::SplitModel model, TrainSplitModel(edges, files.TakeFeatures(), options));
  return api::TrainPartition::Result{.model = EncodeModel(model), .edges = edges.size()};
}

Status RunPartitionTraining(Session& session, const Arguments& arguments) {
  using Op = api::TrainPartition;
  PAST_RETURN_IF_ERROR(CheckFlagsFitSource(arguments));
  InvocationOf<Op> train(session, arguments);
  PAST_RETURN_IF_ERROR(train.ReadFlags());
  const std::string path = arguments.Text("--model");
  PAST_RETURN_IF_ERROR(arguments.Blame(CheckModelDestination(path), "--model"));
  if (!arguments.Has("FILE")) PAST_RETURN_IF_ERROR(train.Connect());
  const Instant start = SystemClock().Now();
  const StatusOr<Op::Result> result =
      arguments.Has("FILE") ? TrainOnFile(session, arguments, train.request())
                            : AskForRecord<Op, Op::Result>(train.client().connection(), train.call(), train.request());
  PAST_RETURN_IF_ERROR(train.End(result.status()));
  PAST_ASSIGN_OR_RETURN(const formats::Output file, formats::FileOutput(path));
  PAST_RETURN_IF_ERROR(file(result->model));
  Note(fmt::format("learned from {} of {} edges in {:.1f} s, and wrote {} bytes to {}",
                   std::min<uint64_t>(result->edges, partition::kMaxTrainingEdges), result->edges,
                   std::chrono::duration<double>(SystemClock().Now() - start).count(), result->model.size(),
                   Printable(path)));
  return OkStatus();
}

}  // namespace

std::vector<CustomCommand> PartitionCommands() {
  return {Custom<api::PartitionEdges>(RunPartition, GraphFileFlags() + StreamFlags()),
          Custom<api::TrainPartition>(RunPartitionTraining, GraphFileFlags())};
}

}  // namespace past::commands
