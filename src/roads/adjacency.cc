#include "roads/adjacency.h"

#include <algorithm>
#include <numeric>

#include "base/disjoint_sets.h"
#include "partition/grid.h"

namespace past::roads {
namespace {

// Tarjan's algorithm with an explicit stack, since a path of a million vertices would overflow the call stack.
void FindStrong(const Adjacency& graph, Components& found) {
  struct Visit {
    Vertex vertex;
    uint32_t number;
    std::span<const Arc> rest;
  };
  std::vector<uint32_t> lowest(graph.size(), 0);  // 0 until it is visited.
  std::vector<Visit> path;
  std::vector<Vertex> open;
  uint32_t visited = 0;
  const auto enter = [&](Vertex vertex) {
    lowest[vertex] = ++visited;
    path.push_back({.vertex = vertex, .number = visited, .rest = graph.From(vertex)});
    open.push_back(vertex);
  };
  const auto close = [&](Vertex root) {
    uint32_t size = 0;
    for (Vertex member = kNoVertex; member != root; open.pop_back(), ++size) {
      member = open.back();
      found.strong[member] = static_cast<uint32_t>(found.strong_sizes.size());
      lowest[member] = ~uint32_t{0};
    }
    found.strong_sizes.push_back(size);
  };
  found.strong.resize(graph.size());
  for (Vertex start = 0; start < graph.size(); ++start) {
    if (lowest[start] == 0) enter(start);
    while (!path.empty()) {
      Visit& visit = path.back();
      if (visit.rest.empty()) {
        if (lowest[visit.vertex] == visit.number) close(visit.vertex);
        path.pop_back();
      } else if (const Vertex head = visit.rest.front().head; lowest[head] == 0) {
        enter(head);
      } else {
        lowest[visit.vertex] = std::min(lowest[visit.vertex], lowest[head]);
        visit.rest = visit.rest.subspan(1);
      }
    }
  }
}

std::vector<uint32_t> FindWeak(const Adjacency& graph) {
  DisjointSets components(graph.size());
  for (Vertex tail = 0; tail < graph.size(); ++tail) {
    for (const Arc& arc : graph.From(tail)) components.Unite(tail, arc.head);
  }
  return std::move(components).Names();
}

}  // namespace

Status CheckNetworkSize(uint64_t vertices, uint64_t arcs) {
  if (vertices == 0) return Invalid("the network has no vertices");
  if (vertices <= RoadNetwork::kMaxVertices && arcs <= RoadNetwork::kMaxArcs) return OkStatus();
  return Error(StatusCode::kResourceExhausted, "the limit for roads is {} vertices and {} arcs; cut out a region",
               RoadNetwork::kMaxVertices, RoadNetwork::kMaxArcs);
}

Status CheckNetwork(const RoadNetwork& network) {
  PAST_RETURN_IF_ERROR(CheckNetworkSize(network.vertices.size(), network.arcs.size()));
  if (const auto bad = std::ranges::find_if_not(network.vertices, IsValid); bad != network.vertices.end())
    return Invalid("vertex {} is not on the globe", bad - network.vertices.begin());
  Millimetres left = RoadNetwork::kMaxTotalLength;
  for (const Arc& arc : network.arcs) {
    if (std::max(arc.tail, arc.head) >= network.vertices.size()) {
      return Invalid("arc {} names vertex {}, and there are only {}", &arc - network.arcs.data(),
                     std::max(arc.tail, arc.head), network.vertices.size());
    }
    if (arc.length > left) {
      return Error(StatusCode::kResourceExhausted, "the limit for all arcs together is {:.0f} km; are they in metres?",
                   ToMetres(RoadNetwork::kMaxTotalLength) / 1000);
    }
    left -= arc.length;
  }
  return OkStatus();
}

uint64_t MortonCode(Position position) {
  return ZOrder(static_cast<uint32_t>(int64_t{position.lon} + kMaxLon), static_cast<uint32_t>(position.lat + kMaxLat));
}

RoadNetwork Normalize(const RoadNetwork& network) {
  std::vector<std::pair<uint64_t, Vertex>> order(network.vertices.size());
  for (Vertex old = 0; old < order.size(); ++old) order[old] = {MortonCode(network.vertices[old]), old};
  std::ranges::sort(order);
  RoadNetwork normal;
  std::vector<Vertex> numbers(order.size());
  for (const auto& [code, old] : order) {
    numbers[old] = static_cast<Vertex>(normal.vertices.size());
    normal.vertices.push_back(network.vertices[old]);
  }
  for (const Arc& arc : network.arcs) {
    if (arc.tail != arc.head) normal.arcs.push_back({numbers[arc.tail], numbers[arc.head], arc.length});
  }
  std::ranges::sort(normal.arcs);
  const auto ends = [](const Arc& arc) { return std::pair(arc.tail, arc.head); };
  normal.arcs.erase(std::ranges::unique(normal.arcs, {}, ends).begin(), normal.arcs.end());
  return normal;
}

Adjacency::Adjacency(const RoadNetwork& network) : arcs_(network.arcs), firsts_(network.vertices.size() + 1, 0) {
  for (const Arc& arc : arcs_) ++firsts_[arc.tail + 1];
  std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
}

Components FindComponents(const Adjacency& graph) {
  Components found{.weak = FindWeak(graph)};
  FindStrong(graph, found);
  return found;
}

}  // namespace past::roads
