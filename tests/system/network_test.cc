// `rings`, `rank` and `partition` on the stored graph, on one server and on clusters.
#include <future>

#include "client/calls.h"
#include "support/brute_force.h"
#include "support/plain_network.h"
#include "support/waiting.h"
#include "support/world.h"
#include "system/deployment.h"

namespace past {
namespace {

// Villages whose people mostly stay at home, a long chain, and an airport that many have been to. Objects and locations
// share keys, and some keys are long.
std::vector<Edge> Villages(uint64_t seed, int64_t people = 600) {
  Dice dice(seed);
  std::vector<Edge> edges;
  const auto see = [&](std::string object, const std::string& location) {
    const Position position = At(static_cast<double>(KeyHash(location) % 80), 8);
    edges.push_back({std::move(object), kNewYear + dice.Between(0, kDay), location, position});
  };
  for (int64_t person = 0; person < people; ++person) {
    const std::string key = person % 7 == 0 ? fmt::format("a long key number {}", person) : std::to_string(person);
    for (int64_t left = dice.Between(0, 12); left > 0; --left)
      see(key, std::to_string((person % (people / 15) * 10) + dice.Between(0, 9)));
    if (dice.OneIn(5)) see(key, "airport");
  }
  for (int link = 0; link < 200; ++link) see(fmt::format("c{}", link / 2), fmt::format("c{}", (link + 1) / 2));
  return edges;
}

template <typename Op>
StatusOr<std::vector<typename Op::Row>> AskAbout(Client& client, typename Op::Request request, const Call& call = {}) {
  return AskForAll<Op>(client.connection(), call, std::move(request));
}

class Networks : public testing::TestWithParam<size_t> {
 protected:
  Networks() { past.Write(edges); }

