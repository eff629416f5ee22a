// A query whose work does not fit in memory gives the same answer, and reads each edge only a few times.
#include "system/deployment.h"

namespace past {
namespace {

constexpr size_t kLittleMemory = 64 << 10;

uint64_t EdgesRead(const Explanation& explanation) {
  return explanation.reads.key.edges + explanation.reads.space.edges;
}

// A porter at a door that 20 others pass each minute, some of them again later, and a crowd at one instant.
std::vector<Edge> Door() {
  std::vector<Edge> edges;
  for (int minute = 0; minute < 500; ++minute) {
    const Micros time = kNewYear + (minute * kMinute);
    edges.push_back({"porter", time, "door", At(50, 8)});
    for (int i = 0; i < (minute == 7 ? 1000 : 20); ++i) {
      const int number = ((minute * 20) + i) % 9000;
      edges.push_back(
          {fmt::format("{}{}", number % 2 == 0 ? "a rather long key " : "", number), time, "door", At(50, 8)});
    }
  }
  return edges;
}

TEST(Passes, SimilarWithFarMoreCompanionsThanFitReadsTheirEdgesAFewTimes) {
  const std::vector<Edge> edges = Door();
  const SimilarQuery query{.object = "porter", .plan = Plan::kKeyAndSpace, .within = {.time = kSecond}, .limit = 300};
  Deployment roomy;
  roomy.Write(edges);
  for (const size_t workers : {0U, 3U}) {
    Deployment past({.store = {.block_rows = 16}, .query_bytes = kLittleMemory}, workers);
    past.Write(edges);
    past.Flush();
    EXPECT_EQ(past.ask().Similar(query), roomy.ask().Similar(query));
    EXPECT_LT(EdgesRead(past.ask().explanation()), 10 * edges.size());
  }
}

TEST(Passes, CountsWithARowForEachEdgeReadEachBlockAFewTimes) {
  constexpr int kObjects = 2000;
  constexpr int kMinutes = 2000;
  std::vector<Edge> edges;
  edges.reserve(10 * kObjects);
  for (int i = 0; i < 10 * kObjects; ++i)
    edges.push_back({std::to_string(i % kObjects), kNewYear + ((i * 7919 + i / kObjects * 131) % kMinutes * kMinute),
                     "door", At(50, 8)});
  Deployment past({.store = {.block_rows = 16}, .query_bytes = kLittleMemory});
  past.Write(edges);
  past.Flush();
  const size_t distinct = past.ask().Stats().edges;
  Explanation explanation;
  uint64_t counted = 0;
  ASSERT_OK(past.client().Counts({.explanation = &explanation}, {.interval = kMinute, .by = "object"},
                                 [&](const std::vector<CountRow>& rows) {
                                   for (const CountRow& row : rows) counted += row.edges;
                                   return OkStatus();
                                 }));
  EXPECT_EQ(counted, distinct);
  EXPECT_LT(explanation.reads.key.blocks + explanation.reads.space.blocks, 10 * distinct / 16);
}

}  // namespace
}  // namespace past
