// `past partition` and `past partition train` on the stored graph.
#include "network/queries.h"
#include "network/vertex_cut.h"

namespace past::network {
namespace {

StatusOr<partition::SplitInputs> ParseSplitInputs(const partition::Method& method,
                                                  const api::PartitionEdges::Request& request) {
  partition::SplitInputs split;
  if (!std::holds_alternative<partition::GcnSplitMethod>(method)) {
    if (request.model.empty() && request.heuristic.empty()) return split;
    return Invalid("{}", Advice("{model} and {heuristic} are only for {method} gcnsplit"));
  }
  if (request.model.empty()) return Invalid("{}", Advice("gcnsplit needs a {model} from `past partition train`"));
  PAST_ASSIGN_OR_RETURN(split.heuristic, partition::ParseHeuristic(request.heuristic));
  StatusOr<partition::SplitModel> model = partition::DecodeModel(request.model);
  if (!model.ok())
    return BlameParameter(Invalid("{}", MessageOf(model.status())), "model");  // The store is not damaged.
  split.model = *std::move(model);
  split.features = partition::FeatureTable(/*columns=*/2);
  return split;
}

StatusOr<std::vector<StreamEdge>> FirstEdges(Network& network, uint64_t most) {
  constexpr size_t kEdgesAtOnce = 4096;
  std::vector<StreamEdge> first;
  PAST_RETURN_IF_ERROR(network.ForEachPart(kEdgesAtOnce, [&](std::span<const StreamEdge> edges) {
    if (first.size() < most) first.insert(first.end(), edges.begin(), edges.end());
    return OkStatus();
  }));
  return first;
}

}  // namespace

StatusOr<partition::PartitionReport> PlaceEdges(query::Planner& planner, const api::PartitionEdges::Request& request,
                                                const Sink<std::vector<api::PartitionEdges::Row>>& sink) {
  PAST_ASSIGN_OR_RETURN(const partition::Method method, partition::ParseMethod(request.partitioning.method));
  PAST_ASSIGN_OR_RETURN(partition::SplitInputs split, ParseSplitInputs(method, request));
  partition::StreamOptions options{.k = request.partitioning.k};
  PAST_RETURN_IF_ERROR(partition::EdgePlacer::Make(method, options, split).status());  // Before a long scan.
  PAST_ASSIGN_OR_RETURN(Network network, ReadNetwork(planner, request.network));
  PAST_RETURN_IF_ERROR(network.Afford(network.vertices() * options.k / 2));  // A few sets of replicas.
  if (std::holds_alternative<partition::GcnSplitMethod>(method)) {
    PAST_ASSIGN_OR_RETURN(split.features, ReadFeatures(planner, request.network.range, network));
  }
  options.min_edges = network.edges();
  PAST_ASSIGN_OR_RETURN(partition::EdgePlacer placer, partition::EdgePlacer::Make(method, options, split));
  PAST_RETURN_IF_ERROR(network.ForEachPart(placer.batch_edges(), [&](std::span<const StreamEdge> edges) {
    const auto row_of = [&, next = placer.Assign(edges).begin()](StreamEdge edge) mutable {
      return api::PartitionEdges::Row{std::string(network.KeyOf(edge.from)), std::string(network.KeyOf(edge.to)),
                                      *next++};
    };
    return SendRows(edges, /*limit=*/0, row_of, sink);
  }));
  return placer.Report();
}

StatusOr<partition::PartitionReport> PlaceVertices(query::Planner& planner,
                                                   const api::PartitionVertices::Request& request,
                                                   const Sink<std::vector<api::PartitionVertices::Row>>& sink) {
  constexpr size_t kBytesPerEdge = 24;
  PAST_ASSIGN_OR_RETURN(const partition::Method any, partition::ParseMethod(request.partitioning.method));
  const auto* method = std::get_if<partition::VertexMethod>(&any);
  if (!method) return BlameParameter(Invalid("choose vertex-hash, ldg or fennel"), "method");
  partition::StreamOptions options{.k = request.partitioning.k};
  PAST_RETURN_IF_ERROR(MakePartitioner(*method, options).status());  // Before a long scan.
  PAST_ASSIGN_OR_RETURN(Network network, ReadNetwork(planner, request.network));
  PAST_RETURN_IF_ERROR(network.Afford(network.edges() * kBytesPerEdge));
  options.min_vertices = network.vertices();
  options.min_edges = network.edges();
  PAST_ASSIGN_OR_RETURN(const auto partitioner, MakePartitioner(*method, options));
  PAST_ASSIGN_OR_RETURN(const std::vector<StreamEdge> edges, FirstEdges(network, network.edges()));
  partition::Adjacency graph(edges);
  graph.offsets.resize(network.vertices() + 1, graph.offsets.back());  // The last objects may have no edge.
  const partition::VertexPartitions placed = PartitionVertices(graph, *partitioner);
  const auto row_of = [&, next = VertexId{0}](PartitionId partition) mutable {
    const VertexId vertex = next++;
    return api::PartitionVertices::Row{std::string(network.KeyOf(vertex)), partition,
                                       network.IsObject(vertex) ? "object" : "location"};
  };
  PAST_RETURN_IF_ERROR(SendRows(placed.partitions, /*limit=*/0, row_of, sink));
  return placed.report;
}

StatusOr<api::TrainPartition::Result> TrainModel(query::Planner& planner, const api::TrainPartition::Request& request) {
  partition::SplitTrainingOptions options = request.training;
  PAST_ASSIGN_OR_RETURN(options.loss, partition::ParseLoss(request.loss));
  options.stop = &planner.context().stop();
  PAST_ASSIGN_OR_RETURN(Network network, ReadNetwork(planner, request.network));
  PAST_ASSIGN_OR_RETURN(const partition::FeatureTable features, ReadFeatures(planner, request.network.range, network));
  PAST_ASSIGN_OR_RETURN(const std::vector<StreamEdge> edges, FirstEdges(network, partition::kMaxTrainingEdges));
  PAST_ASSIGN_OR_RETURN(const partition::SplitModel model, TrainSplitModel(edges, features, options));
  return api::TrainPartition::Result{.model = EncodeModel(model), .edges = network.edges()};
}

}  // namespace past::network
