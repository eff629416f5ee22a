#include "support/world.h"

#include <algorithm>

#include <fmt/core.h>

namespace past {
namespace {

constexpr int64_t kTownUnits = 60'000;  // About 670 m.
constexpr size_t kLocationsPerTown = 8;

std::string KeyOfSomeForm(size_t number, std::string_view stem) {
  switch (number % 5) {
    case 0:
      return std::to_string(number);
    case 1:
      return fmt::format("00{}", number - 1);
    case 2:
      return fmt::format("{}-{}", stem, number);
    case 3:
      return fmt::format("{} with a long näme, {}", stem, number);
    default:
      return std::to_string(9'007'199'254'740'990 + number);
  }
}

Properties SomeProperties(Dice& dice) {
  Properties properties;
  if (dice.OneIn(4)) properties["score"] = dice.Pick<PropertyValue>({int64_t{1}, 1.0, 2.5, int64_t{-7}, "high"});
  if (dice.OneIn(6)) properties["lane"] = dice.Between(1, 3);
  return properties;
}

Edge Sight(const World& world, const std::string& object, Micros time, size_t town, Dice& dice) {
  const LocationRow& place = world.catalogue[(town * kLocationsPerTown) + dice.Below(kLocationsPerTown)];
  Edge edge{.object = object, .time = time, .location = place.key, .properties = SomeProperties(dice)};
  const size_t way = dice.Below(10);
  if (way < 3) edge.position = way == 0 ? dice.Near(world.towns[town], kTownUnits) : place.position;
  if (way == 0 && dice.OneIn(2)) edge.location = KeyOfSomeForm(1000 + dice.Below(10), "van");
  if (way < 2 && dice.OneIn(2)) edge.location = dice.OneIn(2) ? "" : PositionKey(place.position);
  return edge;
}

}  // namespace

World::World(uint64_t seed, size_t edge_count)
    : towns{At(89.9995, 0), At(-90, 0), At(0.001, 179.9999), At(-33.5, -180), At(0, 0), At(48.35, 11.78)} {
  Dice dice(seed);
  const Micros start = seed % 3 == 0 ? -2 * kDay : kNewYear;
  span = {.begin = start, .end = start + (5 * kDay)};
  for (size_t i = 0; i < towns.size() * kLocationsPerTown; ++i) {
    const Position town = towns[i / kLocationsPerTown];
    const Position position = i % kLocationsPerTown == 0 ? town : dice.Near(town, kTownUnits);
    catalogue.push_back({.key = i % 16 == 1 ? PositionKey(position) : KeyOfSomeForm(i, "cam"), .position = position});
  }
  for (size_t i = 0; i < towns.size(); ++i) {
    const LocationRow before = catalogue[(i * kLocationsPerTown) + 2];
    catalogue.push_back({.key = before.key, .position = dice.Near(towns[i], kTownUnits), .since = start + (2 * kDay)});
    if (dice.OneIn(2))
      catalogue.push_back({.key = before.key, .position = before.position, .since = start + (3 * kDay)});
  }

  objects = {CollidingKeys().first, CollidingKeys().second};
  for (size_t i = 0; i < 38; ++i) objects.push_back(KeyOfSomeForm(i, "car"));
  for (size_t i = 0; i < objects.size(); ++i) {
    const bool honest = i % 2 == 0;
    const size_t home = dice.Below(towns.size());
    const size_t count = i == 2 || i == 3 ? edge_count / 5 : 1 + dice.Below(edge_count / 32);
    Micros time = start + (dice.Between(0, 600) * kMinute);
    for (size_t n = 0; n < count; ++n) {
      const bool away = !honest && i % 3 == 0 && dice.OneIn(30);
      edges.push_back(Sight(*this, objects[i], time, away ? dice.Below(towns.size()) : home, dice));
      const Micros pause = dice.Between(2, 2 * (4 * kDay / kMinute) / static_cast<int64_t>(count + 1)) * kMinute;
      time += !honest && dice.OneIn(3) ? dice.Pick<Micros>({0, 1, kSecond / 2, 5 * kSecond, 10 * kSecond, 20 * kSecond})
                                       : pause;
    }
  }

  for (size_t i = 0; i < edge_count / 10; ++i) {
    Edge again = dice.Pick(edges);
    again.properties = SomeProperties(dice);
    edges.push_back(again);
  }
  std::ranges::stable_sort(edges, {}, &Edge::time);
  const size_t late = seed % 2 == 0 ? edges.size() / 10 : edges.size() / 200;
  for (size_t i = 0; i < late; ++i) std::swap(edges[dice.Below(edges.size())], edges[dice.Below(edges.size())]);
  for (const Edge& edge : edges)
    location_keys.push_back(edge.location.empty() ? PositionKey(*edge.position) : edge.location);
}

}  // namespace past
