// A watch finds a blocked road on one server and on a cluster. tests/jams has the detector's own tests.
#include "support/town.h"
#include "system/deployment.h"

namespace past {
namespace {

// Fourteen minutes, in the last four of which the link from a to b is blocked.
std::vector<Edge> BlockedTown(Micros start) {
  Town town{.start = start};
  town.headway_s = [](std::string_view link, int second) { return link == "ab" && second >= 600 ? kNever : 2; };
  return town.Drive(840);
}

// The alerts for the edges that are there, and for those that are written once the watch has begun.
std::vector<Alert> JamAlertsFor(Deployment& past, const std::vector<Edge>& edges, const Call& call = {}) {
  std::vector<Alert> alerts;
  WatchQuery query{.duration = 0, .jams = true};
  const auto take = [&](const Alerts& news) {
    std::ranges::copy(news.alerts, std::back_inserter(alerts));
    query.cursor = news.cursor;
    return OkStatus();
  };
  Must(past.client().Watch(call, WatchQuery(query), take));
  if (edges.empty()) return alerts;
  past.Write(edges);
  Must(past.client().Watch(call, WatchQuery(query), take));
  return alerts;
}

TEST(WatchingJams, ABlockageRaisesTheSameAlertsOnOneServerAndOnACluster) {
  Deployment one;
  Must(one.client().CreateGraph({}));
  const std::vector<Alert> alerts = JamAlertsFor(one, BlockedTown(kNewYear));
  ASSERT_EQ(alerts.size(), 2);
  EXPECT_EQ(std::tuple(alerts[0].kind, alerts[0].from.location, alerts[0].to.location, alerts[0].jam, alerts[0].grade),
            std::tuple(Alert::Kind::kJam, "a", "b", 1, Grade::kSevere));
  EXPECT_GT(alerts[0].overdue, 15);
  EXPECT_EQ(std::tuple(alerts[1].kind, alerts[1].from.location, alerts[1].to.location, alerts[1].jam),
            std::tuple(Alert::Kind::kFeeder, "w", "a", 1));
  Deployment cluster({}, 3);
  Must(cluster.client().CreateGraph({}));
  EXPECT_EQ(JamAlertsFor(cluster, BlockedTown(kNewYear)), alerts);
}

TEST(WatchingJams, AJamThatIsUnderWayIsReportedAsTheWatchBeginsUnlessConditionsHideIt) {
  Deployment past;
  past.Write(BlockedTown(SystemClock().WallMicros() - (840 * kSecond)));
  EXPECT_THAT(JamAlertsFor(past, {}), testing::Contains(testing::Field(&Alert::kind, Alert::Kind::kJam)));
  Call call;
  call.where = {"location!=a"};
  for (const Alert& alert : JamAlertsFor(past, {}, call)) EXPECT_NE(alert.from.location, "a");
}

}  // namespace
}  // namespace past