  const std::vector<Edge> edges = Villages(GetParam());
  Deployment past{{}, GetParam()};
};

TEST_P(Networks, RingsAndRanksAgreeWithTheirDefinitionsWhateverThePartitions) {
  for (const api::NetworkChoice& choice :
       {api::NetworkChoice{},
        {.max_visitors = 30},
        {.range = {.end = kNewYear + (5 * kHour)}, .ignore_locations = {"airport"}}}) {
    const PlainNetwork plain(edges, choice);
    const std::vector<api::Rank::Row> ranks = Must(AskAbout<api::Rank>(past.client(), {choice}));
    EXPECT_TRUE(plain.AgreesWith(ranks));
    for (const api::Partitioning& cut : {api::Partitioning{}, {"hash", 0}, {"pds", 7}, {"greedy", 70}}) {
      EXPECT_EQ(Must(AskAbout<api::Rings>(past.client(), {choice, cut})), plain.Rings()) << cut.method;
      if (cut.k < 10) {
        EXPECT_EQ(Must(AskAbout<api::Rank>(past.client(), {choice, cut})), ranks) << cut.method;
      }
    }
  }
  for (const double damping : {0.0, 0.3, 0.99})
    EXPECT_TRUE(
        PlainNetwork(edges).AgreesWith(Must(AskAbout<api::Rank>(past.client(), {.damping = damping})), damping));
  EXPECT_THAT(Must(AskAbout<api::Rank>(past.client(), {{.range = {.end = kNewYear}}})), testing::IsEmpty());
}

TEST_P(Networks, EveryEdgeAndVertexIsPlacedOnceWithinTheCap) {
  const PlainNetwork plain(edges, {.max_visitors = 30});
  PlainNetwork placed;
  std::map<uint32_t, uint64_t> loads;
  const auto rows = Must(AskAbout<api::PartitionEdges>(past.client(), {{.max_visitors = 30}, {"hdrf", 4}}));
  for (const auto& [object, location, partition] : rows) {
    const auto& known = placed.neighbours[{VertexKind::kObject, object}];
    EXPECT_FALSE(known.contains({VertexKind::kLocation, location}));
    placed.Join({VertexKind::kObject, object}, {VertexKind::kLocation, location});
    EXPECT_LE(++loads[partition], partition::Capacity(rows.size(), 4));
  }
  EXPECT_NE(placed.neighbours, plain.neighbours);  // Some objects were only at the airport.
  for (const auto& row : Must(AskAbout<api::PartitionVertices>(past.client(), {{.max_visitors = 30}, {"fennel", 4}})))
    placed.neighbours[{row.kind == "object" ? VertexKind::kObject : VertexKind::kLocation, row.vertex}];
  EXPECT_EQ(placed.neighbours, plain.neighbours);
}

TEST_P(Networks, CompanionsAreJoinedWhereSimilarListsThem) {
  const api::NetworkChoice choice{.via = "companions", .max_visitors = 30, .within = {.time = kHour}, .min_places = 2};
  BruteForce truth;
  truth.Add(edges);
  const BruteForce quiet = truth.Where([](const Edge& edge) { return edge.location != "airport"; });
  PlainNetwork plain;
  for (const ObjectSummary& each : quiet.FindObjects({})) {
    for (const Companion& other :
         quiet.Similar({.object = each.object, .within = choice.within, .limit = 0, .min_places = 2})) {
      if (each.object < other.object)
        plain.Join({VertexKind::kObject, each.object}, {VertexKind::kObject, other.object});
    }
  }
  ASSERT_GT(plain.neighbours.size(), 20);
  EXPECT_EQ(Must(AskAbout<api::Rings>(past.client(), {choice})), plain.Rings());
  EXPECT_TRUE(plain.AgreesWith(Must(AskAbout<api::Rank>(past.client(), {choice}))));
}

INSTANTIATE_TEST_SUITE_P(Workers, Networks, testing::Values(0, 3, 5));

TEST(Network, AnswersDoNotDependOnMemory) {
  std::vector<Edge> edges;
  edges.reserve(60'000);
  for (int i = 0; i < 60'000; ++i)
    edges.push_back({std::to_string(i / 100), kNewYear + i, std::to_string((i * 7) % 331), At(50, 8)});
  const auto answers = [&](worker::NodeOptions options, size_t workers) {
    Deployment past(std::move(options), workers);
    past.Write(edges);
    return std::pair(Must(AskAbout<api::Rank>(past.client(), {})),
                     Must(AskAbout<api::PartitionEdges>(past.client(), {{}, {"hdrf", 3}})));
  };
  EXPECT_TRUE(answers({}, 0) == answers({.query_bytes = size_t{1} << 20}, 3));
}

TEST(Network, OneThatDoesNotFitIsRefusedWithAdvice) {
  Deployment past({.query_bytes = size_t{1} << 20});
  past.Write(Villages(1, 15'000));
  EXPECT_THAT(AskAbout<api::Rings>(past.client(), {}), Fails(StatusCode::kResourceExhausted, "holding the network"));
}

TEST(Network, RankSendsFarFewerBytesWithHdrfThanWithHashing) {
  Deployment past({}, 5);
  past.Write(Villages(1, 3000));
  const auto bytes_with = [&](const char* method) {
    Explanation explanation;
    Must(AskAbout<api::Rank>(past.client(), {{}, {method}}, {.explanation = &explanation}));
    EXPECT_EQ(explanation.workers.size(), 5);
    return static_cast<double>(explanation.network_bytes);
  };
  EXPECT_LT(bytes_with("hdrf"), 0.6 * bytes_with("hash"));
}

TEST(Network, AStepMayBeLargerThanAMessage) {
  constexpr int kObjects = 250'000;
  EdgeBatch chain;
  for (int i = 0; i < 2 * kObjects; ++i)
    chain.Add({std::to_string(i / 2), kNewYear + i, std::to_string((i + 1) / 2), At(50, 8)});
  Deployment past({.query_bytes = size_t{2} << 30}, 2);
  Must(past.client().Write(past.graph, chain));
  EXPECT_THAT(Must(AskAbout<api::Rings>(past.client(), {.limit = 1})),
              testing::ElementsAre(api::Rings::Row{"0", 1, kObjects}));
}

TEST(Network, AWorkerThatDiesGivesARetryOrAnErrorAndNeverAWrongRank) {
  Deployment past({}, 3, coordinator::CoordinatorOptions{.lease = std::chrono::seconds(1)});
  past.Write(Villages(1));
  const std::vector<api::Rank::Row> expected = Must(AskAbout<api::Rank>(past.client(), {}));
  const auto hasty = Must(Client::Connect({.servers = {past.address()}, .patience = {}}));
  std::atomic<bool> enough = false;
  std::atomic<int> answered = 0;
  auto asker = std::async(std::launch::async, [&] {
    while (!enough) {
      const auto rows = AskAbout<api::Rank>(*hasty, {});
      EXPECT_TRUE(rows.ok() ? *rows == expected : absl::IsUnavailable(rows.status())) << rows.status();
      answered += rows.ok() ? 1 : 0;
    }
  });
  EXPECT_TRUE(Eventually([&] { return answered > 0; }, std::chrono::seconds(30)));
  past.StopWorker(2, /*cleanly=*/false);
  const int before = answered;
  EXPECT_TRUE(Eventually([&] { return answered > before + 1; }, std::chrono::seconds(30)));
  enough = true;
  asker.get();
}

}  // namespace
}  // namespace past
