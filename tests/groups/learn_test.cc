#include "query/groups/group_table.h"
#include "query/groups/learn_groups.h"
#include "query/split_graph.h"

namespace past::query {
namespace {

using PlacesOfPairs = std::map<std::pair<std::string, std::string>, uint32_t>;

PlacesOfPairs PlainTravelLinks(const std::vector<Edge>& edges, const LearnGroupsQuery& query) {
  PlacesOfPairs places;
  std::map<std::pair<std::string, std::string>, Position> last;
  for (size_t i = 0; i < edges.size(); ++i) {
    const Position here = edges[i].position.value_or(kNoPosition);
    for (size_t j = 0; j < i; ++j) {
      if (edges[i].time - edges[j].time > query.within.time || edges[i].object == edges[j].object ||
          DistanceM(here, edges[j].position.value_or(kNoPosition)) > query.within.distance_m)
        continue;
      const std::pair<std::string, std::string> pair = std::minmax(edges[i].object, edges[j].object);
      if (last.contains(pair) && DistanceM(here, last.at(pair)) <= query.within.distance_m) continue;
      last[pair] = here;
      ++places[pair];
    }
  }
  std::erase_if(places, [&](const auto& pair) { return pair.second < query.min_places; });
  return places;
}

TEST(TravelLinks, AgreeWithTheirDefinitionInOnePassOrMany) {
  for (const uint64_t seed : {1U, 2U}) {
    const SplitGraph stored(seed);
    const LearnGroupsQuery query{.within = {.time = kHour, .distance_m = 800}, .min_places = 3};
    const PlacesOfPairs expected = PlainTravelLinks(stored.truth.Export({}), query);
    ASSERT_GT(expected.size(), 10);
    for (const size_t memory_bytes : {size_t{64} << 20, size_t{48} << 10}) {
      SplitQuery asked(stored, 3);
      QueryContext context(asked.stop, memory_bytes);
      const TravelLinks found =
          Must(FindTravelLinks(asked.shard, query, [](auto /*object*/) { return true; }, context));
      PlacesOfPairs places;
      for (const TravelLink link : found.links)
        places[std::minmax(std::string(found.objects[link.low]), std::string(found.objects[link.high]))] = link.places;
      EXPECT_EQ(places, expected);
    }
  }
}

TEST(CutIntoGroups, KeepsCloseCompanionsTogetherWhereChanceLinksThemAll) {
  constexpr uint32_t kFleets = 12;
  constexpr uint32_t kObjects = kFleets * 25;
  Dice dice(1);
  TravelLinks found;
  for (uint32_t a = 0; a < kObjects + 3; ++a) found.objects.Intern(std::to_string(a));
  for (uint32_t a = 0; a < kObjects; ++a) {
    for (uint32_t b = a + 1; b < kObjects; ++b) {
      if (a % kFleets == b % kFleets ? dice.OneIn(2) : dice.OneIn(300))
        found.links.push_back({a, b, a % kFleets == b % kFleets ? 40U : 4U});
    }
  }
  found.links.push_back({kObjects, kObjects + 1, 4});
  const std::vector<std::vector<std::string>> groups = Must(CutIntoGroups(found, /*max_size=*/25));
  EXPECT_THAT(groups, testing::Contains(testing::ElementsAre("300", "301")));
  EXPECT_EQ(groups.size(), kFleets + 1);
  size_t with_their_fleet = 0;
  for (const std::vector<std::string>& group : groups) {
    EXPECT_LE(group.size(), 27);
    std::vector<size_t> fleets(kFleets);
    for (const std::string& object : group) ++fleets[std::stoul(object) % kFleets];
    with_their_fleet += std::ranges::max(fleets);
  }
  EXPECT_GE(with_their_fleet, kObjects * 9 / 10);
}

TEST(GroupTable, KeepsTheNumbersOfGroupsAndRefusesDamage) {
  GroupEditor first;
  first.Set("1", "b", 5);
  first.Set("2", "c", 3);
  const std::string bytes = Must(first.Finish(/*erased=*/9)).bytes;
  EXPECT_EQ(bytes, std::string("\x09\1b\1\3\1"
                               "1\x0a\1c\2\3\1"
                               "2\6"));
  const GroupTable table = Must(GroupTable::Parse(bytes));
  GroupEditor second;
  ASSERT_OK(second.Add(table, [](const auto& /*member*/) { return true; }));
  second.Set("1", "a", 7);
  second.Set("3", "d", 7);
  const GroupEditor::Result next = Must(second.Finish(9));
  EXPECT_EQ(next.counts.changed, 2);
  const GroupTable after = Must(GroupTable::Parse(next.bytes));
  EXPECT_EQ(after.Find("b"), nullptr);
  EXPECT_EQ(after.Find("c")->number, 2);
  EXPECT_EQ(after.Find("d")->number, 3);
  EXPECT_FALSE(GroupTable::Parse(std::string_view(bytes).substr(0, bytes.size() - 1)).ok());
}

}  // namespace
}  // namespace past::query
