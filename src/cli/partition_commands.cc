#include <array>
#include <variant>

#include "cli/partition_files.h"
#include "partition/gcnsplit/serving.h"
#include "partition/gcnsplit/training.h"
#include "partition/streaming/report.h"

namespace past::cli {
namespace {

using partition::EdgeMethod;
using partition::SplitHeuristic;
using partition::SplitLoss;
using partition::StreamEdge;
using partition::VertexMethod;

struct GcnSplitMethod {};
using PartitionMethod = std::variant<EdgeMethod, VertexMethod, GcnSplitMethod>;

template <typename T>
using NamedValues = std::initializer_list<std::pair<std::string_view, T>>;

template <typename T>
StatusOr<T> ParseNamed(std::string_view text, NamedValues<T> values) {
  std::string names;
  for (const auto& [name, value] : values) {
    if (name == text) return value;
    names += (names.empty() ? "" : ", ") + std::string(name);
  }
  return Invalid("{} is none of {}", Quoted(text), names);
}

StatusOr<PartitionMethod> ParsePartitionMethod(std::string_view text) {
  return ParseNamed<PartitionMethod>(text, {{"hash", EdgeMethod::kHash},
                                            {"greedy", EdgeMethod::kGreedy},
                                            {"hdrf", EdgeMethod::kHdrf},
                                            {"dbh", EdgeMethod::kDbh},
                                            {"grid", EdgeMethod::kGrid},
                                            {"pds", EdgeMethod::kPds},
                                            {"gcnsplit", GcnSplitMethod()},
                                            {"vertex-hash", VertexMethod::kHash},
                                            {"ldg", VertexMethod::kLdg},
                                            {"fennel", VertexMethod::kFennel}});
}

StatusOr<SplitHeuristic> ParseSplitHeuristic(std::string_view text) {
  return ParseNamed<SplitHeuristic>(text, {{"highest-or-least-loaded", SplitHeuristic::kHighestOrLeastLoaded},
                                           {"highest-available", SplitHeuristic::kHighestAvailable}});
}

StatusOr<SplitLoss> ParseSplitLoss(std::string_view text) {
  return ParseNamed<SplitLoss>(
      text, {{"replication", SplitLoss::kReplication}, {"cut", SplitLoss::kCut}, {"hdrf", SplitLoss::kHdrf}});
}

std::string DescribeCosts(const partition::PartitionReport& report) {
  return fmt::format("balance {:.3f}, {:.3f} s, {} bytes of state", report.balance,
                     std::chrono::duration<double>(report.time).count(), report.state_bytes);
}

// One run of `past partition`.
class PartitionRun {
 public:
  PartitionRun(Session& session, const Arguments& arguments)
      : session_(session), arguments_(arguments), files_(session, arguments) {}

  Status Run() {
    PAST_RETURN_IF_ERROR(ReadFlags());
    PAST_RETURN_IF_ERROR(files_.Open());
    return std::holds_alternative<VertexMethod>(method_) ? PlaceVertices() : PlaceEdges();
  }

 private:
  Status ReadFlags() {
    PAST_RETURN_IF_ERROR(arguments_.Read("-k", commands::ParseSmallCount, options_.k));
    PAST_RETURN_IF_ERROR(arguments_.Read("--method", ParsePartitionMethod, method_));
    PAST_RETURN_IF_ERROR(arguments_.Read("--heuristic", ParseSplitHeuristic, heuristic_));
    PAST_ASSIGN_OR_RETURN(style_, session_.Style(arguments_));
    if (arguments_.Has("--stream") && std::holds_alternative<VertexMethod>(method_))
      return Invalid("{}", Advice("this {method} needs all edges of a vertex at once, so it cannot {stream}"));
    if (!std::holds_alternative<GcnSplitMethod>(method_)) {
      if (!arguments_.Has("--features") && !arguments_.Has("--model") && !arguments_.Has("--heuristic"))
        return OkStatus();
      return Invalid("{}", Advice("{features}, {model} and {heuristic} are only for {method} gcnsplit"));
    }
    if (!arguments_.Has("--features") || !arguments_.Has("--model"))
      return Invalid("{}", Advice("gcnsplit needs {features}, and a {model} from `past partition train`"));
    return arguments_.Read("--model", ReadSplitModel, model_);
  }

