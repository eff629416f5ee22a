#include "partition/group_mapping.h"
#include "support/edges.h"
#include "support/matchers.h"
#include "wire/cluster_state.h"

namespace past::partition {
namespace {

constexpr uint32_t kMembersOfEach = 200;

// Groups of 200 hashes with these edges in all, and `loose` edges of other objects, on five workers.
struct GroupedLoad {
  explicit GroupedLoad(const std::vector<uint64_t>& group_edges, uint64_t loose = 0) {
    std::vector<GroupDirectory::Entry> entries;
    for (uint32_t group = 1; group <= group_edges.size(); ++group) {
      for (uint32_t i = 0; i < kMembersOfEach; ++i)
        entries.push_back({InlineKeyHash(KeyCode{(group * kMembersOfEach) + i}), group});
    }
    directory = GroupDirectory().Next(entries);
    for (const auto [hash, group] : entries) edges[hash] = group_edges[group - 1] / kMembersOfEach;
    for (uint64_t i = 0; i < loose / 10; ++i) edges[InlineKeyHash(KeyCode{1'000'000'000 + i})] += 10;
    for (uint32_t id = 1; id <= 5; ++id) workers.push_back({.id = WorkerId{id}});
  }

  Placement Place(const Placement& current, const Weights& lookups = {}) const {
    Weights weights;
    for (const auto& [hash, count] : edges)
      weights.key.push_back({WeighedAt(directory.PlacementAddress(hash), settings.slots), count});
    return Propose(&current, settings, workers, weights, lookups, directory).placement;
  }
  Placement Place() const { return Place(Propose(nullptr, settings, workers, {}).placement); }

  // On either side of the mean.
  double Skew(const Placement& placement) const {
    std::map<WorkerId, double> loads;
    double mean = 0;
    for (const auto& [hash, count] : edges) {
      for (const WorkerId owner : placement.maps.key.ReplicasOf(hash)) {
        loads[owner] += static_cast<double>(count);
        mean += static_cast<double>(count) / 5;
      }
    }
    double skew = 0;
    for (const Candidate& worker : workers) skew = std::max(skew, std::abs((loads[worker.id] / mean) - 1));
    return skew;
  }

  std::set<uint32_t> SplitGroups(const Placement& placement) const {
    std::map<uint32_t, ReplicaSet> owners;
    std::set<uint32_t> split;
    for (const auto [hash, group] : directory.entries()) {
      const ReplicaSet& replicas = placement.maps.key.ReplicasOf(hash);
      if (owners.try_emplace(group, replicas).first->second != replicas) split.insert(group);
    }
    return split;
  }

  GraphSettings settings{.slots = 1024};
  GroupDirectory directory;
  std::map<Address, uint64_t> edges;
  std::vector<Candidate> workers;
};

TEST(GroupDirectory, AgreesWithAMapAndCountsItsChanges) {
  Dice dice(1);
  std::map<uint32_t, uint32_t> plain = {{0, 1}, {~0U, kMaxGroupNumber}};
  while (plain.size() < 1000) plain[static_cast<uint32_t>(dice.Bits())] = 1 + static_cast<uint32_t>(dice.Below(9));
  std::vector<GroupDirectory::Entry> entries;
  entries.reserve(plain.size());
  for (const auto& [hash, group] : plain) entries.push_back({hash, group});
  const GroupDirectory directory = Must(GroupDirectory::Decode(GroupDirectory().Next(entries).Encode()));
  for (const auto& [hash, group] : plain) {
    EXPECT_EQ(directory.GroupOf(hash), group);
    EXPECT_EQ(directory.GroupOf(hash ^ 1), plain.contains(hash ^ 1) ? plain.at(hash ^ 1) : 0);
  }
  EXPECT_EQ(directory.Next(entries).id(), directory.id());
  entries[0].group = 2;
  entries.back() = {7, 1};
  EXPECT_EQ(directory.Next(entries).changes(), 1003);
  EXPECT_TRUE(directory.Next({}).empty());
  EXPECT_FALSE(GroupDirectory::Decode(std::string("\1\1\0", 3)).ok());
}

TEST(GroupMapping, KeepsUnequalGroupsWholeWithinFivePercent) {
  for (uint64_t seed = 0; seed < 12; ++seed) {
    Dice dice(seed);
    std::vector<uint64_t> sizes(dice.Pick<size_t>({20, 40}));
    for (uint64_t& size : sizes) size = 200 * (10 + dice.Below(200));
    GroupedLoad load(sizes, seed % 2 == 0 ? 0 : 100'000);
    load.settings.copies = 1 + static_cast<uint32_t>(seed % 3);
    const Placement placement = load.Place();
    EXPECT_LE(load.Skew(placement), kTargetSkew) << seed;
    EXPECT_THAT(load.SplitGroups(placement), testing::IsEmpty()) << seed;
    EXPECT_EQ(load.Skew(load.Place(placement)), load.Skew(placement)) << "a second plan moves something: " << seed;
  }
}

TEST(GroupMapping, SplitsOnlyWhatDoesNotFitAndJoinsItOnceItDoes) {
  std::vector<uint64_t> sizes(30, 10'000);
  sizes[4] = 400'000;
  const GroupedLoad giant(sizes);
  const Placement split = giant.Place();
  EXPECT_LE(giant.Skew(split), kTargetSkew);
  EXPECT_EQ(giant.SplitGroups(split), std::set<uint32_t>{5});

  const GroupedLoad grown(std::vector<uint64_t>(30, 400'000));
  EXPECT_THAT(grown.SplitGroups(grown.Place(split)), testing::IsEmpty());
  EXPECT_LE(grown.Skew(grown.Place(split)), kTargetSkew);

  // Each fits on a worker, but twelve copies do not divide among five.
  const GroupedLoad six(std::vector<uint64_t>(6, 100'000));
  EXPECT_LE(six.Skew(six.Place()), kTargetSkew);
  EXPECT_EQ(six.SplitGroups(six.Place()).size(), 1);
}

TEST(GroupMapping, LevelsTheLookupsOfGroups) {
  const GroupedLoad load(std::vector<uint64_t>(100, 10'000));
  const Placement before = load.Place();
  Weights lookups;
  for (uint32_t group = 1; group <= 100; ++group) {
    if (before.maps.key.ReplicasOf(GroupRange(group).first)[0] == WorkerId{1})
      lookups.key.push_back({GroupRange(group).first, 1000});
  }
  ASSERT_EQ(lookups.key.size(), 20);
  const Placement after = load.Place(before, lookups);
  std::map<WorkerId, int> read;
  for (const Weight lookup : lookups.key) ++read[after.maps.key.ReplicasOf(lookup.address)[0]];
  EXPECT_THAT(read, testing::Each(testing::Pair(testing::_, 4)));
  EXPECT_LE(load.Skew(after), kTargetSkew);
}

TEST(GroupMapping, AChangeOfTheStateCarriesOnlyNewDirectories) {
  const GroupedLoad load(std::vector<uint64_t>(50, 1000));
  ClusterState first{.epoch = 1, .workers_changed_in = 1};
  GraphState graph{.id = 1, .ancestor = 1, .placement = Propose(nullptr, {}, load.workers, {}).placement};
  graph.directory = load.directory;
  first.graphs.emplace(graph.settings.name, graph);
  ClusterState second = first;
  second.epoch = 2;
  graph.target = Propose(&graph.placement, {}, load.workers, {}, {}, load.directory).placement;
  graph.phase = Phase::kCopying;
  second.graphs.at(graph.settings.name) = CopyOnWrite(graph);

  peer::ClusterState whole;
  wire::ToWire(first, whole);
  ClusterState read = Must(wire::FromWire(whole));
  const peer::StateChange change = wire::ChangeBetween(first, second);
  ASSERT_OK(wire::Apply(change, read));
  EXPECT_TRUE(read.graphs == second.graphs);
  EXPECT_LT(change.ByteSizeLong(), whole.ByteSizeLong() / 10);
}

}  // namespace
}  // namespace past::partition
