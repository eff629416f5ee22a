// Connected components. Each partition finds its own, and the master joins those that share a vertex. That takes one
// superstep however long a chain is, where passing labels between partitions would take one for each crossing.
#include "base/disjoint_sets.h"
#include "network/queries.h"
#include "network/vertex_cut.h"

namespace past::network {
namespace {

class Components {
 public:
  static constexpr std::string_view kName = "components";

  struct Order {
    std::vector<StreamEdge> edges;
    bool is_last = false;
  };

  using Report = StreamEdge;  // Two vertices of one component.

  Status Begin(const Order& order, bsp::Superstep<Components>& step) {
    PAST_RETURN_IF_ERROR(graph_.Add(order.edges, step.context()));
    if (!order.is_last) return OkStatus();
    const std::span<const VertexId> vertices = graph_.vertices();
    DisjointSets sets(vertices.size());
    for (const StreamEdge edge : graph_.edges()) sets.Unite(edge.from, edge.to);
    for (uint32_t own = 0; own < vertices.size(); ++own) {
      if (const uint32_t root = sets.Find(own); root != own) step.Report(Report{vertices[own], vertices[root]});
    }
    return OkStatus();
  }

 private:
  Subgraph graph_;
};

// For each vertex, one vertex that stands for its component.
StatusOr<std::vector<VertexId>> FindComponents(Network& network, const partition::Method& method, bsp::Runner& runner,
                                               const query::QueryContext& context) {
  PAST_RETURN_IF_ERROR(Distribute<Components>(network, method, runner, context).status());
  PAST_ASSIGN_OR_RETURN(const std::vector<StreamEdge> joined, bsp::Run<Components>(runner, {.is_last = true}));
  DisjointSets sets(network.vertices());
  for (const StreamEdge pair : joined) {
    if (std::max(pair.from, pair.to) >= network.vertices()) return bsp::MalformedMessage();
    sets.Unite(pair.from, pair.to);
  }
  return std::move(sets).Names();
}

}  // namespace

std::unique_ptr<bsp::Task> NewComponentsTask(std::string_view program) {
  return program == Components::kName ? std::make_unique<bsp::TypedTask<Components>>() : nullptr;
}

Status FindRings(query::Planner& planner, const Launcher& launch, const api::Rings::Request& request,
                 const Sink<std::vector<api::Rings::Row>>& sink) {
  PAST_ASSIGN_OR_RETURN(const partition::Method method, JobMethod(request.partitioning));
  PAST_ASSIGN_OR_RETURN(Network network, ReadNetwork(planner, request.network));
  std::vector<VertexId> components;
  PAST_RETURN_IF_ERROR(launch(request.partitioning.k, [&](bsp::Runner& runner) -> Status {
    PAST_ASSIGN_OR_RETURN(components, FindComponents(network, method, runner, planner.context()));
    return OkStatus();
  }));

  std::vector<uint32_t> sizes(network.vertices());  // By component.
  std::vector<VertexId> objects;
  for (VertexId vertex = 0; vertex < network.vertices(); ++vertex) {
    if (network.IsObject(vertex)) ++sizes[components[objects.emplace_back(vertex)]];
  }
  std::erase_if(objects, [&](VertexId object) { return sizes[components[object]] < request.min_size; });
  std::ranges::sort(objects, {}, [&](VertexId object) { return network.KeyOf(object); });
  std::vector<uint32_t> turns(network.vertices());  // By component: where its lowest key comes.
  for (auto turn = static_cast<uint32_t>(objects.size()); turn-- > 0;) turns[components[objects[turn]]] = turn;
  std::ranges::stable_sort(objects, {}, [&](VertexId object) {
    return std::pair(-int64_t{sizes[components[object]]}, turns[components[object]]);
  });

  uint64_t ring = 0;
  std::optional<VertexId> last;
  const auto row_of = [&](VertexId object) {
    if (std::exchange(last, components[object]) != components[object]) ++ring;
    return api::Rings::Row{std::string(network.KeyOf(object)), ring, sizes[components[object]]};
  };
  return SendRows(objects, request.limit, row_of, sink);
}

}  // namespace past::network
