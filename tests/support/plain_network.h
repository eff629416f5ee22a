// `rings` and `rank` by their definitions.
#pragma once

#include <cmath>
#include <map>
#include <set>

#include "network/network.h"

namespace past {

using network::VertexKind;

class PlainNetwork {
 public:
  using Vertex = std::pair<VertexKind, std::string>;

  PlainNetwork() = default;

  // Through places. The edges have their location keys.
  explicit PlainNetwork(std::span<const Edge> edges, const api::NetworkChoice& choice = {}) {
    std::map<std::string, std::set<std::string>> visitors;
    for (const Edge& edge : edges) {
      if (!choice.range.Contains(edge.time)) continue;
      neighbours[{VertexKind::kObject, edge.object}];
      visitors[edge.location].insert(edge.object);
    }
    for (const auto& [location, objects] : visitors) {
      if (choice.max_visitors > 0 && objects.size() > choice.max_visitors) continue;
      if (std::ranges::count(choice.ignore_locations, location) > 0) continue;
      for (const std::string& object : objects) Join({VertexKind::kObject, object}, {VertexKind::kLocation, location});
    }
  }

  void Join(const Vertex& a, const Vertex& b) {
    neighbours[a].insert(b);
    neighbours[b].insert(a);
  }

  std::vector<api::Rings::Row> Rings() const {
    std::vector<std::set<std::string>> rings;
    std::set<Vertex> seen;
    for (const auto& [first, unused] : neighbours) {
      if (first.first != VertexKind::kObject || !seen.insert(first).second) continue;
      rings.emplace_back();
      for (std::vector<Vertex> open = {first}; !open.empty();) {
        const Vertex vertex = open.back();
        open.pop_back();
        if (vertex.first == VertexKind::kObject) rings.back().insert(vertex.second);
        std::ranges::copy_if(neighbours.at(vertex), std::back_inserter(open),
                             [&](const Vertex& next) { return seen.insert(next).second; });
      }
    }
    std::ranges::stable_sort(rings, std::greater(), &std::set<std::string>::size);
    std::vector<api::Rings::Row> rows;
    for (size_t ring = 0; ring < rings.size(); ++ring) {
      for (const std::string& object : rings[ring]) rows.push_back({object, ring + 1, rings[ring].size()});
    }
    return rows;
  }

  // By plain power iteration.
  std::map<std::string, double> Ranks(double damping = 0.85) const {
    std::map<Vertex, size_t> numbers;
    for (const auto& [vertex, unused] : neighbours) numbers.emplace(vertex, numbers.size());
    std::vector<std::vector<size_t>> lists;
    for (const auto& [vertex, others] : neighbours) {
      lists.emplace_back();
      for (const Vertex& other : others) lists.back().push_back(numbers[other]);
    }
    const auto all = static_cast<double>(lists.size());
    std::vector<double> ranks(lists.size(), 1 / all);
    for (int round = 0; std::pow(damping, round) > 1e-12; ++round) {
      double jumping = 1 - damping;
      for (size_t i = 0; i < lists.size(); ++i) jumping += lists[i].empty() ? damping * ranks[i] : 0;
      std::vector<double> next(lists.size(), jumping / all);
      for (size_t i = 0; i < lists.size(); ++i) {
        for (const size_t other : lists[i]) next[other] += damping * ranks[i] / static_cast<double>(lists[i].size());
      }
      ranks = next;
    }
    std::map<std::string, double> of_objects;
    for (const auto& [vertex, number] : numbers) {
      if (vertex.first == VertexKind::kObject) of_objects[vertex.second] = ranks[number];
    }
    return of_objects;
  }

  bool AgreesWith(const std::vector<api::Rank::Row>& rows, double damping = 0.85) const {
    std::map<std::string, double> ranks = Ranks(damping);
    const auto is_near = [&](const api::Rank::Row& row) {
      const auto known = ranks.extract(row.object);
      return known && std::abs(row.rank - known.mapped()) < 1e-8 * row.rank;
    };
    return std::ranges::all_of(rows, is_near) && ranks.empty() &&
           std::ranges::is_sorted(rows, {}, [](const api::Rank::Row& row) { return std::pair(-row.rank, row.object); });
  }

  std::map<Vertex, std::set<Vertex>> neighbours;
};

}  // namespace past
