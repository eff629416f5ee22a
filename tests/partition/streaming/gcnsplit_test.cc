#include <limits>

#include <gmock/gmock.h>

#include "base/bytes.h"
#include "codec/checksum.h"
#include "partition/gcnsplit/network.h"
#include "partition/gcnsplit/serving.h"
#include "partition/gcnsplit/training.h"
#include "plain_partitioners.h"

namespace past::partition {
namespace {

constexpr std::array kHeuristics = {SplitHeuristic::kHighestOrLeastLoaded, SplitHeuristic::kHighestAvailable};

SplitModel SmallModel(SplitLoss loss, uint32_t steps, uint64_t seed = 1) {
  // HDRF finds the communities only if they come one after another.
  EdgeList edges = Communities(4, 50, 2000, 1);
  std::ranges::stable_sort(edges, {}, [](StreamEdge edge) { return std::pair(edge.from % 4, edge.from); });
  return ValueOf(
      TrainSplitModel(edges, CommunityFeatures(4, 50, 1),
                      {.k = 4, .loss = loss, .width = 16, .window_edges = 256, .steps = steps, .seed = seed}));
}

double ReplicationBy(const SplitModel& model, const EdgeList& edges, const FeatureTable& features) {
  const StreamOptions options{.k = model.k, .min_edges = edges.size()};
  return ReportOf(*ValueOf(MakeGcnSplit(model, features, kHeuristics[0], options)), edges).replication;
}

class SplitLossTest : public testing::TestWithParam<SplitLoss> {};

TEST_P(SplitLossTest, LearnsFromTagsWhatHoldsInAnotherGraph) {
  const EdgeList edges = Communities(4, 300, 10'000, 2);
  const double control =
      ReportOf(*ValueOf(MakeRandomControl(kHeuristics[0], {.k = 4, .min_edges = edges.size()})), edges).replication;
  EXPECT_LT(ReplicationBy(SmallModel(GetParam(), 600), edges, CommunityFeatures(4, 300, 2)), 0.8 * control);
}

TEST_P(SplitLossTest, ServesWhatTheNetworkSaysWithinTheCap) {
  const SplitModel model = SmallModel(GetParam(), 20);
  const EdgeList edges = SortedByVertex(SkewedGraph(400, 1000, 3));
  const FeatureTable features = CommunityFeatures(4, 80, 3);  // The other vertices have none.
  for (const SplitHeuristic heuristic : kHeuristics) {
    PlainLoads loads{std::vector<uint64_t>(model.k)};
    std::vector<PartitionId> expected;
    while (expected.size() < edges.size()) {
      Window window(model.encoding);
      window.Fill(std::span(edges).subspan(expected.size(), std::min<size_t>(256, 1000 - expected.size())), features);
      SplitNetwork network(model);
      const learn::MatrixView y = network.Forward(model.weights, window);
      for (size_t i = 0; i < window.edges().size(); ++i) {
        const StreamEdge edge = window.edges()[i];
        std::vector<double> scores(model.k);
        for (size_t p = 0; p < model.k; ++p)
          scores[p] = model.scores_vertices() ? std::max(y.Row(edge.from)[p], y.Row(edge.to)[p]) : y.Row(i)[p];
        const auto top = static_cast<PartitionId>(std::ranges::max_element(scores) - scores.begin());
        expected.push_back(loads.AddToBest([&](PartitionId partition) {
          return heuristic == SplitHeuristic::kHighestAvailable || partition == top ? scores[partition] : 0;
        }));
      }
    }
    const auto partitions = AssignAll(*ValueOf(MakeGcnSplit(model, features, heuristic, {.k = 4})), edges);
    EXPECT_EQ(partitions, expected);
    EXPECT_TRUE(EveryPrefixIsWithinCap(partitions, 4));
  }
}

INSTANTIATE_TEST_SUITE_P(All, SplitLossTest,
                         testing::Values(SplitLoss::kCut, SplitLoss::kHdrf, SplitLoss::kReplication));

TEST(GcnSplit, LearnsFromPositionsEvenIfSomeAreUnknown) {
  FeatureTable features(2);
  learn::Random random(1);
  for (VertexId vertex = 0; vertex < 1200; ++vertex) {
    std::array position = {(vertex % 2 == 0 ? 40.6F : 40.8F) + random.Within(0.02F),
                           (vertex % 4 < 2 ? -74.0F : -73.8F) + random.Within(0.02F)};
    if (vertex % 101 == 0) position = {std::numeric_limits<float>::quiet_NaN(), std::numeric_limits<float>::infinity()};
    features.Set(vertex, {}, position);
  }
  const SplitModel model = ValueOf(TrainSplitModel(Communities(4, 100, 2000, 1), features,
                                                   {.k = 4, .width = 16, .window_edges = 256, .steps = 600}));
  EXPECT_LT(ReplicationBy(model, Communities(4, 300, 10'000, 2), features), 1.4);
}

TEST(GcnSplit, HeuristicsDifferWhenTheFavouriteIsFull) {
  Loads loads(3, /*min_length=*/6);
  const std::array scores = {0.1F, 0.3F, 0.6F};
  for (const SplitHeuristic heuristic : kHeuristics) EXPECT_EQ(loads.Add(ApplyHeuristic(heuristic, scores, loads)), 2);
  EXPECT_EQ(ApplyHeuristic(SplitHeuristic::kHighestOrLeastLoaded, scores, loads), 0);
  EXPECT_EQ(ApplyHeuristic(SplitHeuristic::kHighestAvailable, scores, loads), 1);
}

TEST(GcnSplit, TheControlBeatsHashingWithinTheCap) {
  const EdgeList edges = SkewedGraph(2000, 10'000, 1);
  for (const SplitHeuristic heuristic : kHeuristics) {
    EXPECT_LT(ReportOf(*ValueOf(MakeRandomControl(heuristic, {.k = 6})), edges).replication,
              0.9 * ReportOf(*ValueOf(MakePartitioner(EdgeMethod::kHash, {.k = 6})), edges).replication);
    EXPECT_TRUE(EveryPrefixIsWithinCap(AssignAll(*ValueOf(MakeRandomControl(heuristic, {.k = 6})), edges), 6));
  }
}

TEST(GcnSplit, KeepsNothingForAVertex) {
  const SplitModel model = SmallModel(SplitLoss::kReplication, 1);
  const FeatureTable features(1);
  const auto partitioner = ValueOf(MakeGcnSplit(model, features, kHeuristics[0], {.k = 4}));
  const size_t before = partitioner->state_bytes();
  AssignAll(*partitioner, SkewedGraph(UINT32_MAX, 3000, 1));
  EXPECT_EQ(partitioner->state_bytes(), before);
}

TEST(GcnSplit, TheSeedDecidesTheModel) {
  const auto weights = [](uint64_t seed) { return SmallModel(SplitLoss::kReplication, 10, seed).weights; };
  EXPECT_EQ(weights(1), weights(1));
  EXPECT_NE(weights(1), weights(2));
}

TEST(GcnSplit, RefusesWhatItCannotLearnOrServe) {
  const EdgeList edges = {{0, 1}};
  EXPECT_TRUE(TrainSplitModel(edges, {}, {.k = 1, .steps = 3}).ok());
  EXPECT_FALSE(TrainSplitModel({}, {}, {.k = 2}).ok());
  EXPECT_FALSE(TrainSplitModel(edges, FeatureTable(kMaxFeatureColumns + 1), {.k = 2}).ok());
  for (const SplitTrainingOptions options : {SplitTrainingOptions{.k = 0},
                                             {.k = kMaxModelPartitions + 1},
                                             {.k = 2, .width = 0},
                                             {.k = 2, .window_edges = 0},
                                             {.k = 2, .steps = 0}})
    EXPECT_EQ(TrainSplitModel(edges, {}, options).status().code(), StatusCode::kInvalidArgument);

  const SplitModel model = SmallModel(SplitLoss::kReplication, 1);
  EXPECT_THAT(MessageOf(MakeGcnSplit(model, FeatureTable(1), kHeuristics[0], {.k = 5}).status()),
              testing::HasSubstr("trained for 4 partitions"));
  EXPECT_FALSE(MakeGcnSplit(model, FeatureTable(2), kHeuristics[0], {.k = 4}).ok());
}

TEST(SplitModelFile, HasTheDocumentedLayout) {
  SplitModel model{.k = 2, .width = 1, .window_edges = 256, .encoding = {.vocabulary = {7}, .scales = {{1, 2}}}};
  model.weights.resize(SplitNetwork(model).weight_count());
  using std::string_literals::operator""s;
  std::string expected = "PASTGCN\1\2"s + "\2\0\0\0\1\0\0\0\0\1\0\0"s + "\1\0\0\0\7\0\0\0\0\0\0\0"s +
                         "\1\0\0\0\0\0\x80\x3F\0\0\0\x40"s + "\x1A\0\0\0"s + std::string(26 * sizeof(float), '\0');
  PutFixed(expected, codec::Checksum(expected));
  EXPECT_EQ(EncodeModel(model), expected);
}

TEST(SplitModelFile, ComesBackWholeOrNotAtAll) {
  SplitModel model = SmallModel(SplitLoss::kCut, 3);
  const std::string bytes = EncodeModel(model);
  EXPECT_EQ(EncodeModel(ValueOf(DecodeModel(bytes))), bytes);
  for (size_t at = 0; at < bytes.size(); at += at < 200 ? 1 : 97) {
    std::string damaged = bytes;
    damaged[at] ^= 0x10;
    EXPECT_FALSE(DecodeModel(damaged).ok()) << at;
    EXPECT_FALSE(DecodeModel(bytes.substr(0, at)).ok()) << at;
  }
  EXPECT_FALSE(DecodeModel(bytes + "x").ok());
  model.weights.pop_back();
  EXPECT_EQ(DecodeModel(EncodeModel(model)).status().code(), StatusCode::kDataLoss);
}

TEST(SplitModelFile, IsUnderTwoMegabytesAtTheLimits) {
  SplitModel model{.k = kMaxModelPartitions, .width = kMaxModelWidth, .window_edges = 1};
  model.encoding.vocabulary.resize(kMaxVocabulary);
  model.encoding.scales.resize(kMaxFeatureColumns);
  model.weights.resize(SplitNetwork(model).weight_count());
  EXPECT_LT(EncodeModel(model).size(), 2'000'000);
}

}  // namespace
}  // namespace past::partition
