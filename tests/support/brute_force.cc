#include "support/brute_force.h"

#include <algorithm>
#include <set>

#include <fnmatch.h>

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

bool Has(const std::vector<std::string>& keys, const std::string& key) { return std::ranges::count(keys, key) > 0; }

Sighting SightingOf(const Edge& edge) { return {edge.time, edge.location, *edge.position}; }

struct Rule : CloneRule {
  const BruteForce::RoadRules& roads;

  std::optional<RoadDistance> Road(const Edge& from, const Edge& to) const {
    return by_road ? std::optional(roads.between(*from.position, *to.position)) : std::nullopt;
  }
};

bool AreImpossible(const Edge& from, const Edge& to, const Rule& rule) {
  const double metres =
      rule.by_road ? rule.roads.least_m(*from.position, *to.position) : DistanceM(*from.position, *to.position);
  const double seconds = static_cast<double>(to.time - from.time + rule.tolerance) / 1e6;
  return metres > rule.min_distance_m && metres > rule.speed_mps * seconds;
}

std::vector<ImpossiblePair> AllPairs(const std::vector<Edge>& trace, const Rule& rule) {
  std::vector<ImpossiblePair> pairs;
  std::set<size_t> paired;
  for (size_t to = 0; to < trace.size(); ++to) {
    for (size_t from = to; from-- > 0;) {
      if (!AreImpossible(trace[from], trace[to], rule)) continue;
      pairs.push_back({SightingOf(trace[from]), SightingOf(trace[to]), !paired.contains(from) && !paired.contains(to),
                       rule.Road(trace[from], trace[to])});
      if (pairs.back().independent) paired.insert({from, to});
    }
  }
  return pairs;
}