  StatusOr<std::unique_ptr<partition::EdgePartitioner>> MakeEdgePartitioner() const {
    if (const auto* method = std::get_if<EdgeMethod>(&method_)) return MakePartitioner(*method, options_);
    return MakeGcnSplit(model_, files_.features(), heuristic_, options_);
  }

  Status PlaceVertices() {
    const VertexMethod method = std::get<VertexMethod>(method_);
    PAST_RETURN_IF_ERROR(MakePartitioner(method, options_).status());  // Before a long file is read.
    PAST_ASSIGN_OR_RETURN(const std::vector<StreamEdge> edges, files_.ReadAllEdges());
    options_.min_vertices = files_.keys().size();
    options_.min_edges = edges.size();
    PAST_ASSIGN_OR_RETURN(const auto partitioner, MakePartitioner(method, options_));
    const auto [partitions, report] = PartitionVertices(partition::Adjacency(edges), *partitioner);

    formats::TableWriter table(session_.out(), style_, {"vertex", "partition"}, {},
                               std::array{formats::ValueType::kText, formats::ValueType::kInteger});
    for (size_t vertex = 0; vertex < partitions.size(); ++vertex)
      PAST_RETURN_IF_ERROR(table.WriteRow({files_.keys()[vertex], int64_t{partitions[vertex]}}));
    PAST_RETURN_IF_ERROR(table.Finish());
    Note(fmt::format("placed {} vertices: cut {:.3f}, {}", partitions.size(), report.cut, DescribeCosts(report)));
    return OkStatus();
  }

  Status PlaceEdges() {
    PAST_RETURN_IF_ERROR(MakeEdgePartitioner().status());  // Before a long file is read.
    std::vector<StreamEdge> edges;
    if (!arguments_.Has("--stream")) {
      PAST_ASSIGN_OR_RETURN(edges, files_.ReadAllEdges());
      options_.min_edges = edges.size();
    }
    PAST_ASSIGN_OR_RETURN(const auto partitioner, MakeEdgePartitioner());
    PAST_ASSIGN_OR_RETURN(const auto control, MakeRandomControl(heuristic_, options_));
    partition::EdgePass pass(*partitioner);
    partition::EdgePass control_pass(*control);
    const bool has_model = std::holds_alternative<GcnSplitMethod>(method_);
    formats::TableWriter table(
        session_.out(), style_, {"from", "to", "partition"}, {},
        std::array{formats::ValueType::kText, formats::ValueType::kText, formats::ValueType::kInteger});
    const auto place = [&]() -> Status {
      if (has_model) control_pass.Assign(edges);
      const std::span<const partition::PartitionId> partitions = pass.Assign(edges);
      for (size_t i = 0; i < edges.size(); ++i) {
        PAST_RETURN_IF_ERROR(
            table.WriteRow({files_.keys()[edges[i].from], files_.keys()[edges[i].to], int64_t{partitions[i]}}));
      }
      edges.clear();
      return OkStatus();
    };
    if (arguments_.Has("--stream")) {
      const size_t batch = has_model ? model_.window_edges : kStreamBatchEdges;
      PAST_RETURN_IF_ERROR(files_.ReadEdges([&](StreamEdge edge) {
        edges.push_back(edge);
        return edges.size() < batch ? OkStatus() : place();
      }));
    }
    PAST_RETURN_IF_ERROR(place());
    PAST_RETURN_IF_ERROR(table.Finish());

    const partition::PartitionReport report = pass.Report();
    const std::string beside =
        has_model ? fmt::format(" (random control {:.3f})", control_pass.Report().replication) : "";
    Note(fmt::format("placed {} edges: replication {:.3f}{}, {}", partitioner->loads().total(), report.replication,
                     beside, DescribeCosts(report)));
    return OkStatus();
  }

  static constexpr size_t kStreamBatchEdges = 4096;

