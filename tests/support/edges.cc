#include "support/edges.h"

#include <algorithm>
#include <tuple>
#include <unordered_map>

#include <gtest/gtest.h>

namespace past {

Position At(double lat, double lon) {
  return {.lat = DegreesToUnits(lat, kMaxLat).value(), .lon = DegreesToUnits(lon, kMaxLon).value()};
}

EdgeBatch BatchOf(std::span<const Edge> edges) {
  EdgeBatch batch;
  for (const Edge& edge : edges) batch.Add(edge);
  return batch;
}

std::vector<Edge> EdgesOf(const EdgeBatch& batch) {
  std::vector<Edge> edges(batch.size());
  for (size_t row = 0; row < edges.size(); ++row) edges[row] = batch.EdgeAt(row);
  return edges;
}

std::vector<Edge> Sorted(std::vector<Edge> edges) {
  const auto sighting = [](const Edge& edge) { return std::tie(edge.time, edge.object, edge.location, edge.position); };
  std::ranges::sort(edges, [&](const Edge& a, const Edge& b) {
    return sighting(a) != sighting(b) ? sighting(a) < sighting(b) : PropertiesLess(a.properties, b.properties);
  });
  return edges;
}

std::pair<std::string, std::string> CollidingKeys() {
  static const std::pair<std::string, std::string> found = [] {
    std::unordered_map<uint32_t, std::string> seen;
    for (size_t number = 0;; ++number) {
      const std::string key = "twin" + std::to_string(number);
      if (const auto [other, added] = seen.emplace(KeyHash(key), key); !added) return std::pair(other->second, key);
    }
  }();
  return found;
}

Position Dice::Near(Position centre, int64_t units) {
  int64_t lat = centre.lat + Between(-units, units);
  int64_t lon = centre.lon + Between(-units, units);
  if (std::abs(centre.lat) + units > kMaxLat) lon = Between(-kMaxLon, kMaxLon);
  lat = std::clamp<int64_t>(lat, -kMaxLat, kMaxLat);
  if (std::abs(lon) > kMaxLon) lon -= (lon > 0 ? 2 : -2) * int64_t{kMaxLon};
  return {.lat = static_cast<int32_t>(lat), .lon = static_cast<int32_t>(lon)};
}

void PrintTo(const Edge& edge, std::ostream* out) {
  *out << edge.object << ' ' << FormatTime(edge.time) << ' ' << edge.location << ' '
       << (edge.position ? PositionKey(*edge.position) : "nowhere") << ' ' << testing::PrintToString(edge.properties);
}

void PrintTo(const Companion& companion, std::ostream* out) {
  *out << companion.object << ':' << companion.similarity << " at " << companion.places << " on " << companion.days
       << " scores " << companion.score.value_or(-1);
}

void PrintTo(const Clone& clone, std::ostream* out) {
  *out << clone.object << ' ' << FormatTime(clone.from.time) << ' ' << clone.from.location << " to "
       << FormatTime(clone.to.time) << ' ' << clone.to.location << ", " << clone.pairs << " on " << clone.days;
}

void PrintTo(const Rejection& rejection, std::ostream* out) {
  *out << rejection.row << ' ' << rejection.field << ' ' << rejection.reason;
}

}  // namespace past
