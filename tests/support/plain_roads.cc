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

double BearingOf(Position from, Position to) {
  const double from_lat = from.lat * kRadiansPerUnit;
  const double to_lat = to.lat * kRadiansPerUnit;
  const double east = static_cast<double>(int64_t{to.lon} - from.lon) * kRadiansPerUnit;
  const double north = std::sin((to.lat - from.lat) * kRadiansPerUnit) +
                       (2 * std::sin(from_lat) * std::cos(to_lat) * std::pow(std::sin(east / 2), 2));
  return std::atan2(std::sin(east) * std::cos(to_lat), north);
}

// The navigator's along-track and cross-track distances of a position from the course from `a` to `b`, in metres.
std::pair<double, double> TrackOf(Position position, Position a, Position b) {
  const double angle = DistanceM(a, position) / kEarthRadiusM;
  const double turn = BearingOf(a, position) - BearingOf(a, b);
  return {kEarthRadiusM * std::atan2(std::sin(angle) * std::cos(turn), std::cos(angle)),
          kEarthRadiusM * std::abs(std::asin(std::sin(angle) * std::sin(turn)))};
}

Millimetres PartOf(Millimetres length, double share) {
  return static_cast<Millimetres>(std::llround(share * static_cast<double>(length)));
}

}  // namespace

