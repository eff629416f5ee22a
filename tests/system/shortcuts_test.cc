// The cases in which a kernel skips work, against brute force.
#include "faults/faulty_files.h"
#include "support/brute_force.h"
#include "system/deployment.h"

namespace past {
namespace {

// Far enough apart that only the gaps between parts can be too short.
std::vector<Edge> Part(const std::vector<std::string>& keys, const std::vector<LocationRow>& cameras, Micros begin,
                       Micros length, Dice& dice) {
  std::vector<Edge> edges;
  for (const std::string& key : keys) {
    for (Micros time = dice.Between(0, kHour); time < length; time += dice.Between(kHour, 2 * kHour))
      edges.push_back({key, begin + time, dice.Pick(cameras).key});
  }
  return edges;
}

// One town, so that most edges of a segment are too far in time from any other segment's to matter.
TEST(Shortcuts, ClonesThatSpanSegmentsAreFound) {
  Dice dice(1);
  const auto [twin, other_twin] = CollidingKeys();
  std::vector<std::string> keys = {twin, other_twin};
  while (keys.size() < 300) keys.push_back(std::to_string(keys.size()));
  size_t found = 0;
  for (int round = 0; round < 8; ++round) {
    Deployment past({.store = {.block_rows = dice.Pick<size_t>({16, 256})}});
    BruteForce truth;
    std::vector<LocationRow> cameras(30);
    for (size_t i = 0; i < cameras.size(); ++i) cameras[i] = {std::to_string(i), dice.Near(At(50, 8), 1'000'000)};
    past.Locate(cameras);
    truth.Add(cameras);
    constexpr Micros kSpan = 6 * kHour;
    const Micros overlap = dice.Pick({Micros{0}, 20 * kMinute});
    for (int part = 0; part < 4; ++part) {
      std::vector<Edge> edges = Part(keys, cameras, kNewYear + (part * kSpan), kSpan + overlap, dice);
      if (round % 4 == 3 && part == 1) edges.push_back({"7", kNewYear + (9 * kHour), "", At(40, 8)});
      past.Write(edges);
      truth.Add(edges);
      if (part < 3 || dice.OneIn(2)) past.Flush();
    }
    for (const double speed_mps : {0.0, 8.0, 20.0, 60.0}) {
      const ClonesQuery query{.plan = Plan::kKey, .rule = {.speed_mps = speed_mps}};
      const std::vector<Clone> expected = truth.Clones(query);
      ASSERT_EQ(past.ask().Clones(query), expected) << round << " at " << speed_mps;
      if (speed_mps > 0) found += expected.size();
    }
  }
  EXPECT_GT(found, 100U);
}

TEST(Shortcuts, AStayIsPassedOverOnlyIfAllOfItIsWithinReach) {
  Dice dice(1);
  Deployment past;
  BruteForce truth;
  std::vector<Edge> edges;
  for (int object = 0; object < 40; ++object) {
    Position berth = At(50, 8);
    for (int second = 0; second < 200; ++second) {
      if (dice.OneIn(60)) berth = dice.Near(berth, 40'000);
      edges.push_back({std::to_string(object), kNewYear + (second * kSecond), "", dice.Near(berth, 10'000)});
    }
  }
  past.Write(edges);
  truth.Add(edges);
  for (const double min_distance_m : {250.0, 400.0, 600.0}) {
    const ClonesQuery query{.rule = {.speed_mps = 1, .min_distance_m = min_distance_m}, .min_pairs = 1};
    EXPECT_THAT(truth.Clones(query), testing::Not(testing::IsEmpty()));
    EXPECT_EQ(past.ask().Clones(query), truth.Clones(query)) << min_distance_m;
  }
}

TEST(Shortcuts, AConditionSkipsTheBlocksThatCannotMeetItAndNoOthers) {
  Deployment past({.store = {.block_rows = 16}});
  std::vector<Edge> edges(2000);
  for (size_t i = 0; i < edges.size(); ++i) {
    edges[i] = {std::to_string(i), kNewYear + static_cast<Micros>(i), "", At(50, 8)};
    edges[i].properties = {{"amount", 0.25 * static_cast<double>(i % 40)},
                           {"kind", i % 2 == 0 ? "car" : "van"},
                           {"mcc", int64_t{i % 2 == 0 ? 1000 : 9000}}};
  }
  edges[1].properties["amount"] = int64_t{5000};
  edges[2].properties["amount"] = -0.5;
  edges[3].properties["kind"] = "bus";
  edges[4].properties["mcc"] = int64_t{7995};
  edges[5].properties["mcc"] = 7995.0;
  edges[6].properties["mcc"] = "7995";
  edges[7].properties["rare"] = (int64_t{1} << 60) + 1;
  past.Write(edges);
  past.Flush();
  const std::vector<Edge> all = past.ask().Export();
  const uint64_t blocks = past.ask().explanation().reads.key.blocks;
  const std::vector<std::pair<std::string, std::vector<size_t>>> cases = {{"amount>10", {1}},
                                                                          {"amount>=5000", {1}},
                                                                          {"amount>5000", {}},
                                                                          {"amount<0", {2}},
                                                                          {"amount=-0.5", {2}},
                                                                          {"kind=bus", {3}},
                                                                          {"mcc=7995", {4, 5, 6}},
                                                                          {"rare!=1", {7}},
                                                                          {"rare>1152921504606846976", {7}},
                                                                          {"rare=1152921504606846977", {7}}};
  for (const auto& [condition, rows] : cases) {
    std::vector<Edge> expected;
    for (const size_t row : rows) expected.push_back(all[row]);
    past.ask().Where({condition});
    EXPECT_EQ(past.ask().Export(), expected) << condition;
    EXPECT_LT(past.ask().explanation().reads.key.blocks, blocks / 8) << condition;
  }
}

TEST(Shortcuts, AnswersOfManyPagesReadEachEdgeAFewTimesUnlessTheDiskIsFull) {
  for (const size_t workers : {0U, 2U}) {
    FaultyFiles files;
    Deployment past({.store = {.block_rows = 16}, .query_bytes = size_t{128} << 10}, workers);
    BruteForce truth;
    std::vector<Edge> edges(6000);
    for (size_t i = 0; i < edges.size(); ++i)
      edges[i] = {"a long key " + std::to_string(i / 2), kNewYear + static_cast<Micros>(i), "",
                  At(50, i % 100 == 0 ? 9 : 8)};
    past.Write(edges);
    past.Flush();
    truth.Add(edges);
    for (const bool full : {false, true}) {
      const auto expect_reads = [&](Layout layout) {
        EXPECT_EQ(past.ask().explanation().reads[layout].edges > 7 * edges.size(), full)
            << past.ask().explanation().reads[layout].edges;
      };
      EXPECT_EQ(past.ask().FindObjects({}), truth.FindObjects({}));
      expect_reads(Layout::kKey);
      EXPECT_EQ(past.ask().FindObjects({.limit = 1234}), truth.FindObjects({.limit = 1234}));
      EXPECT_EQ(past.ask().Clones({.plan = Plan::kSpace}), truth.Clones({}));
      expect_reads(Layout::kSpace);
      if (workers > 0) break;
      past.next_options(0).store.files = graphstore::Files(&files);
      past.Restart(/*cleanly=*/true);
      files.nearly_full = true;
    }
  }
}

TEST(Shortcuts, SimilarityIsTheSameForSparseAndDenseTraces) {
  Dice dice(1);
  Deployment past;
  BruteForce truth;
  std::vector<Edge> edges(1200);
  for (Edge& edge : edges)
    edge = {dice.Pick({"a", "b"}), kNewYear + (dice.Between(0, 5000) * kSecond), "", dice.Near(At(50, 8), 20'000)};
  past.Write(edges);
  truth.Add(edges);
  for (const Micros time : {Micros{0}, 10 * kSecond, 100 * kSecond, kHour}) {
    const SimilarityQuery query{
        .object = "a", .other = "b", .plan = Plan::kKey, .within = {.time = time, .distance_m = 150}};
    EXPECT_GT(truth.Similarity(query), 0U);
    EXPECT_EQ(past.ask().Similarity(query), truth.Similarity(query)) << time;
  }
}

}  // namespace
}  // namespace past
