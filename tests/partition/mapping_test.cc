#include "partition/mapping.h"

#include <cmath>

#include "partition/grid.h"
#include "support/edges.h"
#include "support/matchers.h"

namespace past::partition {
namespace {

std::vector<Candidate> Workers(uint32_t count, uint32_t zones = 0) {
  std::vector<Candidate> workers;
  for (uint32_t i = 1; i <= count; ++i)
    workers.push_back({.id = WorkerId{i}, .zone = zones == 0 ? "" : std::to_string(i % zones)});
  return workers;
}

// The fullest worker's load over the mean, less one.
double Skew(const std::map<WorkerId, double>& loads, size_t workers) {
  double total = 0;
  double most = 0;
  for (const auto& [worker, load] : loads) {
    total += load;
    most = std::max(most, load);
  }
  return (most * static_cast<double>(workers) / total) - 1;
}

// A square of regions, in Z-order, with a dense city in one corner.
std::vector<Item> SkewedRegions(Dice& dice, size_t count) {
  std::vector<Item> regions(count);
  for (size_t i = 0; i < count; ++i) regions[i].weight = static_cast<double>(dice.Below(i < count / 4 ? 100 : 20));
  return regions;
}

Weights SomeWeights(Dice& dice) {
  Weights weights;
  for (uint32_t slot = 0; slot < 16'384; ++slot)
    weights.key.push_back({SlotRange(slot, 16'384).first, dice.Below(100)});
  for (Address region = 0; weights.space.size() < 5000; region += 1 + dice.Below(dice.OneIn(50) ? 100'000 : 3)) {
    weights.space.push_back({region, 1 + (100'000 / (20 + dice.Below(5000)))});
  }
  return weights;
}

double MovedEdges(const Placement& from, const Placement& to, const Weights& weights, Layout layout) {
  double moved = 0;
  for (const auto [address, edges] : weights[layout]) {
    for (const WorkerId owner : to.maps[layout].ReplicasOf(address))
      moved += Has(from.maps[layout].ReplicasOf(address), owner) ? 0 : static_cast<double>(edges);
  }
  return moved;
}

TEST(Theorem1, TheUnboundedMappingIsLevelWithinOneRegionAndKeepsStretchesOfTheCurve) {
  Dice dice(1);
  for (const uint32_t count : {2U, 7U, 50U}) {
    std::vector<Item> regions = SkewedRegions(dice, 16'384);
    const std::vector<Candidate> workers = Workers(count);
    Balancer balancer(regions, workers, 1);
    balancer.FillInOrder();
    const double epsilon1 = std::ranges::max(regions, {}, &Item::weight).weight / balancer.mean();
    EXPECT_LT(Skew(balancer.loads(), count), epsilon1);
    std::erase_if(regions, [](const Item& region) { return region.weight == 0; });
    EXPECT_TRUE(std::ranges::is_sorted(regions, {}, &Item::replicas));
  }
}

TEST(Theorem2, TheBoundedMappingMeetsTheTargetSkewWithTheChosenUnit) {
  Dice dice(2);
  for (const uint32_t count : {3U, 10U, 30U}) {
    std::vector<Item> regions = SkewedRegions(dice, 262'144);
    const std::vector<Candidate> workers = Workers(count);
    const double epsilon1 = std::ranges::max(regions, {}, &Item::weight).weight / Balancer(regions, workers, 1).mean();
    const int level = ChooseUnitLevel(1000, 100, epsilon1);
    ASSERT_LE(1 << level, std::sqrt(kTargetSkew / epsilon1));
    ASSERT_GT(2 << level, std::sqrt(kTargetSkew / epsilon1));

    std::vector<Item> units(regions.size() >> (2 * level));
    for (size_t i = 0; i < regions.size(); ++i) units[i >> (2 * level)].weight += regions[i].weight;
    Balancer balancer(units, workers, 1);
    balancer.FillHeaviestFirst();
    EXPECT_LT(Skew(balancer.loads(), count), kTargetSkew);
  }
}

TEST(Theorem2, EachUnitGoesToTheLightestWorkerHeaviestFirst) {
  std::vector<Item> units = {{.weight = 3}, {.weight = 7}, {.weight = 4}, {.weight = 5}, {.weight = 1}};
  const std::vector<Candidate> workers = Workers(2);
  Balancer(units, workers, 1).FillHeaviestFirst();
  const ReplicaSet one{WorkerId{1}};
  const ReplicaSet two{WorkerId{2}};
  EXPECT_THAT(units, testing::Pointwise(testing::Truly([](const auto& pair) {
                                          return std::get<0>(pair).replicas == std::get<1>(pair);
                                        }),
                                        {one, one, two, two, two}));
}

TEST(Theorem3, NearPlacesShareAUnitWithTheTargetProbability) {
  Dice dice(3);
  for (const auto& [width_m, distance_m] :
       {std::pair(1000.0, 100.0), {200.0, 100.0}, {1000.0, 700.0}, {5000.0, 10.0}}) {
    // A heavy region, so that only this theorem asks for a unit of more than one.
    const LayoutMap map{.unit_level = ChooseUnitLevel(width_m, distance_m, /*heaviest_share=*/1)};
    const Grid grid(width_m);
    double together = 0;
    constexpr int kPairs = 100'000;
    for (int pairs = 0; pairs < kPairs;) {
      const Position a = dice.Near(At(0, 0), 50'000'000);
      const Position b = dice.Near(a, static_cast<int64_t>(distance_m / kMetresPerUnit));
      if (DistanceM(a, b) > distance_m) continue;
      ++pairs;
      together += map.UnitOf(grid.RegionOf(a)).Contains(grid.RegionOf(b)) ? 1 : 0;
    }
    EXPECT_GE(together / kPairs, kTargetLocality) << width_m << ' ' << distance_m;
  }
  EXPECT_EQ(ChooseUnitLevel(1000, 100, 1), 1);
  EXPECT_EQ(ChooseUnitLevel(5000, 10, 1), 0);
}

TEST(Placement, AJoinOrADrainMovesLittleMoreThanOneShareAndLeavesLoadsLevel) {
  Dice dice(4);
  const Weights weights = SomeWeights(dice);
  for (const Mapping mapping : {Mapping::kBounded, Mapping::kUnbounded}) {
    for (uint32_t copies = 1; copies <= 3; ++copies) {
      const GraphSettings settings{.copies = copies, .mapping = mapping};
      Proposal before = Propose(nullptr, settings, Workers(4), weights);
      for (const uint32_t count : {5U, 6U, 7U, 6U}) {
        const Proposal after = Propose(&before.placement, settings, Workers(count), weights);
        for (const Layout layout : kLayouts) {
          SCOPED_TRACE(fmt::format("{} {} copies {} workers {}", NameOf(mapping), NameOf(layout), copies, count));
          const WorkerId changed{std::max(count, static_cast<uint32_t>(before.loads[layout].size()))};
          const double share = (after.loads[layout].contains(changed) ? after : before).loads[layout].at(changed);
          EXPECT_LT(Skew(after.loads[layout], count), 0.06);
          EXPECT_LT(MovedEdges(before.placement, after.placement, weights, layout), 1.15 * share);
        }
        EXPECT_FALSE(NeedsRepair(after.placement, settings, Workers(count)));
        before = after;
      }
      const Placement again = Propose(&before.placement, settings, Workers(6), weights).placement;
      for (const Layout layout : kLayouts) EXPECT_EQ(MovedEdges(before.placement, again, weights, layout), 0);
    }
  }
}

TEST(Placement, ANewcomerAmongVeryManyGetsItsShareToo) {
  const Proposal before = Propose(nullptr, {}, Workers(1000), {});
  size_t slots = 0;
  const Placement after = Propose(&before.placement, {}, Workers(1001), {}).placement;
  for (uint32_t slot = 0; slot < 16'384; ++slot)
    slots += Has(after.maps.key.ReplicasOf(SlotRange(slot, 16'384).first), WorkerId{1001}) ? 1U : 0U;
  EXPECT_NEAR(static_cast<double>(slots), 2 * 16'384 / 1001.0, 1);
}

TEST(Placement, CopiesLieInDifferentZones) {
  Dice dice(5);
  const Weights weights = SomeWeights(dice);
  for (const uint32_t copies : {2U, 3U}) {
    const GraphSettings settings{.copies = copies};
    const Placement without_zones = Propose(nullptr, settings, Workers(4), weights).placement;
    const Placement placement = Propose(&without_zones, settings, Workers(7, 2), weights).placement;
    EXPECT_EQ(placement.Owners().size(), 7U);
    for (const Layout layout : kLayouts) {
      placement.maps[layout].ForEachReplicaSet(AddressSet::All(), [&](const ReplicaSet& replicas) {
        std::set<uint32_t> zones;
        for (const WorkerId owner : replicas) zones.insert(static_cast<uint32_t>(owner) % 2);
        ASSERT_EQ(std::set(replicas.begin(), replicas.end()).size(), copies);
        ASSERT_EQ(zones.size(), 2U);
      });
    }
  }
}

TEST(Placement, AHotUnitIsSplitAndAHotRegionIsNamed) {
  const GraphSettings settings{.copies = 1};
  const Placement blank = Propose(nullptr, settings, Workers(4), {}).placement;
  Weights weights;
  for (Address region = 0; region < 16; ++region) weights.space.push_back({region, 10'000});
  ASSERT_TRUE(blank.maps.space.UnitOf(0).Contains(15));
  const Proposal split = Propose(&blank, settings, Workers(4), weights);
  EXPECT_EQ(Skew(split.loads.space, 4), 0);
  EXPECT_EQ(split.hot_spots.space, std::nullopt);

  weights.space[5].edges = 150'000;
  const std::optional<HotSpot> hot = Propose(&blank, settings, Workers(4), weights).hot_spots.space;
  EXPECT_THAT(hot, testing::Optional(testing::FieldsAre(5, testing::DoubleNear(2, 0.1))));
}

TEST(Placement, SharesAndTeamsAgreeOnEveryAddress) {
  Dice dice(6);
  const Weights weights = SomeWeights(dice);
  const LayoutMap map = Propose(nullptr, {}, Workers(5), weights).placement.maps.space;
  ASSERT_FALSE(map.spans.empty());
  const Share share = map.ShareWhere([](const ReplicaSet& replicas) { return replicas[0] == WorkerId{2}; });
  for (const Weight weight : weights.space) {
    const Address address = weight.address + dice.Below(30);
    ASSERT_EQ(share.Contains(address), map.ReplicasOf(address)[0] == WorkerId{2});
    bool visited = false;
    map.ForEachReplicaSet(AddressSet(AddressRange{weight.address, address + dice.Below(50)}),
                          [&](const ReplicaSet& replicas) { visited |= replicas == map.ReplicasOf(address); });
    ASSERT_TRUE(visited);
  }
}

TEST(Placement, TheLastOwnerIsNeverDropped) {
  Placement placement = Propose(nullptr, {}, Workers(3), {}).placement;
  DropWorkers(placement, {WorkerId{2}, WorkerId{3}}, Workers(1));
  std::set<ReplicaSet> replica_sets;
  placement.maps.key.ForEachReplicaSet(AddressSet::All(),
                                       [&](const ReplicaSet& replicas) { replica_sets.insert(replicas); });
  EXPECT_EQ(replica_sets, (std::set<ReplicaSet>{{WorkerId{1}}, {WorkerId{2}, WorkerId{3}}}));
  EXPECT_THAT(placement.unspared, testing::Contains(WorkerId{1})) << "or a move would take its holder for a copy";
}

}  // namespace
}  // namespace past::partition
