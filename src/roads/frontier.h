// The state of one run of Dijkstra's algorithm. Restarting costs time only for the vertices that the last run reached.
#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "roads/adjacency.h"

namespace past::roads {

struct Reached {
  Millimetres distance = 0;
  Vertex vertex = kNoVertex;
};

// A distance for each vertex, kNoRoute at first. Its size follows the vertices that were set and not the network's, so
// that many queries can search a large network at once.
class DistanceTable {
 public:
  DistanceTable() : slots_(kFirstSlots) {}

  Millimetres at(Vertex vertex) const { return slots_[SlotOf(vertex)].distance; }

  // The reference is valid until the next call.
  Millimetres& operator[](Vertex vertex) {
    if (used_.size() > slots_.size() / 4) [[unlikely]]
      Grow();
    const size_t slot = SlotOf(vertex);
    if (std::exchange(slots_[slot].vertex, vertex) == kNoVertex) used_.push_back(slot);
    return slots_[slot].distance;
  }

  void Clear() {
    for (const size_t slot : used_) slots_[slot] = {};
    used_.clear();
  }

 private:
  static constexpr size_t kFirstSlots = 2048;

  struct Slot {
    Millimetres distance = kNoRoute;
    Vertex vertex = kNoVertex;
  };

  // Linear probing.
  size_t SlotOf(Vertex vertex) const {
    const size_t mask = slots_.size() - 1;
    size_t slot = ((vertex * uint64_t{0x9E3779B97F4A7C15}) >> 32) & mask;
    while (slots_[slot].vertex != vertex && slots_[slot].vertex != kNoVertex) slot = (slot + 1) & mask;
    return slot;
  }

  void Grow() {
    const std::vector<Slot> old = std::exchange(slots_, std::vector<Slot>(2 * slots_.size()));
    for (size_t& slot : used_) {
      const Slot moved = old[slot];
      slots_[slot = SlotOf(moved.vertex)] = moved;
    }
  }

  std::vector<Slot> slots_;
  std::vector<size_t> used_;
};

// For one thread.
class Frontier {
 public:
  void Clear() {
    distances_.Clear();
    heap_.clear();
  }

  void Restart(Vertex source) {
    Clear();
    Offer(source, 0);
  }

  // The vertex's tentative distance, or kNoRoute.
  Millimetres distance(Vertex vertex) const { return distances_.at(vertex); }

  // Lowers the vertex's tentative distance to `distance`. False if that is no improvement.
  bool Offer(Vertex vertex, Millimetres distance) {
    Millimetres& known = distances_[vertex];
    if (distance >= known) return false;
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
      if (next.distance == distances_.at(next.vertex)) return true;
    }
    return false;
  }

 private:
  DistanceTable distances_;
  std::vector<Reached> heap_;
};

}  // namespace past::roads
