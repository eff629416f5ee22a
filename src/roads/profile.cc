#include "roads/profile.h"

namespace past::roads {

Profile::Profile(const RoadFile& file, const RoadGraph& graph, std::span<const Milliseconds> times,
                 const RouteIndex& index)
    : file_(file), graph_(graph), times_(times), index_(index), routers_([this] {
        return std::make_unique<Router>(*this);
      }) {
  Millimetres longest_arc = 0;
  for (ArcIndex arc = 0; arc < graph.adjacency().arcs().size(); ++arc)
    longest_arc = std::max(longest_arc, LengthOf(arc));
  longest_ = index.longest + (2 * longest_arc);
}

Profile::~Profile() = default;

void Profile::AddTerminals(const Anchor& anchor, Direction direction, Terminals& terminals) const {
  if (!anchor.on_road()) return;
  const TurnGraph& turns = graph_.turns();
  if (anchor.is_vertex()) {
    terminals.push_back({.distance = 0, .vertex = anchor.a});
    if (direction == Direction::kForward) return;
    for (const Vertex copy : turns.CopiesOf(anchor.a)) terminals.push_back({.distance = 0, .vertex = copy});
    return;
  }
  for (const auto& [arc, tail, head] :
       {std::tuple(anchor.forward, anchor.a, anchor.b), std::tuple(anchor.backward, anchor.b, anchor.a)}) {
    if (arc == kNoArc) continue;
    const Millimetres before = LengthOf(arc, anchor.ShareOf(arc));
    if (direction == Direction::kForward) {
      terminals.push_back(
          {.distance = LengthOf(arc) - std::min(before, LengthOf(arc)), .vertex = turns.Step(tail, head)});
      continue;
    }
    terminals.push_back({.distance = before, .vertex = tail});
    for (const Vertex copy : turns.CopiesOf(tail)) {
      if (turns.Step(copy, head) != kNoVertex) terminals.push_back({.distance = before, .vertex = copy});
    }
  }
}

void Profile::Prefetch(std::span<const Anchor> anchors, size_t index, Direction direction) const {
  constexpr size_t kLabelsAhead = 2;
  constexpr size_t kExtentsAhead = 6;
  constexpr size_t kHubsInALine = 64 / sizeof(Hub);
  if (index_.labels.empty() || index + kExtentsAhead >= anchors.size()) return;
  if (const Anchor& far = anchors[index + kExtentsAhead]; far.on_road()) {
    __builtin_prefetch(&index_.labels.ExtentOf(far.a, direction));
    __builtin_prefetch(&index_.labels.ExtentOf(far.b, direction));
  }
  const Anchor& near = anchors[index + kLabelsAhead];
  if (!near.on_road()) return;
  for (const Vertex node : {near.a, near.b}) {
    const std::span<const Hub> label = index_.labels.Of(node, direction);
    for (size_t i = 0; i < label.size(); i += kHubsInALine) __builtin_prefetch(&label[i]);
    if (!label.empty()) __builtin_prefetch(&label.back());
    if (near.is_vertex()) return;
  }
}

Router::Router(const Profile& profile)
    : profile_(profile),
      searcher_(profile.hierarchy()),
      table_(profile.labels().extents.size() / 2),
      charge_(profile.labels().extents.size() / 2 * sizeof(Millimetres)) {}

bool Router::Load(const Terminals& terminals, Direction direction) {
  table_.Clear();
  return std::ranges::all_of(terminals, [&](const Reached& terminal) {
    const std::span<const Hub> label = profile_.LabelOf(terminal.vertex, direction);
    table_.Add(label, terminal.distance);
    return !label.empty();
  });
}

void Router::SetSources(const Terminals& sources) {
  sources_.assign(sources.begin(), sources.end());
  has_loaded_sources_ = Load(sources_, Direction::kForward);
}

Millimetres Router::DistanceTo(const Terminals& targets) {
  Millimetres best = kNoRoute;
  for (const auto [offset, node] : targets) {
    const std::span<const Hub> label = profile_.LabelOf(node, Direction::kBackward);
    if (label.empty() || !has_loaded_sources_) return searcher_.Distance(sources_, targets);
    best = std::min(best, table_.Meet(label) + offset);
  }
  return best;
}

Label Router::LabelOf(const Terminals& terminals, Direction direction) {
  SetSources({});
  Label label;
  if (Load(terminals, direction)) {
    table_.List(label);
  } else {
    searcher_.FillLabel(terminals, direction, label);
  }
  table_.Clear();
  return label;
}

}  // namespace past::roads
