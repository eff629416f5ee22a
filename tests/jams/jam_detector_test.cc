// Live alerts come in time for what holds cars up, and for nothing else.
#include "traffic/live/jam_detector.h"

#include "query/split_graph.h"
#include "support/town.h"

namespace past::traffic {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using enum Alert::Kind;

constexpr int kOnsetS = 20 * 60;
constexpr int kBatchS = 20;

double SecondOf(const Sighting& sighting) { return static_cast<double>(sighting.time - kNewYear) / kSecond; }

struct Raised : Alert {
  int second = 0;

  std::string name() const { return from.location + to.location; }
};

void PrintTo(const Raised& alert, std::ostream* out) {
  *out << fmt::format("kind {} for {} at {} s: {:.0f}/km, {}, {} overdue", static_cast<int>(alert.kind), alert.name(),
                      alert.second, alert.density_per_km, NameOf(alert.grade), alert.overdue);
}

// A watch of two workers' edges, with a wall clock that keeps their time.
class WatchedFeed {
 public:
  explicit WatchedFeed(std::vector<Edge> edges, WatchQuery query = {})
      : edges_(std::move(edges)), query_(std::move(query)), detector_(std::in_place, query_, JamCursor()) {}

  // Delivers the edges up to that second in one batch.
  void Deliver(int second) {
    std::vector<Edge> batch;
    for (; sent_ < edges_.size() && edges_[sent_].time < TimeAt(second); ++sent_) batch.push_back(edges_[sent_]);
    Write(batch);
    Wait(second);
  }

  void Write(const std::vector<Edge>& batch) {
    if (batch.empty()) return;
    const graphstore::RoundPart part{
        .edges = ingest::Admit(BatchOf(batch), {}, OnBadRow::kSkip, *graph_->snapshot()->catalogue).edges};
    Must(graph_->Append({&part, 1}));
    detector_->Note(graphstore::MinutesOf(part.edges.times));
  }

  void Wait(int second) {
    second_ = second;
    const Micros wall = TimeAt(second) + wall_ahead;
    if (!detector_->IsDue(wall)) return;
    query::SplitShard shard(graph_, 2, std::nullopt);
    const StopSignal stop;
    query::QueryContext context(stop, memory_bytes);
    const StatusOr<std::vector<Alert>> found = detector_->Examine(shard, context, wall);
    status.Update(found.status());
    for (const Alert& alert : found.value_or(std::vector<Alert>())) alerts.push_back({alert, second});
    detector_->Rest(0, wall);
    ++examinations;
  }

  void Follow(int until_s, int batch_s = kBatchS) {
    while (second_ < until_s) Deliver(second_ + batch_s);
  }

  void Resume() {
    const JamCursor cursor = detector_->cursor();
    detector_.emplace(query_, cursor);
  }

  std::set<std::string> Names(Alert::Kind kind) const {
    EXPECT_OK(status);
    std::set<std::string> names;
    for (const Raised& alert : alerts) {
      if (alert.kind == kind) names.insert(alert.name());
    }
    return names;
  }

  Raised First(Alert::Kind kind, std::string_view name) const {
    const auto found =
        std::ranges::find_if(alerts, [&](const Raised& alert) { return alert.kind == kind && alert.name() == name; });
    if (found != alerts.end()) return *found;
    ADD_FAILURE() << "no alert for " << name;
    return {};
  }

  std::vector<Raised> alerts;
  Status status;
  int examinations = 0;
  Micros wall_ahead = 0;
  size_t memory_bytes = size_t{64} << 20;

 private:
  static Micros TimeAt(int second) { return kNewYear + (second * kSecond); }