  Session& session_;
  const Arguments& arguments_;
  GraphFiles files_;
  PartitionMethod method_ = EdgeMethod::kHdrf;
  SplitHeuristic heuristic_ = SplitHeuristic::kHighestOrLeastLoaded;
  partition::StreamOptions options_;
  partition::SplitModel model_;
  formats::WriterOptions style_;
};

Status TrainPartitionModel(Session& session, const Arguments& arguments) {
  partition::SplitTrainingOptions options;
  PAST_RETURN_IF_ERROR(arguments.Read("-k", commands::ParseSmallCount, options.k));
  PAST_RETURN_IF_ERROR(arguments.Read("--loss", ParseSplitLoss, options.loss));
  PAST_RETURN_IF_ERROR(arguments.Read("--window", commands::ParseSmallCount, options.window_edges));
  PAST_RETURN_IF_ERROR(arguments.Read("--steps", commands::ParseSmallCount, options.steps));
  PAST_RETURN_IF_ERROR(arguments.Read("--seed", commands::ParseCount, options.seed));
  const std::string path = arguments.Text("--model");
  PAST_RETURN_IF_ERROR(arguments.Blame(CheckModelDestination(path), "--model"));
  GraphFiles files(session, arguments);
  PAST_RETURN_IF_ERROR(files.Open());
  PAST_ASSIGN_OR_RETURN(const std::vector<StreamEdge> edges, files.ReadAllEdges());

  const Instant start = SystemClock().Now();
  PAST_ASSIGN_OR_RETURN(const partition::SplitModel model, TrainSplitModel(edges, files.features(), options));
  const std::string bytes = EncodeModel(model);
  PAST_ASSIGN_OR_RETURN(const formats::Output file, formats::FileOutput(path));
  PAST_RETURN_IF_ERROR(file(bytes));
  Note(fmt::format("learned from {} of {} edges in {:.1f} s, and wrote {} bytes to {}",
                   std::min(edges.size(), partition::kMaxTrainingEdges), edges.size(),
                   std::chrono::duration<double>(SystemClock().Now() - start).count(), bytes.size(), Printable(path)));
  return OkStatus();
}

}  // namespace

Commands PartitionCommands() {
  const Flag file = {"FILE", "", "Edges, as two columns of vertex keys; - is standard input", api::kRequired};
  const Flag count = {"-k", "N", "The number of partitions", api::kRequired};
  const partition::SplitTrainingOptions defaults;
  return {
      {.name = "partition",
       .summary = "Split the graph in a file into balanced partitions",
       .example = "past partition friends.csv -k 30 --method hdrf",
       .flags =
           Flags{file,
                 count,
                 {"--method", "METHOD",
                  "For edges hash, greedy, hdrf, dbh, grid, pds or gcnsplit; for vertices vertex-hash, ldg or "
                  "fennel (default: hdrf)"},
                 {"--stream", "", "Place edges as they are read, without holding or counting them first"},
                 {"--features", "FILE",
                  "For gcnsplit: a JSON object with a list of tags for each key, or a table of numbers"},
                 {"--model", "FILE", "For gcnsplit: what `past partition train` wrote"},
                 {"--heuristic", "NAME",
                  "For gcnsplit: highest-or-least-loaded or highest-available (default: highest-or-least-loaded)"}} +
           EdgeListFlags() + commands::ResultFlags(),
       .run = [](Session& session, const Arguments& arguments) { return PartitionRun(session, arguments).Run(); }},
      {.name = "partition train",
       .summary = "Train a GCNSplit model on the graph in a file",
       .example = "past partition train friends.csv --features tags.json -k 6 --model friends.model",
       .flags = Flags{file,
                      count,
                      {"--features", "FILE", "A JSON object with a list of tags for each key, or a table of numbers",
                       api::kRequired},
                      {"--model", "FILE", "Where to write the model", api::kRequired},
                      {"--loss", "LOSS", "replication, cut or hdrf (default: replication)"},
                      {"--window", "N", "Edges that the model sees at once", {}, std::to_string(defaults.window_edges)},
                      {"--steps", "N", "Windows to learn from", {}, std::to_string(defaults.steps)},
                      {"--seed", "N", "The same seed gives the same model", {}, std::to_string(defaults.seed)}} +
                EdgeListFlags(),
       .run = TrainPartitionModel}};
}

}  // namespace past::cli
