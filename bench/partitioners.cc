// Compares the partitioners on public graphs, and prints the tables of docs/design/partitioners.md.
//
//   build/bench/partitioners DATA [PART [MODEL]]
//
// DATA has the folders graphs and gowalla-nyc. The parts are hdrf, orders, speed, twitch, deezer and gowalla. The last
// three train the models replication, featureless, cut and supervised. The default is all. Times are processor time.
#include <algorithm>
#include <array>
#include <ctime>
#include <functional>

#include "bench_main.h"
#include "partition/gcnsplit/serving.h"
#include "partition/gcnsplit/training.h"
#include "partition/streaming/report.h"
#include "public_graphs.h"

namespace past::partition {
namespace {

using Edges = std::vector<StreamEdge>;

struct NamedEdgeMethod {
  std::string_view name;
  EdgeMethod method;
  uint32_t k_near_16;
  uint32_t k_near_30;
};

constexpr std::array<NamedEdgeMethod, 6> kEdgeMethods = {{{"Hash", EdgeMethod::kHash, 16, 30},
                                                          {"DBH", EdgeMethod::kDbh, 16, 30},
                                                          {"Grid", EdgeMethod::kGrid, 16, 25},
                                                          {"PDS", EdgeMethod::kPds, 13, 31},
                                                          {"Greedy", EdgeMethod::kGreedy, 16, 30},
                                                          {"HDRF", EdgeMethod::kHdrf, 16, 30}}};
constexpr std::array<std::pair<std::string_view, VertexMethod>, 3> kVertexMethods = {
    {{"Hash", VertexMethod::kHash}, {"LDG", VertexMethod::kLdg}, {"Fennel", VertexMethod::kFennel}}};
constexpr std::array kOrders = {StreamOrder::kRandom, StreamOrder::kBreadthFirst, StreamOrder::kDepthFirst};
constexpr uint32_t kModelK = 6;

struct NamedModel {
  std::string_view word;
  std::string_view name;
  SplitLoss loss;
  bool has_features;
};

using Models = std::span<const NamedModel>;

constexpr std::array<NamedModel, 4> kModels = {
    {{"replication", "Replication loss", SplitLoss::kReplication, true},
     {"featureless", "Replication loss, no features", SplitLoss::kReplication, false},
     {"cut", "Cut loss", SplitLoss::kCut, true},
     {"supervised", "HDRF loss", SplitLoss::kHdrf, true}}};

double ProcessorSeconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

// The methods and counts here are valid.
PartitionReport Measure(const StatusOr<std::unique_ptr<EdgePartitioner>>& partitioner, const Edges& edges) {
  EdgePass pass(*partitioner.value());
  pass.Assign(edges);
  return pass.Report();
}

// Repeats a run over so many edges for a third of a second.
double MillionsPerSecond(size_t edges, const std::function<void()>& run) {
  const double start = ProcessorSeconds();
  size_t done = 0;
  for (; ProcessorSeconds() - start < 0.3; done += edges) run();
  return static_cast<double>(done) / (ProcessorSeconds() - start) / 1e6;
}

void PrintHeader(std::string_view title, std::string_view columns) {
  fmt::print("\n{}\n\n| {} |\n|", title, columns);
  for (ptrdiff_t i = 0; i <= std::ranges::count(columns, '|'); ++i) fmt::print("---|");
  fmt::print("\n");
}

Status CompareWithPublished(const std::string& data) {
  constexpr uint64_t kShuffles = 5;
  PrintHeader("HDRF at k = 30, the mean of five shuffles", "Graph | Published | Length unknown | Length known");
  for (const auto& [name, published] : {std::pair("wiki-Vote", 3.90), {"email-Enron", 2.12}}) {
    PAST_ASSIGN_OR_RETURN(const PublicGraph graph, ReadPublicGraph(data, name));
    fmt::print("| {} | {:.2f} |", name, published);
    for (const uint64_t length : {size_t{0}, graph.edges.size()}) {
      double sum = 0;
      for (uint64_t seed = 1; seed <= kShuffles; ++seed)
        sum += Measure(MakePartitioner(EdgeMethod::kHdrf, {.k = 30, .min_edges = length}), Shuffled(graph.edges, seed))
                   .replication;
      fmt::print(" {:.3f} |", sum / kShuffles);
    }
    fmt::print("\n");
  }
  return OkStatus();
}

// A row with a cell for each stream: the figure with its length known, and unknown.
void PrintOrders(std::string_view method, std::span<const Edges> streams, double PartitionReport::* figure,
                 const std::function<PartitionReport(const Edges&, bool is_length_known)>& measure) {
  double balance = 0;
  fmt::print("| {} |", method);
  for (const Edges& edges : streams) {
    const PartitionReport known = measure(edges, true);
    const PartitionReport unknown = measure(edges, false);
    balance = std::max({balance, known.balance, unknown.balance});
    fmt::print(" {:.2f} / {:.2f} |", known.*figure, unknown.*figure);
  }
  fmt::print(" {:.3f} |\n", balance);
}

Status CompareOrders(const std::string& data) {
  constexpr std::string_view kColumns = "Method | Random | Breadth first | Depth first | Worst balance";
  for (const std::string name : {"email-Enron", "wiki-Vote", "deezer-HU"}) {
    PAST_ASSIGN_OR_RETURN(const PublicGraph graph, ReadPublicGraph(data, name));
    std::array<Edges, kOrders.size()> streams;
    std::ranges::transform(kOrders, streams.begin(),
                           [&](StreamOrder order) { return Reordered(graph.edges, order, 1); });

    PrintHeader(name + ": replication at k = 16 (PDS: 13), length known / unknown", kColumns);
    for (const NamedEdgeMethod& named : kEdgeMethods) {
      PrintOrders(named.name, streams, &PartitionReport::replication, [&](const Edges& edges, bool is_length_known) {
        return Measure(
            MakePartitioner(named.method, {.k = named.k_near_16, .min_edges = is_length_known ? edges.size() : 0}),
            edges);
      });
    }
    PrintHeader(name + ": cut at k = 16, length known / unknown", kColumns);
    for (const auto& named : kVertexMethods) {
      PrintOrders(named.first, streams, &PartitionReport::cut, [&](const Edges& edges, bool is_length_known) {
        const Adjacency adjacency(edges);
        const StreamOptions options =
            is_length_known ? StreamOptions{16, adjacency.vertices(), edges.size()} : StreamOptions{16};
        return PartitionVertices(adjacency, *MakePartitioner(named.second, options).value()).report;
      });
    }
  }
  return OkStatus();
}

Status CompareSpeeds(const std::string& data) {
  PAST_ASSIGN_OR_RETURN(const PublicGraph graph, ReadPublicGraph(data, "email-Enron"));
  const Edges edges = Reordered(graph.edges, StreamOrder::kRandom, 1);
  PrintHeader("email-Enron, shuffled, length unknown", "Method | k | Million edges a second | State, bytes");
  std::vector<PartitionId> partitions(edges.size());
  for (const NamedEdgeMethod& named : kEdgeMethods) {
    const auto make = [&] { return MakePartitioner(named.method, {.k = named.k_near_30}); };
    const double speed = MillionsPerSecond(edges.size(), [&] { make().value()->Assign(edges, partitions); });
    fmt::print("| {} | {} | {:.0f} | {} |\n", named.name, named.k_near_30, speed, Measure(make(), edges).state_bytes);
  }
  const Adjacency adjacency(edges);
  for (const auto& named : kVertexMethods) {
    size_t state_bytes = 0;
    const double speed = MillionsPerSecond(edges.size(), [&] {
      const auto partitioner = MakePartitioner(named.second, {.k = 30}).value();
      for (VertexId vertex = 0; vertex < adjacency.vertices(); ++vertex)
        partitioner->Assign(vertex, adjacency.Of(vertex));
      state_bytes = partitioner->state_bytes();
    });
    fmt::print("| {}, of vertices | 30 | {:.0f} | {} |\n", named.first, speed, state_bytes);
  }
  return OkStatus();
}

// A row with a cell for each graph, shuffled and in its own order. The length is unknown to the partitioner.
void PrintReplication(std::string_view method, std::span<const PublicGraph> graphs,
                      const std::function<StatusOr<std::unique_ptr<EdgePartitioner>>(const PublicGraph&)>& make) {
  fmt::print("| {} |", method);
  for (const PublicGraph& graph : graphs) {
    fmt::print(" {:.3f} | {:.3f} |", Measure(make(graph), Shuffled(graph.edges, 1)).replication,
               Measure(make(graph), graph.edges).replication);
  }
  fmt::print("\n");
}

Status CompareModels(Models models, const PublicGraph& training, std::span<const PublicGraph> unseen) {
  constexpr auto kLeastLoaded = SplitHeuristic::kHighestOrLeastLoaded;
  constexpr auto kAvailable = SplitHeuristic::kHighestAvailable;
  constexpr StreamOptions kOptions{.k = kModelK};
  std::string columns = "Method";
  for (const PublicGraph& graph : unseen) columns += fmt::format(" | {0}, shuffled | {0}, in order", graph.name);
  PrintHeader(fmt::format("Replication at k = {}, trained on {}", kModelK, training.name), columns);
  for (const auto& named :
       {std::pair("Hash", EdgeMethod::kHash), {"DBH", EdgeMethod::kDbh}, {"HDRF", EdgeMethod::kHdrf}})
    PrintReplication(named.first, unseen, [&](const PublicGraph&) { return MakePartitioner(named.second, kOptions); });
  PrintReplication("Random control", unseen,
                   [&](const PublicGraph&) { return MakeRandomControl(kLeastLoaded, kOptions); });
  PrintReplication("Random control, highest available", unseen,
                   [&](const PublicGraph&) { return MakeRandomControl(kAvailable, kOptions); });

  std::string costs;
  const FeatureTable none;
  for (const auto& [word, name, loss, has_features] : models) {
    const auto features_of = [&none, given = has_features](const PublicGraph& graph) -> const FeatureTable& {
      return given ? graph.features : none;
    };
    const double start = ProcessorSeconds();
    PAST_ASSIGN_OR_RETURN(const SplitModel model,
                          TrainSplitModel(training.edges, features_of(training), {.k = kModelK, .loss = loss}));
    const double seconds = ProcessorSeconds() - start;
    const auto served = [&](SplitHeuristic heuristic) {
      return [&, heuristic](const PublicGraph& graph) {
        return MakeGcnSplit(model, features_of(graph), heuristic, kOptions);
      };
    };
    PrintReplication(name, unseen, served(kLeastLoaded));
    if (has_features) PrintReplication(fmt::format("{}, highest available", name), unseen, served(kAvailable));
    const Edges edges = Shuffled(unseen[0].edges, 1);
    const double speed = MillionsPerSecond(edges.size(), [&] { Measure(served(kLeastLoaded)(unseen[0]), edges); });
    costs += fmt::format("{}: {} bytes, trained in {:.0f} s, {:.2f} million edges a second\n", name,
                         EncodeModel(model).size(), seconds, speed);
  }
  fmt::print("\n{}", costs);
  return OkStatus();
}

Status CompareModelsOn(const std::string& data, Models models,
                       std::initializer_list<const char*> training_then_unseen) {
  std::vector<PublicGraph> graphs;
  for (const char* name : training_then_unseen) {
    PAST_ASSIGN_OR_RETURN(graphs.emplace_back(), ReadPublicGraph(data, name));
  }
  return CompareModels(models, graphs[0], std::span(graphs).subspan(1));
}

Status CompareModelsOnGowalla(const std::string& data, Models models) {
  PAST_ASSIGN_OR_RETURN(const PublicGraph whole, ReadGowalla(data));
  const auto middle = whole.edges.begin() + std::ssize(whole.edges) / 2;
  return CompareModels(models, {"Gowalla's first half", {whole.edges.begin(), middle}, whole.features},
                       std::array{PublicGraph{"Second half", {middle, whole.edges.end()}, whole.features}, whole});
}

Status Run(std::span<char*> arguments) {
  if (arguments.size() < 2 || arguments.size() > 4) return Invalid("usage: partitioners DATA [PART [MODEL]]");
  const std::string data = arguments[1];
  Models models = kModels;
  if (arguments.size() == 4) {
    const auto found = std::ranges::find(models, arguments[3], &NamedModel::word);
    if (found == models.end()) return Invalid("the models are replication, featureless, cut and supervised");
    models = {found, 1};
  }
  const std::vector<std::pair<std::string_view, std::function<Status()>>> parts = {
      {"hdrf", [&] { return CompareWithPublished(data); }},
      {"orders", [&] { return CompareOrders(data); }},
      {"speed", [&] { return CompareSpeeds(data); }},
      {"twitch", [&] { return CompareModelsOn(data, models, {"twitch-DE", "twitch-ENGB", "twitch-FR"}); }},
      {"deezer", [&] { return CompareModelsOn(data, models, {"deezer-RO", "deezer-HU"}); }},
      {"gowalla", [&] { return CompareModelsOnGowalla(data, models); }}};
  for (const auto& [name, run] : parts) {
    if (arguments.size() == 2) {
      PAST_RETURN_IF_ERROR(run());
    } else if (name == arguments[2]) {
      return run();
    }
  }
  return arguments.size() == 2 ? OkStatus() : Invalid("the parts are hdrf, orders, speed, twitch, deezer and gowalla");
}

}  // namespace
}  // namespace past::partition

int main(int argc, char** argv) { return past::BenchMain(past::partition::Run, argc, argv); }
