#include <gmock/gmock.h>

#include "plain_partitioners.h"

namespace past::partition {
namespace {

using testing::HasSubstr;

class EdgeMethodTest : public testing::TestWithParam<EdgeMethod> {
 protected:
  // The largest needs more than one word of bits.
  static std::vector<uint32_t> Counts() {
    if (GetParam() == EdgeMethod::kGrid) return {1, 4, 25, 81};
    if (GetParam() == EdgeMethod::kPds) return {7, 13, 133};
    return {1, 2, 30, 70};
  }

  static std::unique_ptr<EdgePartitioner> Make(const StreamOptions& options) {
    return ValueOf(MakePartitioner(GetParam(), options));
  }
};

TEST_P(EdgeMethodTest, AgreesWithItsPlainTwin) {
  for (const uint32_t k : Counts()) {
    const EdgeList shuffled = SkewedGraph(300, 1500, /*seed=*/k);
    for (const EdgeList& edges : {shuffled, SortedByVertex(shuffled)}) {
      for (const uint64_t min_edges : {0U, 700U, 1500U}) {
        const StreamOptions options{.k = k, .min_edges = min_edges};
        PlainEdgePartitioner twin(GetParam(), options);
        std::vector<PartitionId> expected;
        for (const StreamEdge edge : edges) expected.push_back(twin.Assign(edge));
        ASSERT_EQ(AssignAll(*Make(options), edges), expected) << "k " << k << ", at least " << min_edges;
      }
    }
  }
}

TEST_P(EdgeMethodTest, KeepsTheCapInAnyOrder) {
  EdgeList star;
  EdgeList path;
  for (VertexId vertex = 1; vertex <= 5000; ++vertex) {
    star.push_back({0, vertex});
    path.push_back({vertex - 1, vertex});
  }
  for (const uint32_t k : Counts()) {
    for (const EdgeList& edges : {star, path, EdgeList(5000, {3, 3}), SortedByVertex(SkewedGraph(500, 5000, 1))}) {
      EXPECT_TRUE(EveryPrefixIsWithinCap(AssignAll(*Make({.k = k}), edges), k)) << k;
      const auto informed = Make({.k = k, .min_edges = edges.size()});
      EXPECT_LE(ReportOf(*informed, edges).balance, 1.05) << k;
    }
  }
}

TEST_P(EdgeMethodTest, GivesTheSameInBatchesOfAnySize) {
  const EdgeList edges = SkewedGraph(300, 2000, 2);
  const StreamOptions options{.k = Counts()[1]};
  const auto partitioner = Make(options);
  EdgePass pass(*partitioner);
  std::vector<PartitionId> partitions;
  for (size_t size = 0; partitions.size() < edges.size(); ++size) {
    const auto rest = std::span(edges).subspan(partitions.size());
    std::ranges::copy(pass.Assign(rest.first(std::min(size, rest.size()))), std::back_inserter(partitions));
  }
  EXPECT_EQ(partitions, AssignAll(*Make(options), edges));

  std::map<VertexId, std::set<PartitionId>> replicas;
  std::vector<double> loads(options.k);
  for (size_t i = 0; i < edges.size(); ++i) {
    for (const VertexId end : {edges[i].from, edges[i].to}) replicas[end].insert(partitions[i]);
    ++loads[partitions[i]];
  }
  size_t copies = 0;
  for (const auto& [vertex, set] : replicas) copies += set.size();
  EXPECT_DOUBLE_EQ(pass.Report().replication, static_cast<double>(copies) / static_cast<double>(replicas.size()));
  EXPECT_DOUBLE_EQ(pass.Report().balance, std::ranges::max(loads) * options.k / 2000);
}

TEST_P(EdgeMethodTest, RefusesNoPartitionsAndTooMany) {
  for (const uint32_t k : {0U, kMaxEdgePartitions + 1, UINT32_MAX})
    EXPECT_EQ(MakePartitioner(GetParam(), {.k = k}).status().code(), StatusCode::kInvalidArgument);
}

INSTANTIATE_TEST_SUITE_P(All, EdgeMethodTest,
                         testing::Values(EdgeMethod::kHash, EdgeMethod::kGreedy, EdgeMethod::kHdrf, EdgeMethod::kDbh,
                                         EdgeMethod::kGrid, EdgeMethod::kPds));

TEST(EdgePartitioners, NameTheNearestCountsThatTheyCanTake) {
  const auto message = [](EdgeMethod method, uint32_t k) {
    return MessageOf(MakePartitioner(method, {.k = k}).status());
  };
  EXPECT_THAT(message(EdgeMethod::kGrid, 30), HasSubstr("the nearest are 25 and 36"));
  EXPECT_THAT(message(EdgeMethod::kGrid, 5000), HasSubstr("the nearest is 1024"));
  EXPECT_THAT(message(EdgeMethod::kPds, 30), HasSubstr("the nearest are 13 and 31"));
  EXPECT_THAT(message(EdgeMethod::kPds, 6), HasSubstr("the nearest is 7"));
}

TEST(EdgePartitioners, GridAndPdsBoundTheReplicasOfAVertex) {
  const EdgeList edges = SkewedGraph(200, 10'000, 3);
  for (const auto& [method, k, bound] : {std::tuple(EdgeMethod::kGrid, 25U, 9U), {EdgeMethod::kPds, 31U, 6U}}) {
    const auto uncapped = ValueOf(MakePartitioner(method, {.k = k, .min_edges = 1'000'000}));
    EdgePass pass(*uncapped);
    pass.Assign(edges);
    for (size_t vertex = 0; vertex < pass.replicas().rows(); ++vertex) EXPECT_LE(pass.replicas().Count(vertex), bound);
  }
}

TEST(EdgePartitioners, DifferenceSetsHaveEachDifferenceOnce) {
  for (const uint32_t p : {2U, 3U, 5U, 7U, 11U, 13U, 17U, 19U, 23U, 29U, 31U}) {
    const uint32_t k = p * p + p + 1;
    const std::vector<uint32_t> residues = PerfectDifferenceSet(p);
    std::vector<uint32_t> counts(k);
    for (const uint32_t a : residues) {
      for (const uint32_t b : residues) ++counts[(a + k - b) % k];
    }
    EXPECT_EQ(counts[0], p + 1);
    EXPECT_EQ(std::ranges::count(counts, 1U), k - 1) << p;
  }
}

TEST(EdgePartitioners, AnEmptyStreamHasAReport) {
  const PartitionReport report = ReportOf(*ValueOf(MakePartitioner(EdgeMethod::kHdrf, {.k = 4})), {});
  EXPECT_EQ(report.replication, 1);
  EXPECT_EQ(report.balance, 1);
}

}  // namespace
}  // namespace past::partition
