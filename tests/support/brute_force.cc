#include "support/brute_force.h"

#include <algorithm>
#include <set>

namespace past {
namespace {

bool AreSimilar(const Edge& a, const Edge& b, Nearness within) {
  return std::abs(a.time - b.time) <= within.time && DistanceM(*a.position, *b.position) <= within.distance_m;
}

template <typename T>
std::vector<T> First(std::vector<T> rows, uint64_t limit) {
  if (limit != 0 && rows.size() > limit) rows.resize(limit);
  return rows;
}

std::optional<Clone> Evidence(const std::vector<Edge>& trace, CloneRule rule) {
  for (size_t steps = 1; steps < trace.size(); ++steps) {
    for (size_t later = trace.size() - 1; later >= steps; --later) {
      const Edge& from = trace[later - steps];
      const Edge& to = trace[later];
      const double metres = DistanceM(*from.position, *to.position);
      if (metres > rule.min_distance_m && metres > rule.speed_mps * (static_cast<double>(to.time - from.time) / 1e6)) {
        return Clone{from.object, {from.time, from.location, *from.position}, {to.time, to.location, *to.position}};
      }
    }
  }
  return std::nullopt;
}

}  // namespace

void BruteForce::Add(std::span<const LocationRow> rows) {
  for (const LocationRow& row : rows) catalogue_[row.key][row.since] = row.position;
}

void BruteForce::Add(std::span<const Edge> edges) {
  for (const Edge& edge : edges) {
    const Position position =
        edge.position ? *edge.position : std::prev(catalogue_.at(edge.location).upper_bound(edge.time))->second;
    MergeGreater(
        edges_[{edge.time, edge.object, edge.location.empty() ? PositionKey(position) : edge.location, position}],
        edge.properties);
  }
}

std::vector<Edge> BruteForce::Within(TimeRange range, bool properties) const {
  std::vector<Edge> edges;
  for (const auto& [edge, values] : edges_) {
    const auto& [time, object, location, position] = edge;
    if (range.Contains(time)) edges.push_back({object, time, location, position, properties ? values : Properties()});
  }
  return edges;
}

std::vector<Edge> BruteForce::Trace(const TraceQuery& query) const {
  std::vector<Edge> edges = Within(query.range, query.with.all);
  std::erase_if(edges, [&](const Edge& edge) { return edge.object != query.object; });
  if (query.newest_first) std::ranges::reverse(edges);
  return First(edges, query.limit);
}

std::vector<Edge> BruteForce::Latest(const LatestQuery& query) const {
  std::vector<Edge> edges;
  for (const std::string& object : query.objects) {
    if (std::ranges::count(edges, object, &Edge::object) > 0) continue;
    std::ranges::copy(
        Trace({.object = object, .range = query.range, .newest_first = true, .limit = 1, .with = query.with}),
        std::back_inserter(edges));
  }
  return edges;
}

std::vector<Edge> BruteForce::Visits(const VisitsQuery& query) const {
  std::vector<Edge> edges = Within(query.range, query.with.all);
  std::erase_if(edges, [&](const Edge& edge) {
    return query.near ? DistanceM(*query.near, *edge.position) > query.radius_m : edge.location != query.location;
  });
  return First(edges, query.limit);
}

uint64_t BruteForce::Similarity(const SimilarityQuery& query) const {
  uint64_t pairs = 0;
  const std::vector<Edge> theirs = Trace({.object = query.other, .range = query.range});
  for (const Edge& a : Trace({.object = query.object, .range = query.range})) {
    for (const Edge& b : theirs) pairs += AreSimilar(a, b, query.within) ? 1U : 0U;
  }
  return pairs;
}

std::vector<Companion> BruteForce::Similar(const SimilarQuery& query) const {
  std::map<std::string, std::tuple<uint64_t, std::set<std::string>, std::set<int64_t>>> met;
  const std::vector<Edge> all = Within(query.range, /*properties=*/false);
  for (const Edge& a : Trace({.object = query.object, .range = query.range})) {
    for (const Edge& b : all) {
      if (b.object == a.object || !AreSimilar(a, b, query.within)) continue;
      auto& [pairs, places, days] = met[b.object];
      ++pairs;
      places.insert(a.location);
      days.insert(FloorDiv(a.time, kDay));
    }
  }
  std::vector<Companion> companions;
  companions.reserve(met.size());
  for (const auto& [object, counts] : met)
    companions.push_back({object, std::get<0>(counts), std::get<1>(counts).size(), std::get<2>(counts).size()});
  std::ranges::stable_sort(companions, std::greater(), &Companion::similarity);
  return First(companions, query.limit);
}

std::vector<Clone> BruteForce::Clones(const ClonesQuery& query) const {
  std::map<std::string, std::vector<Edge>> traces;
  for (const Edge& edge : Within(query.range, /*properties=*/false)) traces[edge.object].push_back(edge);
  std::vector<Clone> clones;
  for (const auto& [object, trace] : traces) {
    if (const std::optional<Clone> clone = Evidence(trace, query.rule)) clones.push_back(*clone);
  }
  return clones;
}

GraphStats BruteForce::Stats(TimeRange range) const {
  const std::vector<Edge> edges = Within(range, /*properties=*/false);
  std::set<std::string> objects;
  std::set<std::string> locations;
  for (const auto& [key, stays] : catalogue_) locations.insert(key);
  for (const Edge& edge : edges) {
    objects.insert(edge.object);
    locations.insert(edge.location);
  }
  return {.edges = edges.size(), .objects = objects.size(), .locations = locations.size()};
}

}  // namespace past
