#include <filesystem>

#include "support/brute_force.h"
#include "support/waiting.h"
#include "support/world.h"
#include "system/deployment.h"

namespace past {
namespace {

std::vector<GroupMember> MembersIn(Client& client) {
  std::vector<GroupMember> all;
  Must(client.ListGroups({}, [&](const std::vector<GroupMember>& part) {
    all.insert(all.end(), part.begin(), part.end());
    return OkStatus();
  }));
  return all;
}

bool AnyFileHas(const std::string& directory, std::string_view text) {
  return std::ranges::any_of(std::filesystem::recursive_directory_iterator(directory), [&](const auto& entry) {
    return entry.is_regular_file() && ReadFile(entry.path()).find(text) != std::string::npos;
  });
}

class GroupsOnWorkers : public testing::TestWithParam<size_t> {
 protected:
  GroupsOnWorkers() {
    past.Locate(world.catalogue);
    truth.Add(world.catalogue);
    truth.Add(world.edges);
  }

  // Into the groups 0 to 2, or none. The two keys with one hash are kept apart.
  void Shuffle() {
    change = {.replace = true};
    for (const std::string& object : world.objects) {
      change.objects.push_back(object);
      change.groups.push_back(dice.OneIn(4) ? "" : std::to_string(dice.Below(3)));
    }
    const auto [one, other] = CollidingKeys();
    change.objects.insert(change.objects.end(), {one, other});
    change.groups.insert(change.groups.end(), {"0", "1"});
    Must(past.client().SetGroups(past.graph, change));
  }

  void ExpectExact(const std::vector<std::string>& groups) {
    std::map<std::string, std::string> group_of;
    for (size_t i = 0; i < change.objects.size(); ++i) group_of[change.objects[i]] = change.groups[i];
    const BruteForce seen = truth.Where(
        [&](const Edge& edge) { return groups.empty() || std::ranges::count(groups, group_of[edge.object]) > 0; });
    Asker& ask = past.ask();
    ask.InGroups(groups);
    ASSERT_FALSE(seen.Export({}).empty());
    EXPECT_EQ(ask.Export(), seen.Export({}));
    EXPECT_EQ(ask.FindObjects({}), seen.FindObjects({}));
    EXPECT_EQ(ask.Stats().edges, seen.Stats({}).edges);
    const VisitsQuery visits{.near = world.towns[0], .radius_m = 5000};
    EXPECT_EQ(ask.Visits(visits), seen.Visits(visits));
    EXPECT_EQ(ask.Latest({.objects = world.objects}), seen.Latest({.objects = world.objects}));
    for (const Plan plan : {Plan::kKey, Plan::kSpace}) {
      EXPECT_EQ(ask.Clones({.plan = plan}), seen.Clones({}));
      for (const std::string& object : {CollidingKeys().first, dice.Pick(world.objects)}) {
        EXPECT_EQ(ask.Trace({.object = object, .plan = plan}), seen.Trace({.object = object}));
        EXPECT_EQ(ask.Similar({.object = object, .plan = plan}), seen.Similar({.object = object}));
      }
    }
  }