std::optional<Clone> ClosestPair(const std::vector<Edge>& trace, const Rule& rule) {
  for (size_t steps = 1; steps < trace.size(); ++steps) {
    for (size_t later = trace.size() - 1; later >= steps; --later) {
      const Edge& from = trace[later - steps];
      const Edge& to = trace[later];
      if (AreImpossible(from, to, rule))
        return Clone{from.object, SightingOf(from), SightingOf(to), 0, 0, rule.Road(from, to)};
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
    std::vector<Properties>& sets =
        edges_[{edge.time, edge.object, edge.location.empty() ? PositionKey(position) : edge.location, position}];
    const auto absorbs = [](const Properties& a, const Properties& b) {
      return IsSubset(b, a) && !(IsSubset(a, b) && PropertiesLess(a, b));
    };
    if (std::ranges::any_of(sets, [&](const Properties& set) { return absorbs(set, edge.properties); })) continue;
    std::erase_if(sets, [&](const Properties& set) { return absorbs(edge.properties, set); });
    sets.push_back(edge.properties);
    std::ranges::sort(sets, PropertiesLess);
  }
}

std::vector<Edge> BruteForce::Within(TimeRange range, bool properties) const {
  std::vector<Edge> edges;
  for (const auto& [edge, sets] : edges_) {
    const auto& [time, object, location, position] = edge;
    for (const Properties& set : sets) {
      if (range.Contains(time)) edges.push_back({object, time, location, position, properties ? set : Properties()});
    }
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

std::vector<Meeting> BruteForce::Meetings(const MeetingsQuery& query) const {
  std::vector<Meeting> meetings;
  const std::vector<Edge> theirs = Trace({.object = query.other, .range = query.range});
  for (const Edge& a : Trace({.object = query.object, .range = query.range})) {
    for (const Edge& b : theirs) {
      if (AreSimilar(a, b, query.within)) meetings.push_back({SightingOf(a), SightingOf(b)});
    }
  }
  return First(meetings, query.limit);
}

std::vector<Companion> BruteForce::Similar(const SimilarQuery& query) const {
  using Occasion = std::pair<std::string, int64_t>;
  std::map<std::string, uint64_t> pairs;
  std::map<Occasion, uint64_t> own;
  std::map<std::string, std::map<Occasion, uint64_t>> occasions;
  std::map<Occasion, std::set<std::string>> crowds;
  std::vector<Position> spots;
  std::map<Occasion, size_t> spot_of;
  std::map<std::pair<size_t, int64_t>, double> edges_at_spot;
  const std::vector<Edge> all = Within(query.range, /*properties=*/false);
  for (const Edge& a : Trace({.object = query.object, .range = query.range})) {
    const Occasion now{a.location, FloorDiv(a.time, kDay)};
    if (own[now]++ == 0) {
      const auto is_near = [&](Position first) {
        return DistanceM(first, *a.position) <= std::max(200.0, 2 * query.within.distance_m);
      };
      spot_of[now] = static_cast<size_t>(std::ranges::find_if(spots, is_near) - spots.begin());
      if (spot_of[now] == spots.size()) spots.push_back(*a.position);
    }
    ++edges_at_spot[{spot_of[now], now.second}];
    for (const Edge& b : all) {
      if (b.object == a.object || !AreSimilar(a, b, query.within)) continue;
      ++pairs[b.object];
      ++occasions[b.object][{a.location, FloorDiv(a.time, kDay)}];
      crowds[{a.location, FloorDiv(a.time, kDay)}].insert(b.object);
    }
  }
  const auto edges_of = [&](const std::string& key) {
    return static_cast<double>(std::ranges::count(all, key, &Edge::object));
  };
  const auto weigh = [&](const std::map<Occasion, uint64_t>& counts) {
    double billionths = 0;
    for (const auto& [occasion, count] : counts) {
      billionths += static_cast<double>(std::min(count, own[occasion])) *
                    std::floor(std::floor(1e9 / std::sqrt(static_cast<double>(1 + crowds[occasion].size()))) /
                               edges_at_spot[{spot_of[occasion], occasion.second}]);
    }
    return billionths;
  };
  std::vector<Companion> companions;
  for (const auto& [object, shared] : occasions) {
    std::set<std::string> places;
    std::set<int64_t> days;
    std::set<size_t> shared_spots;
    for (const auto& [occasion, count] : shared) {
      shared_spots.insert(spot_of[occasion]);
      places.insert(occasion.first);
      days.insert(occasion.second);
    }
    Companion row{object, pairs[object], places.size(), days.size()};
    const double journey = std::min(1.0, static_cast<double>(shared_spots.size()) / 3);
    if (query.scored())
      row.score = weigh(shared) / weigh(own) * (journey * journey) *
                  std::sqrt(std::min(1.0, edges_of(query.object) / edges_of(object)));
    if (row.places >= query.min_places && row.days >= query.min_days && row.score.value_or(0) >= query.min_score)
      companions.push_back(row);
  }
  std::ranges::stable_sort(companions, std::greater(),
                           [](const Companion& row) { return std::pair(row.score, row.similarity); });
  return First(companions, query.limit);
}

std::vector<Clone> BruteForce::Clones(const ClonesQuery& query) const {
  std::map<std::string, std::vector<Edge>> traces;
  for (const Edge& edge : Within(query.range, /*properties=*/false)) {
    if (!Has(query.ignore_locations, edge.location) && !Has(query.ignore_objects, edge.object))
      traces[edge.object].push_back(edge);
  }
  std::vector<Clone> clones;
  for (const auto& [object, trace] : traces) {
    std::optional<Clone> clone = ClosestPair(trace, {query.rule, roads_});
    if (!clone) continue;
    std::set<int64_t> days;
    for (const ImpossiblePair& pair :
         query.counted() ? AllPairs(trace, {query.rule, roads_}) : std::vector<ImpossiblePair>()) {
      if (!pair.independent) continue;
      ++clone->pairs;
      days.insert(FloorDiv(pair.to.time, kDay));
    }
    clone->days = days.size();
    if (clone->pairs >= query.min_pairs) clones.push_back(*clone);
  }
  if (query.rank)
    std::ranges::stable_sort(clones, std::greater(), [](const Clone& row) { return std::pair(row.pairs, row.days); });
  return First(clones, query.limit);
}

std::vector<ImpossiblePair> BruteForce::Evidence(const EvidenceQuery& query) const {
  std::vector<Edge> trace = Trace({.object = query.object, .range = query.range});
  std::erase_if(trace, [&](const Edge& edge) { return Has(query.ignore_locations, edge.location); });
  return First(AllPairs(trace, {query.rule, roads_}), query.limit);
}

std::vector<ObjectSummary> BruteForce::FindObjects(const ObjectsQuery& query) const {
  std::map<std::string, ObjectSummary> objects;
  for (const Edge& edge : Within(query.range, /*properties=*/false)) {
    if (!query.pattern.empty() && fnmatch(query.pattern.c_str(), edge.object.c_str(), 0) != 0) continue;
    ObjectSummary& summary = objects.try_emplace(edge.object, ObjectSummary{edge.object, 0, edge.time}).first->second;
    ++summary.edges;
    summary.last_time = edge.time;
  }
  std::vector<ObjectSummary> rows;
  rows.reserve(objects.size());
  for (const auto& [key, summary] : objects) rows.push_back(summary);
  return First(rows, query.limit);
}

BruteForce BruteForce::Where(const std::function<bool(const Edge&)>& keep) const {
  BruteForce narrow = *this;
  for (auto& [edge, sets] : narrow.edges_) {
    std::erase_if(sets, [&, &key = edge](const Properties& set) {
      return !keep({std::get<1>(key), std::get<0>(key), std::get<2>(key), std::get<3>(key), set});
    });
  }
  return narrow;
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
