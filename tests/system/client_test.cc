// The C++ client, and through it graphs and properties.
#include <thread>

#include "support/process.h"
#include "support/waiting.h"
#include "system/deployment.h"

namespace past {
namespace {

using testing::ElementsAre;
using testing::FieldsAre;
using testing::IsEmpty;

Edge NthEdge(int i) { return {std::to_string(i % 10), kNewYear + (i * kSecond), "x", At(1, 1)}; }

TEST(Writer, BatchesSingleEdgesAndSendsTheLastByItself) {
  Deployment past;
  past.Write({});
  std::vector<Edge> rejected;
  const auto writer = past.client().NewWriter(
      {.on_bad_row = OnBadRow::kSkip, .batch_rows = 100, .on_rejected = [&](const Edge& edge, const Rejection&) {
         rejected.push_back(edge);
       }});
  const Edge lost{"a", kNewYear, "nowhere"};
  ASSERT_OK(writer->Add(lost));
  for (int i = 0; i < 1050; ++i) ASSERT_OK(writer->Add(NthEdge(i)));
  EXPECT_TRUE(Eventually([&] { return past.ask().Stats().edges == 1050; }));
  ASSERT_OK(writer->Flush());
  EXPECT_THAT(rejected, ElementsAre(lost));
}

TEST(Writer, CarriesOnThroughCrashesOfTheServer) {
  Deployment past;
  const auto writer = past.client().NewWriter({.batch_rows = 10});
  std::atomic<int> sent = 0;
  std::atomic<bool> enough = false;
  std::jthread sender([&] {
    while (!enough && writer->Add(NthEdge(sent)).ok()) ++sent;
  });
  for (int crash = 0; crash < 2; ++crash) {
    const int before = sent;
    EXPECT_TRUE(Eventually([&] { return sent > before + 500; }));
    past.Restart(/*cleanly=*/false);
  }
  enough = true;
  sender.join();
  ASSERT_OK(writer->Flush());
  EXPECT_EQ(past.ask().Stats().edges, sent);
}

TEST(Writer, ARefusedBatchFailsIt) {
  Deployment past;
  const auto writer = past.client().NewWriter();
  ASSERT_OK(writer->Send(BatchOf({NthEdge(0), {"a", kNewYear, "nowhere"}})));
  EXPECT_THAT(writer->Flush(), Fails(StatusCode::kInvalidArgument, "row 1: location is not in the catalogue"));
  EXPECT_EQ(past.ask().Stats().edges, 0U);
}

TEST(Client, PassesOverADeadServerAndGivesUpOnlyIfAllAre) {
  Deployment past;
  const std::string dead = FreeAddress();
  const auto client =
      Must(Client::Connect({.servers = {dead, past.address()}, .patience = std::chrono::milliseconds(300)}));
  const auto writer = client->NewWriter();
  for (int i = 0; i < 20; ++i) ASSERT_OK(writer->Send(BatchOf({NthEdge(i)})));
  ASSERT_OK(writer->Flush());
  EXPECT_EQ(Must(client->Stats({})).edges, 20U);

  past.Stop(/*cleanly=*/true);
  EXPECT_THAT(client->Stats({}), Fails(StatusCode::kUnavailable, dead));
  ASSERT_OK(writer->Add(NthEdge(20)));
  EXPECT_THAT(writer->Flush(), Fails(StatusCode::kUnavailable, "--timeout"));
}

TEST(Graphs, AreApartAndKeepTheirOwnSettings) {
  Deployment past;
  Client& client = past.client();
  const GraphSettings ships{
      .name = "ships", .slots = 64, .region_width_m = 5000, .time_unit = kHour, .codec = Codec::kSnappy};
  EXPECT_EQ(Must(client.CreateGraph({"ships", 64, 5000, kDay, Codec::kSnappy})).time_unit, kDay);
  EXPECT_EQ(Must(client.UpdateGraph({.name = "ships", .time_unit = kHour})), ships);
  past.Write({NthEdge(1)});
  past.Restart(/*cleanly=*/false);
  EXPECT_THAT(Must(client.ListGraphs()), ElementsAre(GraphSettings(), ships));
  EXPECT_EQ(Must(client.Stats({.graph = "ships"})).edges, 0U);

  EXPECT_THAT(client.CreateGraph({.name = "ships"}), Fails(StatusCode::kAlreadyExists, "ships"));
  EXPECT_THAT(client.UpdateGraph({.name = "ships", .slots = 65}), Fails(StatusCode::kFailedPrecondition, "fixed"));
  EXPECT_THAT(client.CreateGraph({.name = "../x"}), Fails(StatusCode::kInvalidArgument, "cannot name a graph"));
  EXPECT_THAT(client.CreateGraph({.name = "x", .region_width_m = NAN}),
              Fails(StatusCode::kInvalidArgument, "region width"));
  ASSERT_OK(client.DropGraph(past.graph));
  EXPECT_THAT(client.Stats({}), Fails(StatusCode::kNotFound, "no graph 'default'"));
  past.Write({NthEdge(2)});
  EXPECT_THAT(past.ask().Export(), ElementsAre(NthEdge(2)));
}

TEST(Properties, OnObjectsAndLocationsTheNewestWriteWinsEvenIfTheClockGoesBack) {
  SkippingClock clock;
  Deployment past({.store = {.clock = &clock}});
  for (const Properties& properties : {Properties{{"kind", "z"}, {"size", int64_t{9}}}, Properties{{"kind", "a"}}}) {
    ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{"car", properties}}));
    past.Locate({{.key = "cam", .position = At(1, 1), .properties = properties}});
    clock.SetWallBy(-std::chrono::hours(1));
  }
  past.Restart(/*cleanly=*/false);
  const Properties newest{{"kind", "a"}, {"size", int64_t{9}}};
  const std::vector<std::string> keys = {"car", "unknown"};
  EXPECT_THAT(Must(past.client().GetObjects(past.graph, keys)),
              FieldsAre(ElementsAre(newest, IsEmpty()), ElementsAre("kind", "size"), ElementsAre(kTexts, kIntegers)));
  std::vector<LocationRow> listed;
  ASSERT_OK(past.client().ListLocations(past.graph, [&](std::vector<LocationRow> rows) {
    listed = std::move(rows);
    return OkStatus();
  }));
  EXPECT_THAT(listed, ElementsAre(LocationRow{.key = "cam", .position = At(1, 1), .properties = newest}));
}

