// The planner and its kernels against brute force, on one worker and on several.
#include <gmock/gmock.h>

#include "query/split_graph.h"

namespace past::query {
namespace {

using testing::IsEmpty;
using testing::Not;

class Kernels : public testing::TestWithParam<size_t> {
 protected:
  SplitQuery Ask(std::optional<Layout> only_layout = {}) const { return SplitQuery(stored, GetParam(), only_layout); }

  SplitGraph stored{GetParam()};
  const std::string& object = stored.world.edges.front().object;
};

TEST_P(Kernels, GiveATraceUnderEveryPlanAndInBothDirections) {
  for (const Plan plan : {Plan::kKey, Plan::kSpace}) {
    for (const bool newest_first : {false, true}) {
      const TraceQuery query{.object = object, .plan = plan, .newest_first = newest_first};
      ASSERT_THAT(stored.truth.Trace(query), Not(IsEmpty()));
      EXPECT_EQ(Ask().Edges(&Planner::Trace, query), stored.truth.Trace(query));
    }
  }
}

TEST_P(Kernels, GiveTheLatestEdgesFromEitherLayout) {
  const LatestQuery query{.objects = stored.world.objects};
  ASSERT_GT(stored.truth.Latest(query).size(), 10);
  for (const Layout layout : kLayouts)
    EXPECT_EQ(Ask(layout).Edges(&Planner::Latest, query), stored.truth.Latest(query));
}

TEST_P(Kernels, ExportEveryEdgeOnceOverSeveralPages) {
  SplitQuery query = Ask();
  EXPECT_THAT(query.Edges(&Planner::Export, ExportQuery()),
              testing::UnorderedElementsAreArray(stored.truth.Export({})));
  EXPECT_GT(query.shard.calls, 3);
}

TEST_P(Kernels, FindCompanionsUnderEveryPlan) {
  for (const Plan plan : {Plan::kKey, Plan::kSpace, Plan::kKeyAndSpace}) {
    const SimilarQuery query{.object = object, .plan = plan, .within = {.distance_m = 2000}, .limit = 0};
    ASSERT_THAT(stored.truth.Similar(query), Not(IsEmpty()));
    EXPECT_EQ(Must(Ask().Rows<Companion>(&Planner::Similar, query)), stored.truth.Similar(query));
  }
}

TEST_P(Kernels, FindClonesAndListObjectsFromEitherLayout) {
  const ClonesQuery clones{.min_pairs = 1};
  ASSERT_THAT(stored.truth.Clones(clones), Not(IsEmpty()));
  for (const Layout layout : kLayouts) {
    EXPECT_EQ(Must(Ask(layout).Rows<Clone>(&Planner::Clones, clones)), stored.truth.Clones(clones));
    EXPECT_EQ(Must(Ask(layout).Rows<ObjectSummary>(&Planner::FindObjects, ObjectsQuery())),
              stored.truth.FindObjects({}));
  }
}

TEST_P(Kernels, CountEachEdgeAndObjectOnce) {
  const GraphStats stats = Must(Ask().planner.Stats({}));
  const GraphStats expected = stored.truth.Stats({});
  EXPECT_EQ(std::tie(stats.edges, stats.objects, stats.locations),
            std::tie(expected.edges, expected.objects, expected.locations));
}

TEST_P(Kernels, SeeOnlyTheEdgesThatMeetTheConditions) {
  SplitQuery query = Ask();
  ASSERT_OK(query.planner.Where(std::vector{"object='" + object + "'"}));
  EXPECT_THAT(Must(query.Rows<ObjectSummary>(&Planner::FindObjects, ObjectsQuery())),
              testing::ElementsAre(testing::Field(&ObjectSummary::object, object)));
}

TEST_P(Kernels, NameTheParametersOfAMalformedQuery) {
  const Status status = Ask().planner.Stats({.range = {kDay, 0}}).status();
  EXPECT_THAT(status, Fails(kInvalid, "ends before it begins"));
  EXPECT_THAT(PartsOf(status), testing::IsSupersetOf({"from", "to"}));
}

INSTANTIATE_TEST_SUITE_P(Workers, Kernels, testing::Values(1, 3));

TEST(KernelCalls, AnUnknownKernelAndBytesThatAreCutOrOutOfRangeAreRefused) {
  EXPECT_THAT(ParseKernelCall("none", ""), Fails(StatusCode::kUnimplemented, "does not know the kernel"));
  const TypedCall<EdgeRequest> call({.object = "a", .near = Circle(At(1, 2), 3)});
  const std::string bytes = call.SerializeRequest();
  EXPECT_EQ(Must(ParseKernelCall(call.name(), bytes))->SerializeRequest(), bytes);
  for (size_t size = 0; size < bytes.size(); ++size)
    EXPECT_THAT(ParseKernelCall(call.name(), bytes.substr(0, size)), Fails(kInvalid, "malformed"));
  const TypedCall<CloneRequest> negative({{}, {.speed_mps = -1}});
  EXPECT_THAT(ParseKernelCall(negative.name(), negative.SerializeRequest()), Fails(kInvalid, "malformed"));
}

}  // namespace
}  // namespace past::query
