#include "api/gaps.h"

#include <gmock/gmock.h>

#include "query/split_graph.h"

namespace past::query {
namespace {

using GapRow = api::Gaps::Row;

// The definition, from each object's whole trace.
std::vector<GapRow> PlainGaps(const BruteForce& truth, const api::Gaps::Request& query) {
  std::vector<GapRow> gaps;
  for (const ObjectSummary& summary : truth.FindObjects({})) {
    if (!query.object.empty() && summary.object != query.object) continue;
    const std::vector<Edge> trace = truth.Trace({.object = summary.object, .range = query.range});
    for (size_t i = 1; i < trace.size(); ++i) {
      if (trace[i].time - trace[i - 1].time <= query.min_gap) continue;
      gaps.push_back({summary.object, trace[i - 1].time, trace[i].time, trace[i - 1].position.value_or(kNoPosition),
                      trace[i].position.value_or(kNoPosition)});
    }
  }
  if (query.limit > 0 && gaps.size() > query.limit) gaps.resize(query.limit);
  return gaps;
}

class GapsOnWorkers : public testing::TestWithParam<size_t> {};

TEST_P(GapsOnWorkers, AgreeWithTheirDefinitionInEitherLayoutAndOverManyPages) {
  const SplitGraph stored(GetParam());
  const TimeRange late{.begin = stored.world.edges[700].time};
  const std::vector<api::Gaps::Request> queries = {{},
                                                   {.min_gap = 0},
                                                   {.range = late, .min_gap = kMinute},
                                                   {.min_gap = 0, .limit = 131},
                                                   {.object = stored.world.edges[0].object, .min_gap = kSecond}};
  for (const api::Gaps::Request& query : queries) {
    const std::vector<GapRow> expected = PlainGaps(stored.truth, query);
    ASSERT_FALSE(expected.empty());
    for (const Layout layout : kLayouts)
      EXPECT_EQ(Must(SplitQuery(stored, GetParam(), layout).Rows<GapRow>(FindGaps, query)), expected);
  }
  EXPECT_GT(PlainGaps(stored.truth, queries[1]).size(), 3 * SplitQuery(stored, 1).context.page_rows() / 2);
}

TEST_P(GapsOnWorkers, RefuseANegativeGap) {
  const SplitGraph stored(1);
  EXPECT_THAT(SplitQuery(stored, GetParam()).Rows<GapRow>(FindGaps, api::Gaps::Request{.min_gap = -1}),
              Fails(kInvalid, "not negative"));
}

INSTANTIATE_TEST_SUITE_P(Workers, GapsOnWorkers, testing::Values(1, 3));

}  // namespace
}  // namespace past::query