TEST(Properties, AnAnswerHasThoseOfItsEdgesLocationsAndObjects) {
  Deployment past;
  past.Locate({{.key = "cam", .position = At(1, 1), .properties = {{"name", "North gate"}, {"kind", "fixed"}}}});
  ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{"car", {{"colour", "red"}}}}));
  past.Write({{"car", kNewYear, "cam", std::nullopt, {{"kind", "read"}, {"time", 0.5}}}});
  const auto with = [&](const PropertyChoice& choice) {
    return past.ask().Trace({.object = "car", .with = choice}).at(0).properties;
  };

  EXPECT_EQ(with({.names = {"colour", "name", "kind", "location.kind", "nothing"}}),
            (Properties{{"colour", "red"}, {"name", "North gate"}, {"kind", "read"}, {"location.kind", "fixed"}}));
  EXPECT_THAT(past.ask().columns(), ElementsAre("colour", "name", "kind", "location.kind", "nothing"));
  EXPECT_EQ(with({.all = true}).size(), 5U);
  EXPECT_THAT(past.ask().columns(),
              ElementsAre("kind", "edge.time", "location.kind", "location.name", "object.colour"));
}

TEST(Pruning, QueriesReadLittleMoreThanTheyNeed) {
  Deployment past({.store = {.block_rows = 64}});
  std::vector<Edge> edges(20'000);
  for (size_t i = 0; i < edges.size(); ++i) {
    edges[i] = {std::to_string(i % 200),
                kNewYear + (static_cast<Micros>(i / 200) * kDay),
                "x",
                At(static_cast<double>(i % 20), 0),
                {{"note", std::string(99, 'n') + std::to_string(i)}}};
  }
  past.Write(edges);
  past.Flush();
  Asker& ask = past.ask();
  const auto blocks = [&](Layout layout) { return ask.explanation().reads[layout].blocks; };

  EXPECT_EQ(ask.Trace({.object = "7"}).size(), 100U);
  EXPECT_EQ(ask.explanation().chosen, Plan::kKey);
  EXPECT_GT(blocks(Layout::kKey), 0U);
  EXPECT_LE(blocks(Layout::kKey), 3U);
  EXPECT_LT(ask.explanation().reads.key.bytes, 1000U) << "it read properties";

  EXPECT_EQ(ask.Similar({.object = "7"}).size(), 9U);
  EXPECT_EQ(ask.explanation().chosen, Plan::kKeyAndSpace);
  EXPECT_GT(blocks(Layout::kSpace), 0U);
  EXPECT_LE(blocks(Layout::kSpace), 20U) << "of over 300, by distance";
  EXPECT_EQ(
      ask.Similar({.object = "7", .range = {.begin = kNewYear + (50 * kDay), .end = kNewYear + (51 * kDay)}}).size(),
      9U);
  EXPECT_GT(blocks(Layout::kSpace), 0U);
  EXPECT_LE(blocks(Layout::kSpace), 3U) << "by time";

  EXPECT_THAT(ask.Clones(), IsEmpty());
  EXPECT_EQ(ask.explanation().chosen, Plan::kKey);
  EXPECT_LT(ask.explanation().reads.key.edges, edges.size() / 10) << "by the top speeds of blocks";
}

TEST(Sessions, ClientsThatNeverPauseKeepNeitherOthersOutNorTheServerFromStopping) {
  Deployment past;
  past.Write({{"a", kNewYear, "", At(1, 1)}});
  std::atomic<int> answers = 0;
  std::vector<Status> endings(3);
  std::vector<std::jthread> clients;
  clients.reserve(endings.size());
  for (Status& ending : endings) {
    clients.emplace_back([&] {
      const auto client = Must(Client::Connect({.servers = {past.address()}, .patience = {}}));
      while ((ending = client->Similarity({}, {.object = "a", .other = "a"}).status()).ok()) ++answers;
    });
  }
  ASSERT_TRUE(Eventually([&] { return answers > 3000; }));
  for (int i = 1; i <= 20; ++i) past.Write({{"b", kNewYear + i, "", At(1, 1)}});
  EXPECT_EQ(past.ask().Trace({.object = "b"}).size(), 20U);
  past.Stop(/*cleanly=*/true);
  clients.clear();
  EXPECT_THAT(endings, testing::Each(Fails(StatusCode::kUnavailable, "")));
}

}  // namespace
}  // namespace past