  const World world{GetParam(), 1200};
  Dice dice{GetParam()};
  BruteForce truth;
  GroupChange change;
  Deployment past{{.store = {.block_rows = 16}}, GetParam()};
};

TEST_P(GroupsOnWorkers, EveryQueryAgreesWithBruteForceAsObjectsChangeGroup) {
  const auto middle = world.edges.begin() + 800;
  past.Write({world.edges.begin(), middle});
  past.Flush();
  Shuffle();
  past.Write({middle, world.edges.end()});
  for (int round = 0; round < 2; ++round) {
    for (const std::vector<std::string>& groups : {std::vector<std::string>{}, {"0"}, {"1", "2"}}) ExpectExact(groups);
    EXPECT_THAT(Must(past.client().Check(past.graph)).problems, testing::IsEmpty());
    Shuffle();
  }
  past.Restart(/*cleanly=*/false);
  ExpectExact({"1"});
  Must(past.client().SetGroups(past.graph, {.replace = true}));
  ExpectExact({});
  EXPECT_THAT(past.client().Stats({.groups = {"1"}}), Fails(StatusCode::kNotFound, "there is no group '1'"));
}

INSTANTIATE_TEST_SUITE_P(Workers, GroupsOnWorkers, testing::Values(0, 4));

TEST(Groups, AnErasedObjectLeavesItsGroupItsFilesAndItsBackups) {
  const TempDir backups;
  const worker::NodeOptions options{.backups = {.directory = backups.path()}};
  Deployment past(options, 3);
  std::vector<Edge> edges;
  GroupChange change;
  for (int i = 0; i < 30; ++i) {
    change.objects.push_back(i == 0 ? "to be forgotten" : std::to_string(i));
    change.groups.push_back(std::to_string(i % 5));
    edges.push_back({change.objects.back(), kNewYear + i, "here", At(i, i)});
  }
  past.Write(edges);
  Must(past.client().SetGroups(past.graph, change));
  std::vector<GroupMember> members = MembersIn(past.client());
  ASSERT_EQ(members.size(), 30);
  Must(past.client().Backup("nightly"));

  Must(past.client().Erase(past.graph, {.object = "to be forgotten"}));
  std::erase(members, GroupMember{"to be forgotten", "0"});
  EXPECT_EQ(MembersIn(past.client()), members);
  EXPECT_TRUE(AnyFileHas(past.options(1).store.directory + "/past-groups", "to be forgotten"));
  Must(past.client().Purge(past.graph));
  for (size_t i = 0; i < past.size(); ++i)
    EXPECT_FALSE(AnyFileHas(past.options(i).store.directory + "/past-groups", "to be forgotten"));

  Deployment restored(options);
  Must(restored.client().Restore("nightly"));
  EXPECT_EQ(MembersIn(restored.client()), members);
  EXPECT_EQ(restored.ask().Export(), std::vector(edges.begin() + 1, edges.end()));

  // It may join a group again.
  Must(past.client().SetGroups(past.graph, {.objects = {"to be forgotten"}, .groups = {"0"}}));
  EXPECT_EQ(MembersIn(past.client()).size(), 30);
}

TEST(Groups, AMemberExpiresOnceItHasNoEdgeAndIsOld) {
  SkippingClock clock;
  Deployment past({.store = {.clock = &clock}});
  Must(past.client().SetGroups(past.graph, {.objects = {"gone", "seen"}, .groups = {"a", "a"}}));
  past.Write({{"gone", clock.WallMicros(), "", At(1, 1)}});
  clock.SetWallBy(std::chrono::hours(48));
  past.Write({{"seen", clock.WallMicros(), "", At(1, 1)}});
  Must(past.client().SetGroups(past.graph, {.objects = {"new"}, .groups = {"a"}}));
  Must(past.client().UpdateGraph({.retention = kDay}));
  EXPECT_TRUE(
      Eventually([&] { return MembersIn(past.client()) == std::vector<GroupMember>{{"new", "a"}, {"seen", "a"}}; }));
}

TEST(Groups, AWatchSeesOnlyTheMembers) {
  Deployment past;
  Must(past.client().SetGroups(past.graph, {.objects = {"ours"}, .groups = {"a"}}));
  std::vector<std::string> seen;
  bool has_written = false;
  const Status ended = past.client().Watch({.groups = {"a"}}, {.locations = {"gate"}}, [&](const Alerts& part) {
    if (!std::exchange(has_written, true))
      past.Write({{"theirs", kNewYear, "gate", At(1, 1)}, {"ours", kNewYear + 1, "gate", At(1, 1)}});
    for (const Alert& alert : part.alerts) seen.push_back(alert.object);
    return seen.empty() ? OkStatus() : Error(StatusCode::kCancelled, "enough");
  });
  EXPECT_THAT(ended, Fails(StatusCode::kCancelled, "enough"));
  EXPECT_THAT(seen, testing::ElementsAre("ours"));
}

}  // namespace
}  // namespace past