  std::vector<Edge> edges_;
  size_t sent_ = 0;
  int second_ = 0;
  WatchQuery query_;
  std::optional<JamDetector> detector_;
  TempDir dir_;
  std::unique_ptr<graphstore::GraphStore> store_ = Must(graphstore::GraphStore::Open({.directory = dir_.path()}));
  std::shared_ptr<graphstore::Graph> graph_ = Must(store_->Put(graphstore::GraphId{1}, {}));
};

Town WithHeadway(Town town, const std::set<std::string, std::less<>>& links, int headway_s, int until_s = kNever) {
  town.headway_s = [=](std::string_view link, int second) {
    return links.contains(link) && second >= kOnsetS && second < until_s ? headway_s : 2;
  };
  return town;
}

std::vector<Edge> WithoutCameras(std::vector<Edge> edges, std::string_view cameras, int until_s = kNever) {
  const TimeRange outage{.begin = kNewYear + (kOnsetS * kSecond), .end = kNewYear + (until_s * kSecond)};
  std::erase_if(edges, [&](const Edge& edge) {
    return outage.Contains(edge.time) && cameras.find(edge.location) != std::string::npos;
  });
  return edges;
}

void FollowFromOnset(WatchedFeed& feed, int minutes) {
  feed.Deliver(kOnsetS);
  feed.Follow(kOnsetS + (60 * minutes));
}

class LiveJams : public testing::TestWithParam<uint64_t> {
 protected:
  const Town town{.seed = GetParam()};
  const Town real_town{.seed = GetParam(), .parking_percent = 20, .missed_percent = 10};
  const Town single_road{.seed = GetParam(), .routes = {{"wabce", 600}}};
};
INSTANTIATE_TEST_SUITE_P(Seeds, LiveJams, testing::Values(1, 2, 3));

TEST_P(LiveJams, ABlockageIsReportedWithinThreeMinutesWithItsFeeder) {
  WatchedFeed feed(WithHeadway(town, {"ab"}, kNever).Drive(1800));
  FollowFromOnset(feed, 10);
  EXPECT_THAT(feed.Names(kJam), ElementsAre("ab"));
  EXPECT_THAT(feed.Names(kFeeder), ElementsAre("wa"));
  EXPECT_THAT(feed.Names(kSilent), IsEmpty());
  const Raised first = feed.First(kJam, "ab");
  EXPECT_LE(first.second, kOnsetS + 180);
  EXPECT_EQ(first.grade, Grade::kSevere);
  EXPECT_EQ(first.green_change, -0.5);

  // One for each interval. The second has the cars of five minutes, at 500 an hour.
  std::erase_if(feed.alerts, [](const Raised& alert) { return alert.kind != kJam; });
  ASSERT_EQ(feed.alerts.size(), 2);
  EXPECT_EQ(feed.alerts[1].to.time, kNewYear + (25 * kMinute));
  EXPECT_NEAR(static_cast<double>(feed.alerts[1].overdue), 42, 15);
  EXPECT_EQ(feed.alerts[1].jam, 1);
}

TEST_P(LiveJams, AThrottleIsReportedWithinFiveMinutesWithAdvice) {
  WatchedFeed feed(WithHeadway(town, {"ab"}, 20).Drive(1800));
  FollowFromOnset(feed, 10);
  EXPECT_THAT(feed.Names(kJam), ElementsAre("ab"));
  EXPECT_LE(feed.First(kJam, "ab").second, kOnsetS + 300);
  EXPECT_GT(feed.First(kJam, "ab").green_change, 0);
  EXPECT_THAT(feed.alerts, testing::Each(testing::Field(&Alert::green_change, testing::Le(0.5))));
  EXPECT_LT(feed.First(kFeeder, "wa").green_change, 0);
}

TEST_P(LiveJams, ParkingAndMissedReadsRaiseNothing) {
  WatchedFeed feed(real_town.Drive(5400));
  feed.Follow(5400, 40);
  EXPECT_OK(feed.status);
  EXPECT_THAT(feed.alerts, IsEmpty());
}

TEST_P(LiveJams, ABlockageShowsThroughParkingAndMissedReads) {
  WatchedFeed feed(WithHeadway(real_town, {"ab"}, kNever).Drive(1800));
  FollowFromOnset(feed, 10);
  EXPECT_THAT(feed.Names(kJam), ElementsAre("ab"));
  EXPECT_LE(feed.First(kJam, "ab").second, kOnsetS + 420);
}

TEST_P(LiveJams, ADeadCameraIsSilentAndNoJamEvenWhenItComesBack) {
  for (const std::string camera : {"w", "a", "b", "e"}) {
    WatchedFeed feed(WithoutCameras(town.Drive(2100), camera, kOnsetS + 480));
    FollowFromOnset(feed, 12);
    EXPECT_THAT(feed.Names(kJam), IsEmpty()) << camera;
    EXPECT_THAT(feed.Names(kSilent), ElementsAre(camera));
    EXPECT_NEAR(SecondOf(feed.First(kSilent, camera).from), kOnsetS, 60) << camera;
  }
}

// One car gets out in each cycle, so the link never pauses for long. A long queue would be 20 cars at this flow.
TEST_P(LiveJams, StragglersDoNotHideABlockage) {
  const Town busy{.seed = GetParam(), .routes = {{"wabce", 800}, {"nbs", 200}}};
  WatchedFeed feed(WithHeadway(busy, {"ab"}, 45).Drive(1500));
  feed.Deliver(kOnsetS);
  feed.Follow(1500, 10);
  EXPECT_LT(feed.First(kJam, "ab").overdue, 20);
}

TEST_P(LiveJams, TwoBlockedLinksFromOneCameraAreBothReportedWithinTwoMinutes) {
  const Town fork{.seed = GetParam(), .routes = {{"wabce", 400}, {"wap", 400}, {"nbs", 300}, {"ep", 300}}};
  WatchedFeed feed(WithHeadway(fork, {"ab", "ap"}, kNever).Drive(1800));
  feed.Deliver(kOnsetS);
  feed.Follow(1800, 10);
  for (const std::string_view link : {"ab", "ap"}) EXPECT_LT(feed.First(kJam, link).second, kOnsetS + 120) << link;
}

// The camera then sees nothing in every green of that road, which is no outage.
TEST_P(LiveJams, ABlockageIsReportedAlthoughItsCameraPausesInEveryCycle) {
  const Town busy{.seed = GetParam(), .routes = {{"wabce", 800}, {"nbs", 750}}};
  WatchedFeed feed(WithHeadway(busy, {"ab"}, kNever).Drive(1800));
  FollowFromOnset(feed, 6);
  EXPECT_THAT(feed.Names(kJam), testing::Contains("ab"));
  EXPECT_LE(feed.First(kJam, "ab").second, kOnsetS + 180);
}

TEST_P(LiveJams, AShortOutageOfACameraIsNoJam) {
  const Town busy{.seed = GetParam(), .routes = {{"wabce", 700}, {"nbs", 700}}};
  for (const int length_s : {40, 60, 80}) {
    WatchedFeed feed(WithoutCameras(busy.Drive(1500), "b", kOnsetS + length_s));
    feed.Deliver(kOnsetS);
    feed.Follow(1500, 10);
    EXPECT_THAT(feed.Names(kJam), IsEmpty()) << length_s;
  }
}

TEST_P(LiveJams, OnASingleRoadTheCamerasFurtherOnTellABlockageFromADeadCamera) {
  WatchedFeed blocked(WithHeadway(single_road, {"ab"}, kNever).Drive(1800));
  FollowFromOnset(blocked, 8);
  EXPECT_THAT(blocked.Names(kJam), ElementsAre("ab"));
  EXPECT_THAT(blocked.Names(kSilent), IsEmpty());

  WatchedFeed dead(WithoutCameras(single_road.Drive(1800), "b"));
  FollowFromOnset(dead, 8);
  EXPECT_THAT(dead.Names(kJam), IsEmpty());
  EXPECT_THAT(dead.Names(kSilent), ElementsAre("b"));

  WatchedFeed last(WithHeadway(single_road, {"ce"}, kNever).Drive(1800));
  FollowFromOnset(last, 8);
  EXPECT_THAT(last.Names(kJam), IsEmpty());
  EXPECT_THAT(last.Names(kSilent), ElementsAre("e"));
}

TEST_P(LiveJams, TheTimerReportsAFeedThatStopsAndItsLostEdgesAreNoJam) {
  WatchedFeed feed(WithoutCameras(town.Drive(2100), "wabcepns", kOnsetS + 240));
  FollowFromOnset(feed, 12);
  EXPECT_THAT(feed.Names(kJam), IsEmpty());
  EXPECT_THAT(feed.Names(kSilent), ElementsAre(""));
  EXPECT_EQ(feed.First(kSilent, "").second, kOnsetS + 120);
}

TEST_P(LiveJams, ADetourIsNoJam) {
  std::vector<Edge> edges = Town{.seed = GetParam(), .routes = {{"wab", 300}, {"wap", 300}, {"nb", 300}}}.Drive(2400);
  std::set<std::string> diverted;
  for (Edge& edge : edges) {
    if (edge.location == "a" && edge.time > kNewYear + (kOnsetS * kSecond)) diverted.insert(edge.object);
    if (edge.location == "b" && diverted.contains(edge.object))
      edge = {edge.object, edge.time, "p", At(0.0036, 10.0036)};
  }
  WatchedFeed feed(edges);
  FollowFromOnset(feed, 15);
  EXPECT_THAT(feed.Names(kJam), IsEmpty());
}

TEST_P(LiveJams, ACameraThatAllDriversAvoidIsNotSilent) {
  std::vector<Edge> edges = Town{.seed = GetParam(), .routes = {{"wab", 300}, {"wap", 300}}}.Drive(1800);
  for (Edge& edge : edges) {
    if (edge.location == "b" && edge.time > kNewYear + (kOnsetS * kSecond))
      edge = {edge.object, edge.time, "p", At(0.0036, 10.0036)};
  }
  WatchedFeed feed(edges);
  FollowFromOnset(feed, 10);
  EXPECT_OK(feed.status);
  EXPECT_THAT(feed.alerts, IsEmpty());
}

TEST_P(LiveJams, AJamOnARoadIntoTheAreaEndsAlthoughCarsStillLeaveByIt) {
  constexpr int kClosedS = kOnsetS + 420;
  const Town two_ways{.seed = GetParam(), .routes = {{"wab", 500}, {"baw", 700}}};
  std::vector<Edge> edges = WithHeadway(two_ways, {"wa"}, 20, kClosedS).Drive(kClosedS + 600);
  std::map<std::string, bool> is_turned_away;
  for (const Edge& edge : edges)
    is_turned_away.try_emplace(edge.object, edge.location == "w" && edge.time >= kNewYear + (kClosedS * kSecond));
  std::erase_if(edges, [&](const Edge& edge) { return is_turned_away.at(edge.object); });
  WatchQuery query;
  query.hop_rule.interval = kMinute;
  WatchedFeed feed(edges, query);
  FollowFromOnset(feed, 17);
  EXPECT_THAT(feed.Names(kJam), ElementsAre("wa"));
  for (const Raised& alert : feed.alerts)
    EXPECT_TRUE(alert.kind != kJam || alert.second < kClosedS + 300) << alert.second;
}

TEST(LiveFeed, AReplayThatPausesIsNoOutage) {
  WatchedFeed feed(Town().Drive(kOnsetS));
  feed.wall_ahead = kDay;
  FollowFromOnset(feed, 10);
  EXPECT_THAT(feed.alerts, IsEmpty());
  EXPECT_EQ(feed.examinations, 1);
}

TEST(LiveFeed, AFeedInLongBatchesIsWaitedForOnceItsRhythmIsKnown) {
  WatchedFeed feed(Town().Drive(3000));
  for (int second = kOnsetS; second < 3000; second += kBatchS) {
    if (second % 300 == 0) feed.Deliver(second);
    feed.Wait(second);
    feed.Resume();
  }
  for (const Raised& alert : feed.alerts) EXPECT_LT(alert.second, kOnsetS + 300);
}

TEST(LiveFeed, LiveEdgesAreExaminedEveryTenSeconds) {
  WatchedFeed feed(Town().Drive(kOnsetS + 60));
  feed.Deliver(kOnsetS);
  feed.Follow(kOnsetS + 60, 1);
  EXPECT_LE(feed.examinations, 7);
}

TEST(LiveFeed, ACameraWhoseClockIsAheadMovesNothing) {
  for (const Micros lead : {10 * kMinute, 50 * kMinute, 400 * kDay}) {
    WatchedFeed feed(WithHeadway({}, {"ab"}, kNever).Drive(1800));
    feed.wall_ahead = kDay;
    for (int second = kOnsetS - 60; second <= kOnsetS + 180; second += kBatchS) {
      feed.Write({{fmt::format("x{}", second), kNewYear + (second * kSecond) + lead, "fast", At(1, 1)}});
      feed.Deliver(second);
    }
    EXPECT_THAT(feed.Names(kJam), ElementsAre("ab")) << lead;
    EXPECT_THAT(feed.Names(kSilent), IsEmpty()) << lead;
  }
}

TEST(ConnectedJams, LinksThatShareALocationHaveOneNumberWhichOutlastsAResumption) {
  Town town{.routes = {{"wabc", 400}, {"wap", 300}, {"nbc", 400}, {"es", 600}}};
  town.headway_s = [](std::string_view link, int second) {
    return (link == "es" && second >= kOnsetS - 300) || ((link == "ab" || link == "nb") && second >= kOnsetS) ? 25 : 2;
  };
  WatchedFeed feed(town.Drive(2400));
  feed.Deliver(kOnsetS - 300);
  feed.Follow(kOnsetS + 420);
  feed.Resume();
  feed.Follow(2400);
  EXPECT_THAT(feed.Names(kJam), ElementsAre("ab", "es", "nb"));
  for (const Raised& alert : feed.alerts) {
    if (alert.kind != kJam) continue;
    EXPECT_EQ(alert.jam, alert.name() == "es" ? 1 : 2) << alert.name() << " at " << alert.second;
  }
}

TEST(LearnedThresholds, AQueueInOneLaneIsFoundInOldEdgesButNotWithAHigherFixedThreshold) {
  // The queue reaches about 45 cars in 400 m.
  const std::vector<Edge> edges = WithHeadway({}, {"ab"}, 8, kOnsetS + 600).Drive(3 * 3600);
  WatchedFeed learned(edges);
  learned.Deliver(3 * 3600);
  EXPECT_THAT(learned.Names(kJam), ElementsAre("ab"));
  const Raised first = learned.First(kJam, "ab");
  EXPECT_LT(first.density_per_km, kJamDensityPerKm);
  EXPECT_EQ(first.overdue, 0);
  EXPECT_NEAR(SecondOf(first.to), kOnsetS, 300);

  WatchedFeed fixed(edges, {.density_per_km = 140});
  fixed.Deliver(3 * 3600);
  EXPECT_THAT(fixed.Names(kJam), IsEmpty());
}

TEST(LiveMemory, TooLittleEndsTheWatchWithAdvice) {
  WatchedFeed feed(Town().Drive(3600));
  feed.memory_bytes = 10'000;
  feed.Deliver(3600);
  EXPECT_THAT(feed.status, Fails(StatusCode::kResourceExhausted, "--memory"));
}

}  // namespace
}  // namespace past::traffic
