#include "system/oracle.h"

namespace past {
namespace {

struct Setting {
  uint64_t seed = 0;
  size_t workers = 0;  // 0 is a single server.
  uint32_t copies = 2;
  Mapping mapping = Mapping::kBounded;
};

std::vector<Setting> Settings() {
  std::vector<Setting> settings;
  for (uint64_t seed = 1; seed <= 8; ++seed) settings.push_back({.seed = seed});
  for (size_t workers = 1; workers <= 5; ++workers) {
    for (uint32_t copies = 1; copies <= 3; ++copies) {
      for (const Mapping mapping : {Mapping::kBounded, Mapping::kUnbounded})
        settings.push_back({settings.size() + workers, workers, copies, mapping});
    }
  }
  return settings;
}

std::string NameOfSetting(const testing::TestParamInfo<Setting>& info) {
  const auto [seed, workers, copies, mapping] = info.param;
  return workers == 0 ? fmt::format("server_seed{}", seed)
                      : fmt::format("workers{}_copies{}_{}", workers, copies, NameOf(mapping));
}

class BruteForceTest : public testing::TestWithParam<Setting> {};

TEST_P(BruteForceTest, EveryQueryAgreesUnderEveryPlanAtEveryStage) {
  const auto [seed, workers, copies, mapping] = GetParam();
  const int rounds = workers == 0 ? 6 : 3;
  const World world(seed);
  Dice dice(seed);
  // Tiny blocks and budgets make so few edges take many blocks, pieces, pages and passes.
  Deployment past({.store = {.block_rows = dice.Pick<size_t>({4, 16, 64, 2048})},
                   .query_bytes = dice.Pick<size_t>({64 << 10, 128 << 10, 1 << 28})},
                  workers);
  ASSERT_OK(past.client().CreateGraph({.region_width_m = dice.Pick({50.0, 1000.0, 1e6}),
                                       .time_unit = dice.Pick({kHour, kDay}),
                                       .codec = seed % 4 < 2 ? Codec::kLz4 : Codec::kSnappy,
                                       .copies = copies,
                                       .mapping = mapping}));
  BruteForce truth;
  truth.Add(world.catalogue);
  past.Locate(world.catalogue);
  const auto send = [&](std::span<const Edge> edges) {
    truth.Add(edges);
    while (!edges.empty()) {
      const std::span some = edges.first(std::min(edges.size(), 1 + dice.Below(120)));
      past.Write({some.begin(), some.end()});
      edges = edges.subspan(some.size());
    }
  };
  Answered answered;
  const auto compare = [&](const char* stage) {
    SCOPED_TRACE(stage);
    answered.merge(ExpectSameAnswers(past.ask(), truth, world, dice, rounds));
  };
  const std::span all(world.edges);
  const size_t quarter = all.size() / 4;

  send(all.first(quarter));
  compare("in the tail");
  past.Flush();
  send(all.subspan(quarter, quarter));
  past.Flush();
  send(all.subspan(2 * quarter, quarter));
  ASSERT_OK(past.client().Rebalance());  // From here on, regions lie where the mapping puts them by their weights.
  compare("in two segments and the tail");
  past.Restart(/*cleanly=*/false);
  compare("after a crash");
  send(all.subspan(3 * quarter));
  past.Flush();
  compare("in three segments");

  std::vector<Edge> again = world.edges;
  dice.Shuffle(again);
  send(std::span(again).first(quarter));
  compare("with copies in the tail");
  past.Flush(/*compact=*/true);
  compare("after merging");
  past.Restart(/*cleanly=*/true);
  compare("after a restart");
  EXPECT_EQ(answered, (Answered{"Clones", "Export", "Latest", "Similar", "Similarity", "Trace", "Visits"}));
}

INSTANTIATE_TEST_SUITE_P(, BruteForceTest, testing::ValuesIn(Settings()), NameOfSetting);

}  // namespace
}  // namespace past
