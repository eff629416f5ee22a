// The state of one run of Dijkstra's algorithm. Restarting costs time only for the vertices that the last run reached.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "roads/adjacency.h"

namespace past::roads {

struct Reached {
  Millimetres distance = 0;
  Vertex vertex = kNoVertex;
};

// For one thread.
class Frontier {
 public:
  explicit Frontier(size_t vertices) : distances_(vertices, kNoRoute) {}

  void Restart(Vertex source) {
    for (const Vertex vertex : touched_) distances_[vertex] = kNoRoute;
    touched_.clear();
    heap_.clear();
    Offer(source, 0);
  }

  // The vertex's tentative distance, or kNoRoute.
  Millimetres distance(Vertex vertex) const { return distances_[vertex]; }

  // Lowers the vertex's tentative distance to `distance`. False if that is no improvement.
  bool Offer(Vertex vertex, Millimetres distance) {
    Millimetres& known = distances_[vertex];
    if (distance >= known) return false;
    if (known == kNoRoute) touched_.push_back(vertex);
    known = distance;
    heap_.push_back({.distance = distance, .vertex = vertex});
    std::ranges::push_heap(heap_, std::greater(), &Reached::distance);
    return true;
  }

  // Settles the nearest unsettled vertex, if it is nearer than `bound`.
  bool Settle(Millimetres bound, Reached& next) {
    while (!heap_.empty() && heap_.front().distance < bound) {
      std::ranges::pop_heap(heap_, std::greater(), &Reached::distance);
      next = heap_.back();
      heap_.pop_back();
      if (next.distance == distances_[next.vertex]) return true;
    }
    return false;
  }

 private:
  std::vector<Millimetres> distances_;
  std::vector<Vertex> touched_;
  std::vector<Reached> heap_;
};

}  // namespace past::roads
