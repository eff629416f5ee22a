#include "roads/contraction.h"

#include <numeric>

#include "base/parallel.h"
#include "base/pool.h"

namespace past::roads {
namespace {

// A witness search, for a path that avoids a vertex, gives up after this many steps. That only costs a needless
// shortcut.
constexpr size_t kStepsToEstimate = 50;
constexpr size_t kStepsToContract = 500;

constexpr size_t kPairsWorthTrying = 2500;
constexpr size_t kVerticesAtOnce = 256;
constexpr size_t kMostShortcutsPerArc = 8;
constexpr size_t kShortcutsAlwaysAllowed = size_t{1} << 22;

struct Link {
  Vertex other = 0;
  Vertex middle = kNoVertex;
  Millimetres length = 0;
  uint32_t hops = 1;  // The arcs that it stands for.
};

struct Shortcut {
  Vertex tail = 0;
  Link link;
};

// Contracts vertices in rounds. Each round contracts, in parallel, those with a lower priority than all their
// neighbours.
class Contractor {
 public:
  explicit Contractor(const RoadNetwork& network)
      : nodes_(network.vertices.size()),
        most_shortcuts_(std::max(kShortcutsAlwaysAllowed, kMostShortcutsPerArc * network.arcs.size())),
        frontiers_([] { return std::make_unique<Frontier>(); }) {
    for (const Arc& arc : network.arcs) Connect(arc.tail, {.other = arc.head, .length = arc.length});
  }

  StatusOr<HierarchyArrays> Run(const ProgressCallback& on_progress) {
    std::vector<Vertex> left(nodes_.size());
    std::iota(left.begin(), left.end(), 0);
    while (!left.empty()) {
      PAST_RETURN_IF_ERROR(on_progress(1 - (static_cast<double>(left.size()) / static_cast<double>(nodes_.size()))));
      ForEach(left, [&](size_t i, Frontier& frontier) {
        if (std::exchange(nodes_[left[i]].changed, false)) nodes_[left[i]].priority = PriorityOf(left[i], frontier);
      });
      std::vector<Vertex> round;
      std::ranges::copy_if(left, std::back_inserter(round), [&](Vertex vertex) { return GoesFirst(vertex); });
      PAST_RETURN_IF_ERROR(ContractRound(round));
      std::erase_if(left, [&](Vertex vertex) { return nodes_[vertex].contracted; });
    }
    arrays_.ranks.resize(nodes_.size());
    for (Vertex rank = 0; rank < nodes_.size(); ++rank) arrays_.ranks[arrays_.vertices[rank]] = rank;
    for (HierarchyArrays::Side& side : arrays_.sides) {
      for (Climb& climb : side.climbs) {
        climb.higher = arrays_.ranks[climb.higher];
        if (climb.middle != kNoVertex) climb.middle = arrays_.ranks[climb.middle];
      }
    }
    return std::move(arrays_);
  }

 private:
  struct Node {
    std::array<std::vector<Link>, 2> links;  // By direction.
    float priority = 0;
    uint32_t level = 0;
    bool changed = true;
    bool contracted = false;

    const std::vector<Link>& out() const { return links[0]; }
    const std::vector<Link>& in() const { return links[1]; }
  };

  template <typename Work>
  void ForEach(std::span<const Vertex> vertices, Work work) {
    const size_t step = std::clamp<size_t>(vertices.size() / (4 * CoreCount()), 1, kVerticesAtOnce);
    ParallelFor((vertices.size() + step - 1) / step, [&](size_t batch) {
      const auto frontier = frontiers_.Borrow();
      for (size_t i = batch * step; i < std::min(vertices.size(), (batch + 1) * step); ++i) work(i, *frontier);
      return OkStatus();
    }).IgnoreError();
  }

  void Connect(Vertex tail, const Link& link) {
    nodes_[tail].links[0].push_back(link);
    nodes_[link.other].links[1].push_back({tail, link.middle, link.length, link.hops});
  }

  void Disconnect(Vertex vertex, size_t side, Vertex other) {
    std::erase_if(nodes_[vertex].links[side], [&](const Link& link) { return link.other == other; });
  }

  void Add(Vertex tail, const Link& link) {
    const auto known = std::ranges::find(nodes_[tail].out(), link.other, &Link::other);
    if (known != nodes_[tail].out().end()) {
      if (known->length <= link.length) return;
      Disconnect(tail, 0, link.other);
      Disconnect(link.other, 1, tail);
    }
    Connect(tail, link);
  }

