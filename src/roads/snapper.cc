#include "roads/snapper.h"

namespace past::roads {
namespace {

// As a squared chord, about a micrometre.
constexpr double kSlack = 1e-26;

// A foot that is within half a millimetre of an end of its segment is taken for that vertex.
constexpr double kAtTheEnd = 0.0005 / kEarthRadiusM;

std::vector<Point> PointsOf(std::span<const Position> positions) {
  std::vector<Point> points(positions.size());
  std::ranges::transform(positions, points.begin(), PointOf);
  return points;
}

struct Candidate {
  // Ties go to the lowest vertices, whatever the order of the search.
  void Offer(double squared, const Anchor& other) {
    if (std::tuple(squared, other.a, other.b) < std::tuple(squared_chord, anchor.a, anchor.b)) *this = {squared, other};
  }

  double squared_chord = 0;
  Anchor anchor;
};

}  // namespace

std::vector<Snapper::Segment> Snapper::SegmentsOf(std::span<const Position> positions, const Adjacency& graph,
                                                  const TurnGraph& turns, std::span<const Arc> other_arcs) {
  const RoadNetwork expanded = turns.banned_turns() > 0 ? turns.Expand(positions, graph) : RoadNetwork();
  const std::span<const Arc> steps = turns.banned_turns() > 0 ? std::span(expanded.arcs) : graph.arcs();
  const Components components = FindComponents(Adjacency(turns.nodes(), steps));
  const uint32_t fewest = std::min(kFewestConnected, (std::ranges::max(components.strong_sizes) / 2) + 1);
  std::vector<bool> connected(graph.arcs().size());
  for (const Arc& arc : steps) {
    const uint32_t component = components.strong[arc.tail];
    if (component == components.strong[arc.head] && components.strong_sizes[component] >= fewest)
      connected[graph.Find(turns.VertexOf(arc.tail), turns.VertexOf(arc.head))] = true;
  }
  std::vector<Segment> segments;
  for (const Arc& arc : graph.arcs()) {
    const ArcIndex index = graph.IndexOf(arc);
    const ArcIndex reverse = graph.Find(arc.head, arc.tail);
    const bool is_fragment = !connected[index] && (reverse == kNoArc || !connected[reverse]);
    if (arc.tail < arc.head) segments.push_back({arc.tail, arc.head, index, reverse, is_fragment});
    if (arc.tail > arc.head && reverse == kNoArc) segments.push_back({arc.head, arc.tail, kNoArc, index, is_fragment});
  }
  const std::vector<bool> own = TouchedBy(graph.arcs(), graph.size());
  const std::vector<bool> others = TouchedBy(other_arcs, graph.size());
  for (Vertex vertex = 0; vertex < graph.size(); ++vertex) {
    if (!own[vertex] && !others[vertex]) segments.push_back({.a = vertex, .b = vertex});
  }
  return segments;
}

BoxTree Snapper::OrderSegments() {
  std::vector<BoxTree::Box> boxes(segments_.size());
  for (uint32_t i = 0; i < boxes.size(); ++i)
    boxes[i] = BoxTree::Around(points_[segments_[i].a], points_[segments_[i].b], i);
  BoxTree tree(boxes);
  std::vector<Segment> ordered(boxes.size());
  std::ranges::transform(boxes, ordered.begin(), [&](const BoxTree::Box& box) { return segments_[box.item]; });
  segments_ = std::move(ordered);
  return tree;
}

Snapper::Snapper(std::span<const Position> positions, const Adjacency& graph, const TurnGraph& turns,
                 std::span<const Arc> other_arcs, double max_distance_m)
    : points_(PointsOf(positions)),
      segments_(SegmentsOf(positions, graph, turns, other_arcs)),
      tree_(OrderSegments()),
      max_squared_chord_(std::pow(ChordOf(max_distance_m), 2) + kSlack) {
  vertices_.reserve(positions.size());
  for (const Segment& segment : segments_) {
    for (const Vertex vertex : {segment.a, segment.b}) {
      Vertex& lowest = vertices_.try_emplace(std::bit_cast<uint64_t>(positions[vertex]), vertex).first->second;
      lowest = std::min(lowest, vertex);
    }
  }
  charge_.Set((points_.size() * sizeof(Point)) + (segments_.size() * sizeof(Segment)) + tree_.MemoryBytes() +
              (vertices_.capacity() * (sizeof(*vertices_.begin()) + 1)));
}

Anchor Snapper::Find(Position position, bool avoids_fragments) const {
  if (const auto exact = vertices_.find(std::bit_cast<uint64_t>(position)); exact != vertices_.end())
    return Anchor::At(exact->second);
  return Search(position, avoids_fragments);
}

void Snapper::Snap(std::span<const Position> positions, std::span<Anchor> anchors) const {
  constexpr size_t kAhead = 8;
  std::vector<std::pair<uint64_t, size_t>> others;
  for (size_t i = 0; i < positions.size(); ++i) {
    if (i + kAhead < positions.size()) vertices_.prefetch(std::bit_cast<uint64_t>(positions[i + kAhead]));
    if (const auto exact = vertices_.find(std::bit_cast<uint64_t>(positions[i])); exact != vertices_.end()) {
      anchors[i] = Anchor::At(exact->second);
    } else {
      others.emplace_back(MortonCode(positions[i]), i);
    }
  }
  std::ranges::sort(others, {}, &std::pair<uint64_t, size_t>::first);
  for (size_t i = 0; i < others.size(); ++i) {
    const auto [code, index] = others[i];
    const bool is_repeated = i > 0 && others[i - 1].first == code;
    anchors[index] = is_repeated ? anchors[others[i - 1].second] : Search(positions[index], /*avoids_fragments=*/true);
  }
}

Anchor Snapper::Search(Position position, bool avoids_fragments) const {
  const Point point = PointOf(position);
  Candidate preferred{.squared_chord = max_squared_chord_};
  Candidate fragment = preferred;
  tree_.Search(point, preferred.squared_chord, [&](size_t index) {
    const Segment& segment = segments_[index];
    Candidate& best = avoids_fragments && segment.is_fragment ? fragment : preferred;
    const Foot foot = FootOf(point, points_[segment.a], points_[segment.b]);
    if (std::min(foot.share, 1 - foot.share) * foot.length > kAtTheEnd)
      return best.Offer(foot.squared_chord, segment.At(foot.share));
    for (const Vertex end : {segment.a, segment.b}) best.Offer((point - points_[end]).Squared(), Anchor::At(end));
  });
  return preferred.anchor.on_road() ? preferred.anchor : fragment.anchor;
}

std::vector<Stretch> Snapper::Around(Position position, Position nearest, double slack_m) const {
  const Point point = PointOf(position);
  const double squared_radius = std::pow(ChordOf(DistanceM(position, nearest) + slack_m), 2);
  std::vector<Stretch> stretches;
  tree_.Search(point, squared_radius, [&](size_t index) {
    const Segment& segment = segments_[index];
    const Foot foot = FootOf(point, points_[segment.a], points_[segment.b]);
    if (foot.length == 0) {
      for (const Vertex end : {segment.a, segment.b}) {
        if ((point - points_[end]).Squared() <= squared_radius) stretches.push_back({Anchor::At(end), Anchor::At(end)});
      }
    } else if (foot.squared_chord <= squared_radius) {
      const double half = std::sqrt(squared_radius - foot.squared_chord) / foot.length;
      const double first = std::max(foot.share - half, 0.0);
      const double last = std::min(foot.share + half, 1.0);
      if (first <= last) stretches.push_back({segment.At(first), segment.At(last)});
      if (first == 0 && last >= 0) stretches.push_back({Anchor::At(segment.a), Anchor::At(segment.a)});
      if (last == 1 && first <= 1) stretches.push_back({Anchor::At(segment.b), Anchor::At(segment.b)});
    }
  });
  return stretches;
}

}  // namespace past::roads
