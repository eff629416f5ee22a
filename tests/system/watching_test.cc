// Metrics, health, running queries, and the formats that nodes agree on.
#include <future>
#include <regex>

#include "support/process.h"
#include "support/waiting.h"
#include "system/deployment.h"
#include "system/stream.h"

namespace past {
namespace {

using testing::AllOf;
using testing::ContainsRegex;
using testing::HasSubstr;

HttpAnswer Get(const Deployment& past, const std::string& path) {
  return HttpGet("http://" + past.node().http()->address() + path);
}

TEST(Metrics, CountWhatHappened) {
  Deployment past({.http = "127.0.0.1:0"}, 3, {.lease = kShortLease});
  past.Write(Stream(0, 1000));
  const auto writer = past.client().NewWriter({.on_bad_row = OnBadRow::kSkip});
  ASSERT_OK(writer->Send(BatchOf({Nth(1000), {.object = "a", .location = "unknown"}})));
  ASSERT_OK(writer->Flush());
  for (const Plan plan : {Plan::kKey, Plan::kKey, Plan::kSpace}) past.ask().Trace({.object = "1", .plan = plan});
  EXPECT_FALSE(past.client().Stats({.graph = "absent"}).ok());
  EXPECT_THAT(Get(past, "/metrics").body,
              AllOf(HasSubstr("\npast_ingest_edges_total 1001\n"), HasSubstr("\npast_ingest_rejected_total 1\n"),
                    HasSubstr("\npast_ingest_lag_seconds_count 2\n"),
                    HasSubstr(R"(past_query_seconds_count{call="Trace",plan="key"} 2)"),
                    HasSubstr(R"(past_query_seconds_count{call="Trace",plan="space"} 1)"),
                    HasSubstr(R"(past_requests_total{call="Stats",code="NOT_FOUND"} 1)"),
                    HasSubstr(R"(past_requests_total{call="Ingest",code="OK"} 1)"),
                    HasSubstr(R"(past_partitions_short_of_copies{graph="default",layout="key"} 0)")));
  EXPECT_TRUE(Eventually(
      [&] { return testing::Value(Get(past, "/metrics").body, ContainsRegex("past_skew_ratio 1\\.[0-9]")); }));
  EXPECT_TRUE(Must(past.client().GetClusterStatus()).in_sync);

  past.StopWorker(2);
  EXPECT_FALSE(Must(past.client().GetClusterStatus()).in_sync);  // At once, long before its lease has run out.
  EXPECT_TRUE(Eventually(
      [&] { return testing::Value(Get(past, "/metrics").body, HasSubstr(R"(past_workers{state="down"} 1)")); }));
  EXPECT_THAT(Get(past, "/metrics").body,
              AllOf(ContainsRegex(R"(past_partitions_short_of_copies\{graph="default",layout="space"\} [1-9])"),
                    HasSubstr(R"(past_partitions_unavailable{graph="default",layout="key"} 0)")));
  EXPECT_EQ(Get(past, "/readyz").status, 200);
  EXPECT_EQ(Get(past, "/other").status, 404);
  past.StopCoordinator();
  EXPECT_TRUE(Eventually([&] { return Get(past, "/readyz").status == 503; }));
  EXPECT_EQ(Get(past, "/healthz").status, 200);
}

TEST(Metrics, AreAllInTheManualAndIncludeAllThatTheAlertsAndTheDashboardUse) {
  Deployment past({.http = "127.0.0.1:0"});
  past.Write(Stream(0, 10));
  past.ask().Stats();
  const auto names_in = [](const std::string& text) {
    const std::regex name("past_[a-z_]+");
    const std::regex ending("_(bucket|sum|count)$");
    std::set<std::string> names;
    for (std::sregex_iterator match(text.begin(), text.end(), name); match != std::sregex_iterator(); ++match)
      names.insert(std::regex_replace(match->str(), ending, ""));
    return names;
  };
  std::set<std::string> served = names_in(Get(past, "/metrics").body);
  served.insert("past_certificate_expiry_timestamp_seconds");  // Only with TLS.
  EXPECT_EQ(names_in(ReadFile(InCheckout("docs/guides/monitoring.md"))), served);
  served.merge(names_in(ReadFile(InCheckout("docs/guides/brokers.md"))));  // A loader serves those.
  for (const std::string_view file : {"deploy/monitoring/alerts.yml", "deploy/monitoring/dashboard.json"})
    EXPECT_THAT(names_in(ReadFile(InCheckout(file))),
                AllOf(testing::SizeIs(testing::Gt(10)), testing::IsSubsetOf(served)))
        << file;
}

TEST(RunningQueries, AreListedAndCancelledThroughAnyWorker) {
  Deployment past({}, 2);
  past.Write(Stream(0, 50'000));
  const auto other = Must(Client::Connect({.servers = {past.address(1)}}));
  // Every edge is near every other, so this would take long.
  const std::vector<Edge> crowd = [] {
    std::vector<Edge> edges = Stream(0, 200'000);
    for (size_t i = 0; i < edges.size(); ++i)
      edges[i] = {i % 2 == 0 ? "a" : "b", kNewYear + static_cast<Micros>(i), "", Position{static_cast<int32_t>(i), 0}};
    return edges;
  }();
  past.Write(crowd);
  auto answer = std::async(std::launch::async, [&] {
    return other->Similarity({}, {.object = "a", .other = "b", .within = {.distance_m = 1000}});
  });
  std::vector<RunningQuery> running;
  ASSERT_TRUE(Eventually([&] { return !(running = Must(past.client().ListQueries()).queries).empty(); }));
  EXPECT_EQ(std::tie(running[0].worker, running[0].call, running[0].graph), std::tuple("w2", "Similarity", "default"));
  ASSERT_OK(past.client().CancelQuery(running[0].id));
  EXPECT_THAT(answer.get(), Fails(StatusCode::kAborted, "an operator has cancelled it"));
  EXPECT_THAT(past.client().CancelQuery(running[0].id), Fails(StatusCode::kNotFound, "query list"));
  EXPECT_OK(other->Stats({}));
}

TEST(Formats, ALaterReleaseRollsThroughAndItsFormatIsSwitchedOnOnlyOnceAllHaveIt) {
  const uint32_t now = Formats().newest;
  const Formats later{.oldest = now, .newest = now + 1};
  Deployment past({}, 3, {.lease = kShortLease});
  past.StopCoordinator();
  past.next_policy().formats = later;
  past.StartCoordinator();
  for (size_t i = 0; i < past.size(); ++i) {
    past.Write(Stream(100 * i, 100));
    EXPECT_THAT(past.client().UpgradeCluster(),
                Fails(StatusCode::kFailedPrecondition, fmt::format("worker w{} last ran", i + 1)));
    past.StopWorker(i);
    past.next_options(i).formats = later;
    past.StartWorker(i);
    ASSERT_TRUE(Eventually([&] { return Must(past.client().GetClusterStatus()).in_sync; }));
  }
  EXPECT_EQ(Must(past.client().GetClusterStatus()).format, now);
  EXPECT_EQ(Must(past.client().UpgradeCluster()), now + 1);
  EXPECT_EQ(past.ask().Export(), Stream(0, 300));

  // From then on the earlier release is refused: as a new worker, on a worker's store, and as the coordinator.
  const TempDir dir;
  const auto too_old = Fails(StatusCode::kFailedPrecondition, "from a newer version");
  EXPECT_THAT(
      worker::Node::Start({.store = {.directory = dir / "new"}, .listen = FreeAddress(), .join = past.options().join}),
      too_old);
  past.StopWorker(2);
  past.next_options(2).formats = {};
  EXPECT_THAT(worker::Node::Start(past.options(2)), too_old);
  past.StopCoordinator();
  const std::filesystem::path home = std::filesystem::path(past.options().store.directory).parent_path();
  EXPECT_THAT(coordinator::CoordinatorNode::Start({.listen = FreeAddress(), .directory = home / "coordinator"}),
              too_old);
}

TEST(Formats, AWorkerThatHasLeftTheClustersFormatBehindIsRefused) {
  const Deployment past({}, 1);
  const TempDir dir;
  const uint32_t next = Formats().newest + 1;
  EXPECT_THAT(worker::Node::Start({.store = {.directory = dir.path()},
                                   .listen = FreeAddress(),
                                   .join = past.options().join,
                                   .formats = {next, next}}),
              Fails(StatusCode::kFailedPrecondition, "run `past cluster upgrade` with an earlier version first"));
}

}  // namespace
}  // namespace past
