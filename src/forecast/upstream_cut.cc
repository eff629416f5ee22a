#include "forecast/upstream_cut.h"

#include <algorithm>
#include <deque>
#include <functional>
#include <numeric>
#include <queue>
#include <utility>

namespace past::forecast {
namespace {

constexpr uint32_t kUncut = UINT32_MAX;

// Seconds upstream and a vertex, nearest first.
using Frontier =
    std::priority_queue<std::pair<float, uint32_t>, std::vector<std::pair<float, uint32_t>>, std::greater<>>;

// Marks all that is upstream of `start` and not marked yet.
void MarkUpstream(const TravelGraph& graph, uint32_t start, std::vector<bool>& marked) {
  marked[start] = true;
  for (std::vector<uint32_t> stack{start}; !stack.empty();) {
    const uint32_t vertex = stack.back();
    stack.pop_back();
    for (const TravelGraph::Arc& arc : graph.Into(vertex)) {
      if (marked[arc.from]) continue;
      marked[arc.from] = true;
      stack.push_back(arc.from);
    }
  }
}

// One vertex of each strongly connected component that no arc leaves.
std::deque<uint32_t> FirstStarts(const TravelGraph& graph) {
  // Every vertex is upstream of a candidate, and no candidate is upstream of an earlier one.
  std::vector<uint32_t> candidates;
  std::vector<bool> marked(graph.size());
  for (uint32_t vertex = 0; vertex < graph.size(); ++vertex) {
    if (marked[vertex]) continue;
    candidates.push_back(vertex);
    MarkUpstream(graph, vertex, marked);
  }
  // So it remains to drop those upstream of a later one.
  std::deque<uint32_t> starts;
  marked.assign(graph.size(), false);
  for (; !candidates.empty(); candidates.pop_back()) {
    if (marked[candidates.back()]) continue;
    starts.push_front(candidates.back());
    MarkUpstream(graph, candidates.back(), marked);
  }
  return starts;
}

class UpstreamCutter {
 public:
  UpstreamCutter(const TravelGraph& graph, float limit_s)
      : graph_(graph), limit_s_(limit_s), starts_(FirstStarts(graph)), partition_(graph.size(), kUncut) {}

  std::vector<uint32_t> Cut() && {
    for (; !starts_.empty(); starts_.pop_front()) {
      if (partition_[starts_.front()] == kUncut) Walk(starts_.front());
    }
    std::vector<uint32_t> numbers(merged_into_.size(), kUncut);
    uint32_t count = 0;
    for (uint32_t& partition : partition_) {
      uint32_t& number = numbers[Root(partition)];
      if (number == kUncut) number = count++;
      partition = number;
    }
    return std::move(partition_);
  }

 private:
  void Walk(uint32_t start) {
    const auto own = static_cast<uint32_t>(merged_into_.size());
    merged_into_.push_back(own);
    depth_s_.push_back(0);
    Frontier frontier;
    for (frontier.emplace(0, start); !frontier.empty();) {
      const auto [sum_s, vertex] = frontier.top();
      frontier.pop();
      if (partition_[vertex] != kUncut) {
        const uint32_t other = Root(partition_[vertex]);
        if (other == own || sum_s + depth_s_[other] >= limit_s_) continue;
        merged_into_[other] = own;
        depth_s_[own] = std::max(depth_s_[own], sum_s + depth_s_[other]);
      } else if (sum_s >= limit_s_ && vertex != start) {
        starts_.push_back(vertex);
      } else {
        partition_[vertex] = own;
        depth_s_[own] = std::max(depth_s_[own], sum_s);
        for (const TravelGraph::Arc& arc : graph_.Into(vertex)) frontier.emplace(sum_s + arc.travel_s, arc.from);
      }
    }
  }

  uint32_t Root(uint32_t partition) {
    while (merged_into_[partition] != partition) {
      merged_into_[partition] = merged_into_[merged_into_[partition]];
      partition = merged_into_[partition];
    }
    return partition;
  }

  const TravelGraph& graph_;
  float limit_s_;
  std::deque<uint32_t> starts_;
  std::vector<uint32_t> partition_;    // By vertex.
  std::vector<uint32_t> merged_into_;  // By partition.
  std::vector<float> depth_s_;         // By partition: the longest way from one of its vertices to its start.
};

}  // namespace

TravelGraph::TravelGraph(size_t vertices, std::vector<Arc> arcs) : arcs_(std::move(arcs)), first_(vertices + 1) {
  std::ranges::sort(arcs_, {}, &Arc::to);
  for (const Arc& arc : arcs_) ++first_[arc.to + 1];
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
}

TravelGraph TravelGraph::Reversed() const {
  std::vector<Arc> arcs = arcs_;
  for (Arc& arc : arcs) std::swap(arc.from, arc.to);
  return {size(), std::move(arcs)};
}

std::vector<uint32_t> CutUpstream(const TravelGraph& graph, float limit_s) {
  return UpstreamCutter(graph, limit_s).Cut();
}

std::vector<uint32_t> Upstream(const TravelGraph& graph, std::span<const uint32_t> targets, float limit_s) {
  std::vector<uint32_t> found;
  std::vector<bool> seen(graph.size());
  Frontier frontier;
  for (const uint32_t target : targets) frontier.emplace(0, target);
  while (!frontier.empty() && frontier.top().first <= limit_s) {
    const auto [sum_s, vertex] = frontier.top();
    frontier.pop();
    if (seen[vertex]) continue;
    seen[vertex] = true;
    found.push_back(vertex);
    for (const TravelGraph::Arc& arc : graph.Into(vertex)) frontier.emplace(sum_s + arc.travel_s, arc.from);
  }
  return found;
}

}  // namespace past::forecast
