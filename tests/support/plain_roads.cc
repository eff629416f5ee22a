#include "support/plain_roads.h"

#include <queue>

namespace past {
namespace {

constexpr int32_t kBlockUnits = 9000;

Vertex AddVertex(RoadNetwork& network, Position position) {
  network.vertices.push_back(position);
  return static_cast<Vertex>(network.vertices.size() - 1);
}

void AddStreet(RoadNetwork& network, Vertex a, Vertex b, Millimetres length) {
  network.arcs.insert(network.arcs.end(), {{a, b, length}, {b, a, length}});
}

void AddOddity(RoadNetwork& town, Dice& dice) {
  const auto old = static_cast<Vertex>(dice.Below(town.vertices.size()));
  const Position place = town.vertices[old];
  const Vertex added = AddVertex(town, dice.OneIn(2) ? place : dice.Near(place, kBlockUnits / 2));
  const Millimetres length = dice.OneIn(3) ? 0 : dice.Below(90'000);
  const size_t kind = dice.Below(7);
  if (kind == 0) town.arcs.push_back({old, added, length});
  if (kind == 1) town.arcs.push_back({added, old, length});
  if (kind == 2) AddStreet(town, old, added, length);
  if (kind == 3) AddStreet(town, added, AddVertex(town, dice.Near(place, kBlockUnits)), length);
  if (kind == 4) town.arcs.push_back({old, old, length});
  if (kind == 5 && !town.arcs.empty()) {
    Arc parallel = dice.Pick(town.arcs);
    parallel.length = dice.Below(2 * parallel.length + 1);
    town.arcs.push_back(parallel);
  }
}

}  // namespace

PlainRoads::PlainRoads(RoadNetwork network, double max_snap_m)
    : network_(std::move(network)), max_snap_m_(max_snap_m), arcs_(network_.vertices.size()) {
  for (const Arc& arc : network_.arcs) arcs_[arc.tail].push_back(arc);
}

std::vector<Millimetres> PlainRoads::From(Vertex source) const {
  using Entry = std::pair<Millimetres, Vertex>;
  std::vector<Millimetres> distances(arcs_.size(), kNever);
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
  for (queue.emplace(0, source); !queue.empty();) {
    const auto [distance, vertex] = queue.top();
    queue.pop();
    if (distances[vertex] != kNever) continue;
    distances[vertex] = distance;
    for (const Arc& arc : arcs_[vertex]) {
      if (distances[arc.head] == kNever) queue.emplace(distance + arc.length, arc.head);
    }
  }
  return distances;
}

std::optional<Vertex> PlainRoads::Snap(Position position) const {
  const auto nearest =
      std::ranges::min_element(network_.vertices, {}, [&](Position vertex) { return DistanceM(position, vertex); });
  if (DistanceM(position, *nearest) > max_snap_m_) return std::nullopt;
  return static_cast<Vertex>(nearest - network_.vertices.begin());
}

RoadDistance PlainRoads::Between(Position from, Position to) {
  const auto snap = [&](Position position) {
    if (!snapped_.contains(position)) snapped_[position] = Snap(position);
    return snapped_[position];
  };
  const std::optional<Vertex> source = snap(from);
  const std::optional<Vertex> target = snap(to);
  if (!source || !target) return {.route = Route::kOffRoad};
  if (!rows_.contains(*source)) rows_[*source] = From(*source);
  const Millimetres length = rows_[*source][*target];
  return length == kNever ? RoadDistance{.route = Route::kNone} : RoadDistance{.metres = ToMetres(length)};
}

RoadNetwork SeededTown(uint64_t seed, size_t side, Position centre) {
  Dice dice(seed);
  RoadNetwork town;
  for (size_t i = 0; i < side * side; ++i) {
    const auto offset = [&](size_t step) {
      return (static_cast<int64_t>(2 * step) - static_cast<int64_t>(side)) * kBlockUnits / 2;
    };
    int64_t lon = centre.lon + offset(i % side);
    if (lon > kMaxLon) lon -= 2 * int64_t{kMaxLon};
    const Position crossing{.lat = static_cast<int32_t>(centre.lat + offset(i / side)),
                            .lon = static_cast<int32_t>(lon)};
    AddVertex(town, dice.Near(crossing, kBlockUnits / 3));
  }
  for (Vertex a = 0; a < side * side; ++a) {
    for (const size_t next : {a + size_t{1}, a + side}) {
      if (next >= side * side || (next == a + 1 && next % side == 0) || dice.OneIn(6)) continue;
      const auto b = static_cast<Vertex>(next);
      // Some are shorter than the great circle, which a DIMACS file may well say.
      const auto length = static_cast<Millimetres>(DistanceM(town.vertices[a], town.vertices[b]) *
                                                   static_cast<double>(dice.Between(900, 1600)));
      const size_t kind = dice.Below(6);
      if (kind != 0) town.arcs.push_back({a, b, length});
      if (kind != 1) town.arcs.push_back({b, a, length});
    }
  }
  for (size_t i = 0; i < 1 + (side * side / 5); ++i) AddOddity(town, dice);
  return town;
}

RoadNetwork RiverTown() {
  constexpr Vertex kLength = 42;
  RoadNetwork town;
  for (const int32_t lat : {0, 8 * kBlockUnits}) {
    for (int32_t i = 0; std::cmp_less(i, kLength); ++i) {
      const Vertex vertex = AddVertex(town, {.lat = lat, .lon = (10 * kUnitsPerDegree) + (i * kBlockUnits)});
      if (i > 0) AddStreet(town, vertex - 1, vertex, 100'000);
    }
  }
  AddStreet(town, kLength - 1, (2 * kLength) - 1, 800'000);
  return town;
}

std::string DimacsArcs(const RoadNetwork& network) {
  std::string text = fmt::format("c a town\np sp {} {}\n", network.vertices.size(), network.arcs.size());
  for (const Arc& arc : network.arcs)
    text += fmt::format("a {} {} {}\n", arc.tail + 1, arc.head + 1, ToMetres(arc.length));
  return text;
}

std::string DimacsCoordinates(const RoadNetwork& network) {
  std::string text = fmt::format("p aux sp co {}\n", network.vertices.size());
  for (size_t number = 0; const Position vertex : network.vertices)
    text += fmt::format("v {} {} {}\n", ++number, vertex.lon / 10, vertex.lat / 10);
  return text;
}

void PrintTo(const RoadDistance& distance, std::ostream* out) {
  *out << fmt::format("{} {} m", NameOf(distance.route), distance.metres);
}

}  // namespace past
