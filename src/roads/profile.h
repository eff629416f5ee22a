// One way to measure routes: a graph, the weights of its arcs, and the index for shortest paths by those weights.
//
// All of this library calls a weight a length. In a profile by time, a millimetre stands for a millisecond, and so a
// metre for a second.
#pragma once

#include <absl/container/inlined_vector.h>

#include "base/pool.h"
#include "roads/index_sections.h"
#include "roads/road_graph.h"

namespace past::roads {

// The nodes by which routes leave an anchor or arrive at it, each with the length between the two.
using Terminals = absl::InlinedVector<Reached, 4>;

class Router;

// The file and the graph must outlive it. Any number of threads may share it.
class Profile {
 public:
  // The weights are `times`, or without those the lengths of the arcs.
  Profile(const RoadFile& file, const RoadGraph& graph, std::span<const Milliseconds> times, const RouteIndex& index);
  ~Profile();

  const RoadGraph& graph() const { return graph_; }
  const Hierarchy& hierarchy() const { return index_.hierarchy; }
  const HubLabels& labels() const { return index_.labels; }
  Pool<Router>& routers() const { return routers_; }

  // No route between two anchors is longer.
  Millimetres longest() const { return longest_; }

  Millimetres LengthOf(ArcIndex arc) const {
    return times_.empty() ? graph_.adjacency().arcs()[arc].length : times_[arc];
  }

  // From the arc's tail to that share of it.
  Millimetres LengthOf(ArcIndex arc, double share) const {
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is not negative.
    return static_cast<Millimetres>((share * static_cast<double>(LengthOf(arc))) + 0.5);
  }

  // Forward for a source, and backward for a target. There are none off road.
  void AddTerminals(const Anchor& anchor, Direction direction, Terminals& terminals) const;
  Terminals TerminalsOf(const Anchor& anchor, Direction direction) const {
    Terminals terminals;
    AddTerminals(anchor, direction, terminals);
    return terminals;
  }

  // The length of the way that stays within a segment, or kNoRoute. Every other way passes through terminals.
  Millimetres Direct(const Anchor& from, const Anchor& to) const {
    if (!from.SharesSegmentWith(to)) return kNoRoute;
    if (from.share == to.share) return 0;
    const ArcIndex arc = from.share < to.share ? from.forward : from.backward;
    return arc == kNoArc ? kNoRoute : LengthOf(arc, to.ShareOf(arc)) - LengthOf(arc, from.ShareOf(arc));
  }

  // Empty if there are no labels or this one is damaged. The hierarchy must then answer.
  std::span<const Hub> LabelOf(Vertex node, Direction direction) const {
    if (index_.labels.empty() || file_.has_met_damage()) return {};
    const std::span<const Hub> label = index_.labels.Of(node, direction);
    return file_.IsSound(label) ? label : std::span<const Hub>();
  }

  // For a loop that has come to anchors[index]. Starts to read the labels of later ones, and where yet later ones lie.
  void Prefetch(std::span<const Anchor> anchors, size_t index, Direction direction) const;

 private:
  const RoadFile& file_;
  const RoadGraph& graph_;
  const std::span<const Milliseconds> times_;
  const RouteIndex index_;
  Millimetres longest_ = 0;
  mutable Pool<Router> routers_;
};

// Exact distances in a profile, by its labels or else by its hierarchy. For one thread.
class Router {
 public:
  explicit Router(const Profile& profile);

  // kNoRoute if there is none, or if an anchor is off road.
  Millimetres Distance(const Anchor& from, const Anchor& to) {
    SetSources(profile_.TerminalsOf(from, Direction::kForward));
    return std::min(profile_.Direct(from, to), DistanceTo(profile_.TerminalsOf(to, Direction::kBackward)));
  }

  // The same in two steps, of which the second may be repeated.
  void SetSources(const Terminals& sources);
  Millimetres DistanceTo(const Terminals& targets);

  // One label for all the terminals. It forgets the sources.
  Label LabelOf(const Terminals& terminals, Direction direction);

  Searcher& searcher() { return searcher_; }

 private:
  // False if the hierarchy must answer.
  bool Load(const Terminals& terminals, Direction direction);

  const Profile& profile_;
  Searcher searcher_;
  HubTable table_;
  MemoryCharge charge_;
  Terminals sources_;
  bool has_loaded_sources_ = false;
};

}  // namespace past::roads
