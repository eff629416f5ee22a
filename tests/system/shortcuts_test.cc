// The cases in which a kernel skips work, against brute force.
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
