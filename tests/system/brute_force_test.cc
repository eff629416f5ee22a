#include "system/oracle.h"

namespace past {
namespace {

class BruteForceTest : public testing::TestWithParam<uint64_t> {};

TEST_P(BruteForceTest, EveryQueryAgreesUnderEveryPlanAtEveryStage) {
  const uint64_t seed = GetParam();
  const World world(seed);
  Dice dice(seed);
  // Tiny blocks and budgets make so few edges take many blocks, pieces, pages and passes.
  Deployment past({.store = {.block_rows = dice.Pick<size_t>({4, 16, 64, 2048})},
                   .query_bytes = dice.Pick<size_t>({64 << 10, 128 << 10, 1 << 28})});
  ASSERT_OK(past.client().CreateGraph({.region_width_m = dice.Pick({50.0, 1000.0, 1e6}),
                                       .time_unit = dice.Pick({kHour, kDay}),
                                       .codec = seed % 4 < 2 ? Codec::kLz4 : Codec::kSnappy}));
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
  const auto compare = [&](const char* stage) {
    SCOPED_TRACE(stage);
    ExpectSameAnswers(past.ask(), truth, world, dice, 6);
  };
  const std::span all(world.edges);
  const size_t quarter = all.size() / 4;

  send(all.first(quarter));
  compare("in the tail");
  past.Flush();
  send(all.subspan(quarter, quarter));
  past.Flush();
  send(all.subspan(2 * quarter, quarter));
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
}

INSTANTIATE_TEST_SUITE_P(Seeds, BruteForceTest, testing::Range<uint64_t>(1, 17));

}  // namespace
}  // namespace past
