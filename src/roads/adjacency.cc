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

// Takes their lengths from `left`.
Status CheckArcs(std::span<const Arc> arcs, std::string_view kind, size_t vertices, Millimetres& left) {
  for (const Arc& arc : arcs) {
    if (std::max(arc.tail, arc.head) >= vertices) {
      return Invalid("{} {} names vertex {}, and there are only {}", kind, &arc - arcs.data(),
                     std::max(arc.tail, arc.head), vertices);
    }
    if (arc.length > left) {
      return Error(StatusCode::kResourceExhausted, "the limit for all arcs together is {:.0f} km; are they in metres?",
                   ToMetres(RoadNetwork::kMaxTotalLength) / 1000);
    }
    left -= arc.length;
  }
  return OkStatus();
}

}  // namespace

Status CheckNetworkSize(uint64_t vertices, uint64_t arcs) {
  if (vertices == 0) return Invalid("the network has no vertices");
  if (vertices <= RoadNetwork::kMaxVertices && arcs <= RoadNetwork::kMaxArcs) return OkStatus();
  return Error(StatusCode::kResourceExhausted, "the limit for roads is {} vertices and {} arcs; cut out a region",
               RoadNetwork::kMaxVertices, RoadNetwork::kMaxArcs);
}

Status CheckNetwork(const RoadNetwork& network) {
  PAST_RETURN_IF_ERROR(CheckNetworkSize(network.vertices.size(), network.arcs.size() + network.private_arcs.size()));
  if (const auto bad = std::ranges::find_if_not(network.vertices, IsValid); bad != network.vertices.end())
    return Invalid("vertex {} is not on the globe", bad - network.vertices.begin());
  if (!network.times.empty() && network.times.size() != network.arcs.size())
    return Invalid("give a time for each of the {} arcs, or for none", network.arcs.size());
  Millimetres left = RoadNetwork::kMaxTotalLength;
  PAST_RETURN_IF_ERROR(CheckArcs(network.arcs, "arc", network.vertices.size(), left));
  PAST_RETURN_IF_ERROR(CheckArcs(network.private_arcs, "private arc", network.vertices.size(), left));
  for (const std::vector<Vertex>& turn : network.banned_turns) {
    if (turn.size() < 3 || turn.size() > RoadNetwork::kMaxTurnVertices ||
        std::ranges::max(turn) >= network.vertices.size()) {
      return Invalid("banned turn {} must have from 3 to {} of the network's vertices",
                     &turn - network.banned_turns.data(), RoadNetwork::kMaxTurnVertices);
    }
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
  const auto renumbered = [&](std::span<const Arc> arcs) {
    std::vector<Arc> kept;
    for (const Arc& arc : arcs) {
      if (arc.tail != arc.head) kept.push_back({numbers[arc.tail], numbers[arc.head], arc.length});
    }
    SortArcs(kept);
    return kept;
  };
  normal.arcs = renumbered(network.arcs);
  normal.private_arcs = renumbered(network.private_arcs);
  if (!network.times.empty()) {
    std::vector<Arc> timed = network.arcs;
    for (size_t i = 0; i < timed.size(); ++i) timed[i].length = network.times[i];
    for (const Arc& arc : renumbered(timed)) normal.times.push_back(static_cast<Milliseconds>(arc.length));
  }
  normal.banned_turns = network.banned_turns;
  for (std::vector<Vertex>& turn : normal.banned_turns) {
    for (Vertex& vertex : turn) vertex = numbers[vertex];
  }
  return normal;
}

void SortArcs(std::vector<Arc>& arcs) {
  std::ranges::sort(arcs);
  const auto ends = [](const Arc& arc) { return std::pair(arc.tail, arc.head); };
  arcs.erase(std::ranges::unique(arcs, {}, ends).begin(), arcs.end());
}

std::vector<bool> TouchedBy(std::span<const Arc> arcs, size_t vertices) {
  std::vector<bool> touched(vertices);
  for (const Arc& arc : arcs) touched[arc.tail] = touched[arc.head] = true;
  return touched;
}

Adjacency::Adjacency(size_t vertices, std::span<const Arc> arcs) : arcs_(arcs), firsts_(vertices + 1, 0) {
  for (const Arc& arc : arcs_) ++firsts_[arc.tail + 1];
  std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
}

ArcIndex Adjacency::Find(Vertex tail, Vertex head) const {
  const std::span<const Arc> arcs = From(tail);
  const auto found = std::ranges::lower_bound(arcs, head, {}, &Arc::head);
  return found != arcs.end() && found->head == head ? IndexOf(*found) : kNoArc;
}

Components FindComponents(const Adjacency& graph) {
  Components found{.weak = FindWeak(graph)};
  FindStrong(graph, found);
  return found;
}

}  // namespace past::roads