PlainRoads::PlainRoads(RoadNetwork network, double max_snap_m)
    : network_(std::move(network)), max_snap_m_(max_snap_m), arcs_(network_.vertices.size()) {
  std::set<Vertex> touched;
  for (const Arc& arc : network_.arcs) {
    if (arc.tail == arc.head) continue;
    arcs_[arc.tail].push_back(arc);
    segments_.insert(std::minmax(arc.tail, arc.head));
    touched.insert({arc.tail, arc.head});
  }
  for (Vertex vertex = 0; vertex < arcs_.size(); ++vertex) {
    if (!touched.contains(vertex)) segments_.emplace(vertex, vertex);
  }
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

bool PlainRoads::IsFragment(Vertex a, Vertex b) {
  if (components_.empty()) {
    RoadNetwork reversed{.vertices = network_.vertices};
    for (const Arc& arc : network_.arcs) reversed.arcs.push_back({arc.head, arc.tail, arc.length});
    const PlainRoads backwards(reversed);
    components_.assign(arcs_.size(), ~Vertex{0});
    for (Vertex root = 0; root < arcs_.size(); ++root) {
      if (components_[root] < root) continue;
      const std::vector<Millimetres> there = From(root);
      const std::vector<Millimetres> back = backwards.From(root);
      for (Vertex other = 0; other < arcs_.size(); ++other) {
        if (there[other] != kNever && back[other] != kNever) ++component_sizes_[components_[other] = root];
      }
    }
  }
  const size_t size = component_sizes_[components_[a]];
  const auto is_far_larger = [&](const auto& other) { return other.second >= 2 * size; };
  return a == b || components_[a] != components_[b] ||
         (size < 1000 && std::ranges::any_of(component_sizes_, is_far_larger));
}

std::optional<PlainRoads::Spot> PlainRoads::Snap(Position position, bool avoids_fragments) {
  const std::vector<Position>& vertices = network_.vertices;
  const auto [entry, is_new] = snapped_.try_emplace({position, avoids_fragments});
  std::optional<Spot>& best = entry->second;
  if (!is_new) return best;
  if (const auto exact = std::ranges::find(vertices, position); exact != vertices.end()) {
    const auto vertex = static_cast<Vertex>(exact - vertices.begin());
    return best = Spot{vertex, vertex};
  }
  std::tuple least(true, max_snap_m_, ~Vertex{0});
  for (const auto& [a, b] : segments_) {
    const double length_m = DistanceM(vertices[a], vertices[b]);
    if (DistanceM(position, vertices[a]) > max_snap_m_ + length_m) continue;
    std::vector<Spot> spots = {{a, a, 0, DistanceM(position, vertices[a])},
                               {b, b, 0, DistanceM(position, vertices[b])}};
    if (const auto [along_m, across_m] = TrackOf(position, vertices[a], vertices[b]); along_m > 0 && along_m < length_m)
      spots = {{a, b, along_m / length_m, across_m}};
    for (const Spot& spot : spots) {
      if (spot.gap_m > max_snap_m_) continue;
      if (const std::tuple rank(avoids_fragments && IsFragment(a, b), spot.gap_m, spot.a); rank < least) {
        least = rank;
        best = spot;
      }
    }
  }
  return best;
}

bool PlainRoads::IsBanned(const History& history) const {
  return std::ranges::any_of(network_.banned_turns, [&](const History& turn) {
    return turn.size() <= history.size() && std::equal(turn.rbegin(), turn.rend(), history.rbegin());
  });
}

// Dijkstra's algorithm on histories.
const PlainRoads::Arrivals& PlainRoads::Search(const History& start) {
  const auto [entry, is_new] = searches_.try_emplace(start, arcs_.size());
  if (!is_new) return entry->second;
  size_t memory = 1;
  for (const History& turn : network_.banned_turns) memory = std::max(memory, turn.size() - 1);
  for (std::set<std::pair<Millimetres, History>> queue = {{0, start}}; !queue.empty();) {
    auto [distance, history] = queue.extract(queue.begin()).value();
    if (history.size() > memory) history.erase(history.begin());
    if (!entry->second[history.back()].emplace(history, distance).second) continue;
    for (const Arc& arc : arcs_[history.back()]) {
      history.push_back(arc.head);
      if (!IsBanned(history)) queue.emplace(distance + arc.length, history);
      history.pop_back();
    }
  }
  return entry->second;
}

std::optional<Millimetres> PlainRoads::ArcLength(Vertex tail, Vertex head) const {
  std::optional<Millimetres> least;
  for (const Arc& arc : arcs_[tail]) {
    if (arc.head == head) least = std::min(arc.length, least.value_or(kNever));
  }
  return least;
}

Millimetres PlainRoads::Length(const Spot& from, const Spot& to) {
  struct Way {
    Vertex tail;
    Vertex head;
    double share;
    Millimetres before;
    Millimetres after;
  };
  const auto ways_through = [&](const Spot& spot) {
    std::vector<Way> ways;
    if (spot.a == spot.b) ways.push_back({spot.a, spot.a, 0, 0, 0});
    for (const auto& [tail, head, share] :
         {std::tuple(spot.a, spot.b, spot.share), std::tuple(spot.b, spot.a, 1 - spot.share)}) {
      if (const auto length = ArcLength(tail, head))
        ways.push_back({tail, head, share, PartOf(*length, share), *length - PartOf(*length, share)});
    }
    return ways;
  };
  Millimetres best = kNever;
  const std::vector<Way> ways_in = ways_through(to);
  for (const Way& out : ways_through(from)) {
    const bool has_history = out.tail != out.head && !network_.banned_turns.empty();
    const Arrivals& arrivals = Search(has_history ? History{out.tail, out.head} : History{out.head});
    for (const Way& in : ways_in) {
      if (in.tail == out.tail && in.head == out.head && in.share >= out.share)
        best = std::min(best, in.before - out.before);
      for (const auto& [history, distance] : arrivals[in.tail]) {
        History longer = history;
        longer.push_back(in.head);
        if (in.tail == in.head || !IsBanned(longer)) best = std::min(best, out.after + distance + in.before);
      }
    }
  }
  return best;
}

RoadDistance PlainRoads::Measure(const std::optional<Spot>& from, const std::optional<Spot>& to) {
  if (!from || !to) return {.route = Route::kOffRoad};
  const Millimetres length = Length(*from, *to);
  return length == kNever ? RoadDistance{.route = Route::kNone} : RoadDistance{.metres = ToMetres(length)};
}

RoadDistance PlainRoads::Between(Position from, Position to) { return Measure(Snap(from), Snap(to)); }

RoadDistance PlainRoads::BetweenNearest(Position from, Position to) {
  return Measure(Snap(from, false), Snap(to, false));
}

// The first and the last point of each segment that lie in the circle, and the vertices that do.
std::vector<std::pair<PlainRoads::Spot, PlainRoads::Spot>> PlainRoads::Within(Position position,
                                                                              double radius_m) const {
  const std::vector<Position>& vertices = network_.vertices;
  std::vector<std::pair<Spot, Spot>> stretches;
  for (Vertex vertex = 0; vertex < vertices.size(); ++vertex) {
    if (DistanceM(position, vertices[vertex]) <= radius_m)
      stretches.emplace_back(Spot{vertex, vertex}, Spot{vertex, vertex});
  }
  for (const auto& [a, b] : segments_) {
    const double length_m = DistanceM(vertices[a], vertices[b]);
    const auto [along_m, across_m] = TrackOf(position, vertices[a], vertices[b]);
    if (length_m == 0 || across_m > radius_m) continue;
    const double half_m = std::sqrt((radius_m * radius_m) - (across_m * across_m));
    const double first = std::max(0.0, (along_m - half_m) / length_m);
    const double last = std::min(1.0, (along_m + half_m) / length_m);
    if (first <= last) stretches.emplace_back(Spot{a, b, first}, Spot{a, b, last});
  }
  return stretches;
}

double PlainRoads::LeastM(Position from, Position to, double error_m) {
  const auto [entry, is_new] = least_m_.try_emplace({from, to}, DistanceM(from, to) - (2 * error_m));
  if (!is_new || BetweenNearest(from, to).route != Route::kRoad) return entry->second;
  const auto stretches_of = [&](Position position) {
    return Within(position, Snap(position, false).value_or(Spot()).gap_m + error_m);
  };
  Millimetres best = kNever;
  const std::vector targets = stretches_of(to);
  for (const auto& [first, last] : stretches_of(from)) {
    for (const auto& [other_first, other_last] : targets) {
      const bool overlap = first.a == other_first.a && first.b == other_first.b && first.share <= other_last.share &&
                           other_first.share <= last.share;
      best = overlap ? 0
                     : std::min({best, Length(first, other_first), Length(first, other_last), Length(last, other_first),
                                 Length(last, other_last)});
    }
  }
  return entry->second = std::max(entry->second, ToMetres(best));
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