  // The shortcuts that preserve all distances once the vertex is removed. A witness path must avoid the other vertices
  // of the same round too.
  std::vector<Shortcut> ShortcutsFor(Vertex vertex, size_t most_steps, Frontier& frontier) const {
    const Node& node = nodes_[vertex];
    std::vector<Shortcut> shortcuts;
    for (const Link& in : node.in()) {
      Millimetres bound = 0;
      for (const Link& out : node.out()) bound = std::max(bound, out.other == in.other ? 0 : in.length + out.length);
      frontier.Restart(in.other);
      Reached next;
      for (size_t steps = 0; steps < most_steps && frontier.Settle(bound, next); ++steps) {
        for (const Link& link : nodes_[next.vertex].out()) {
          if (link.other != vertex && !nodes_[link.other].contracted)
            frontier.Offer(link.other, next.distance + link.length);
        }
      }
      for (const Link& out : node.out()) {
        // No shortest path is longer than all arcs together.
        const Millimetres length = in.length + out.length;
        if (frontier.distance(out.other) > length && length <= RoadNetwork::kMaxTotalLength)
          shortcuts.push_back({.tail = in.other, .link = {out.other, vertex, length, in.hops + out.hops}});
      }
    }
    return shortcuts;
  }

  // Low for a vertex whose shortcuts are fewer and shorter than its arcs, and that has few levels below it.
  float PriorityOf(Vertex vertex, Frontier& frontier) const {
    const Node& node = nodes_[vertex];
    if (const size_t pairs = node.in().size() * node.out().size(); pairs > kPairsWorthTrying)
      return static_cast<float>(node.level + pairs);
    const std::vector<Shortcut> shortcuts = ShortcutsFor(vertex, kStepsToEstimate, frontier);
    float hops_added = 0;
    for (const Shortcut& shortcut : shortcuts) hops_added += static_cast<float>(shortcut.link.hops);
    float hops_removed = 1;
    for (const std::vector<Link>& links : node.links) {
      for (const Link& link : links) hops_removed += static_cast<float>(link.hops);
    }
    const auto removed = static_cast<float>(1 + node.in().size() + node.out().size());
    return (static_cast<float>(node.level) / 2) + (static_cast<float>(shortcuts.size()) / removed) +
           (hops_added / hops_removed);
  }

  bool GoesFirst(Vertex vertex) const {
    // Ties are broken in a scattered order, or a long road would lose only one vertex in each round.
    const auto key = [&](Vertex v) { return std::pair(nodes_[v].priority, (v ^ (v >> 7)) * 0x9E3779B1U); };
    const auto comes_later = [&](const Link& link) { return key(vertex) < key(link.other); };
    return std::ranges::all_of(nodes_[vertex].out(), comes_later) &&
           std::ranges::all_of(nodes_[vertex].in(), comes_later);
  }

  Status ContractRound(const std::vector<Vertex>& round) {
    size_t most = 0;
    for (const Vertex vertex : round) {
      nodes_[vertex].contracted = true;
      most = std::max(most, nodes_[vertex].in().size() * nodes_[vertex].out().size());
    }
    if (shortcuts_ + most > most_shortcuts_) {
      return Error(StatusCode::kResourceExhausted,
                   "the network needs over {} shortcuts, which no road network of its size does", most_shortcuts_);
    }
    std::vector<std::vector<Shortcut>> shortcuts(round.size());
    ForEach(round,
            [&](size_t i, Frontier& frontier) { shortcuts[i] = ShortcutsFor(round[i], kStepsToContract, frontier); });
    for (size_t i = 0; i < round.size(); ++i) {
      AssignRank(round[i]);
      for (const auto& [tail, link] : shortcuts[i]) Add(tail, link);
      shortcuts_ += shortcuts[i].size();
    }
    return OkStatus();
  }

  // Gives the vertex the next rank, and moves its remaining links, which all lead to higher ranks, to the hierarchy.
  void AssignRank(Vertex vertex) {
    arrays_.vertices.push_back(vertex);
    for (const size_t side : {size_t{0}, size_t{1}}) {
      auto& [firsts, climbs] = arrays_.sides[side];
      for (const Link& link : std::exchange(nodes_[vertex].links[side], {})) {
        climbs.push_back({.higher = link.other, .middle = link.middle, .length = link.length});
        Disconnect(link.other, 1 - side, vertex);
        nodes_[link.other].level = std::max(nodes_[link.other].level, nodes_[vertex].level + 1);
        nodes_[link.other].changed = true;
      }
      firsts.push_back(static_cast<uint32_t>(climbs.size()));
    }
  }

  std::vector<Node> nodes_;
  const size_t most_shortcuts_;
  size_t shortcuts_ = 0;
  Pool<Frontier> frontiers_;
  HierarchyArrays arrays_;
};

}  // namespace

StatusOr<HierarchyArrays> Contract(const RoadNetwork& network, const ProgressCallback& on_progress) {
  return Contractor(network).Run(on_progress);
}

}  // namespace past::roads
