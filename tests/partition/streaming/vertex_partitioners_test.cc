#include "plain_partitioners.h"

namespace past::partition {
namespace {

VertexPartitions PartitionGraph(VertexMethod method, const StreamOptions& options, const EdgeList& edges) {
  return PartitionVertices(Adjacency(edges), *ValueOf(MakePartitioner(method, options)));
}

class VertexMethodTest : public testing::TestWithParam<VertexMethod> {};

TEST_P(VertexMethodTest, AgreesWithItsPlainTwin) {
  for (const uint32_t k : {1U, 2U, 7U, 70U}) {
    const EdgeList edges = SkewedGraph(400, 1500, /*seed=*/k);
    const size_t vertices = VertexCount(edges);
    for (const StreamOptions options : {StreamOptions{k}, StreamOptions{k, vertices, edges.size()}}) {
      const auto [partitions, report] = PartitionGraph(GetParam(), options, edges);
      ASSERT_EQ(partitions, PlainVertexPartitions(GetParam(), options, edges, vertices)) << k;
      double cut = 0;
      for (const auto [from, to] : edges) cut += partitions[from] != partitions[to] ? 1 : 0;
      EXPECT_DOUBLE_EQ(report.cut, cut / 1500);
    }
  }
}

TEST_P(VertexMethodTest, KeepsTheCapInAnyOrder) {
  EdgeList star;
  EdgeList path;
  for (VertexId vertex = 1; vertex < 3000; ++vertex) {
    star.push_back({0, vertex});
    path.push_back({vertex - 1, vertex});
  }
  for (const EdgeList& edges : {star, path}) {
    EXPECT_TRUE(EveryPrefixIsWithinCap(PartitionGraph(GetParam(), {.k = 16}, edges).partitions, 16));
    EXPECT_LE(PartitionGraph(GetParam(), {.k = 16, .min_vertices = 3000}, edges).report.balance, 1.05);
  }
}

TEST_P(VertexMethodTest, RefusesNoPartitionsAndTooMany) {
  for (const uint32_t k : {0U, kMaxVertexPartitions + 1})
    EXPECT_EQ(MakePartitioner(GetParam(), {.k = k}).status().code(), StatusCode::kInvalidArgument);
}

INSTANTIATE_TEST_SUITE_P(All, VertexMethodTest,
                         testing::Values(VertexMethod::kHash, VertexMethod::kLdg, VertexMethod::kFennel));

TEST(VertexPartitioners, LdgAndFennelKeepCommunitiesTogether) {
  const EdgeList edges = Communities(40, 25, 10'000, 1);
  const StreamOptions options{.k = 8, .min_vertices = 1000, .min_edges = edges.size()};
  EXPECT_GT(PartitionGraph(VertexMethod::kHash, options, edges).report.cut, 0.8);
  EXPECT_LT(PartitionGraph(VertexMethod::kLdg, options, edges).report.cut, 0.3);
  EXPECT_LT(PartitionGraph(VertexMethod::kFennel, options, edges).report.cut, 0.3);
}

TEST(VertexPartitioners, TakeVerticesInAnyOrderOfTheirNumbers) {
  const auto ldg = ValueOf(MakePartitioner(VertexMethod::kLdg, {.k = 2, .min_vertices = 10}));
  EXPECT_EQ(ldg->Assign(900, std::array{5U, 7000U}), 0);
  EXPECT_EQ(ldg->Assign(3, {}), 1);
  EXPECT_EQ(ldg->Assign(5, std::array{900U, 3U, 3U}), 1);
}

}  // namespace
}  // namespace past::partition
