// Watch, on one server and on a cluster.
#include <future>
#include <latch>

#include "support/waiting.h"
#include "system/deployment.h"
#include "system/stream.h"

namespace past {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using testing::UnorderedElementsAre;
using Kind = Alert::Kind;

Sighting Seen(const Edge& edge) { return {edge.time, edge.location, *edge.position}; }
Alert Sighted(const Edge& edge) { return {.object = edge.object, .to = Seen(edge)}; }
Alert Cloned(const Edge& from, const Edge& to) { return {Kind::kClone, from.object, Seen(from), Seen(to)}; }
Edge Car(int minute, double lon) {
  return {"car", kNewYear + (minute * kMinute), fmt::format("km{}", lon), At(0, lon)};
}

// Connects anew for each look, with the cursor of the last.
struct Lookout {
  std::vector<Alert> Look(Client& client) {
    std::vector<Alert> all;
    query.duration = 0;
    Must(client.Watch(call, WatchQuery(query), [&](const Alerts& news) {
      all.insert(all.end(), news.alerts.begin(), news.alerts.end());
      query.cursor = news.cursor;
      return OkStatus();
    }));
    return all;
  }

  WatchQuery query;
  Call call;
};

// Stays connected. `each` runs before a message is taken.
class Listener {
 public:
  Listener(
      const std::vector<std::string>& servers, const WatchQuery& query, const std::function<void()>& each = [] {})
      : client_(Must(Client::Connect({.servers = servers}))), outcome_(std::async(std::launch::async, [=, this] {
          return client_->Watch({}, query, [&](const Alerts& news) {
            begun_ = true;
            each();
            const std::scoped_lock lock(mutex_);
            heard_.insert(heard_.end(), news.alerts.begin(), news.alerts.end());
            return leaving_ ? Error(StatusCode::kCancelled, "enough") : OkStatus();
          });
        })) {
    EXPECT_TRUE(Eventually([&] { return begun_.load(); }));
  }

  ~Listener() {
    leaving_ = true;
    EXPECT_THAT(outcome_.get(), Fails(StatusCode::kCancelled, "enough"));
  }

  template <typename Condition>
  bool Hears(Condition condition) {
    return Eventually([&] {
      const std::scoped_lock lock(mutex_);
      return condition(heard_);
    });
  }
  bool Hears(const Alert& alert) {
    return Hears([&](const std::vector<Alert>& heard) { return std::ranges::count(heard, alert) > 0; });
  }

 private:
  std::unique_ptr<Client> client_;
  std::mutex mutex_;
  std::vector<Alert> heard_;
  std::atomic<bool> begun_ = false;
  std::atomic<bool> leaving_ = false;
  std::future<Status> outcome_;
};

class Watch : public testing::TestWithParam<size_t> {
 protected:
  Watch() { past.Write({{"earlier", kNewYear, "depot", At(5, 5), {{"confidence", 1.0}}}}); }

  std::unique_ptr<Client> Last() { return Must(Client::Connect({.servers = {past.address(past.size() - 1)}})); }

  Deployment past{{.query_bytes = 8 << 20}, GetParam()};
};

TEST_P(Watch, TellsOfListedObjectsAndPlacesFromNowOnAndResumesAtAnyWorker) {
  Lookout lookout{{.objects = {"car", "earlier"}, .locations = {"gate", "geo:2,2"}}};
  past.Locate({{"gate", At(1, 1)}});
  EXPECT_THAT(lookout.Look(past.client()), IsEmpty());
  const Edge unnamed{"a bus with a long key", kNewYear + kHour, "geo:2,2", At(2, 2)};
  past.Write({Car(0, 0), {"van", kNewYear, "elsewhere", At(3, 3)}, {"van", kNewYear + kMinute, "gate"}});
  ASSERT_OK(Last()->Write(past.graph, BatchOf({unnamed})));
  Lookout twin = lookout;
  const auto all = UnorderedElementsAre(Sighted(Car(0, 0)), Sighted({"van", kNewYear + kMinute, "gate", At(1, 1)}),
                                        Sighted(unnamed));
  EXPECT_THAT(lookout.Look(*Last()), all);
  EXPECT_THAT(lookout.Look(past.client()), IsEmpty());
  EXPECT_THAT(twin.Look(past.client()), all);
}

TEST_P(Watch, ALateEdgeCompletesAPairWithEdgesOnEitherSide) {
  past.Write({Car(0, 0), Car(120, 1)});
  past.Flush();
  Lookout lookout{{.clones = true}};
  EXPECT_THAT(lookout.Look(past.client()), IsEmpty());
  past.Write({Car(60, 0.5)});
  EXPECT_THAT(lookout.Look(past.client()), IsEmpty());
  ASSERT_OK(Last()->Write(past.graph, BatchOf({Car(-10, 0.9)})));
  EXPECT_THAT(lookout.Look(past.client()), ElementsAre(Cloned(Car(-10, 0.9), Car(0, 0))));
  past.Write({Car(90, 30)});
  EXPECT_THAT(lookout.Look(*Last()), ElementsAre(Cloned(Car(60, 0.5), Car(90, 30)), Cloned(Car(90, 30), Car(120, 1))));
  past.Write({Car(9000, 1)});
  EXPECT_THAT(lookout.Look(past.client()), IsEmpty()) << "an innocent edge of a known clone";
  past.Write({Car(20'000, 1), Car(20'001, 2)});
  EXPECT_THAT(lookout.Look(past.client()), ElementsAre(Cloned(Car(20'000, 1), Car(20'001, 2))));
}

TEST_P(Watch, HeedsTheOptionsOfClonesAndWhatWasErased) {
  std::vector<Lookout> deaf = {{{.clones = true, .rule = {.tolerance = kHour}}},
                               {{.clones = true, .ignore_locations = {"km0"}}},
                               {{.clones = true, .ignore_objects = {"car"}}},
                               {{.range = {.begin = kNewYear + 1}, .clones = true}},
                               {{.objects = {"car"}, .clones = true}, {.where = {"confidence>0"}}}};
  Lookout prompt{{.objects = {"car"}, .clones = true}};
  prompt.Look(past.client());
  Lookout tardy = prompt;
  for (Lookout& lookout : deaf) lookout.Look(past.client());
  past.Write({Car(0, 0), Car(1, 1)});
  for (Lookout& lookout : deaf) EXPECT_THAT(lookout.Look(past.client()), IsEmpty());
  EXPECT_EQ(prompt.Look(past.client()).size(), 3);
  ASSERT_OK(past.client().Erase(past.graph, {.object = "car"}));
  EXPECT_THAT(tardy.Look(past.client()), IsEmpty());
}

TEST_P(Watch, AReaderThatStandsStillHoldsUpNoWriteAndMissesNothing) {
  constexpr size_t kBatch = 1000;
  constexpr size_t kEdges = 10 * kBatch;
  std::latch written(1);
  const std::string place(2000, 'x');  // So that the alerts soon fill what gRPC will buffer.
  Listener listener({past.address()}, {.locations = {place}}, [&] { written.wait(); });
  for (size_t first = 0; first < kEdges; first += kBatch) {
    EdgeBatch edges;
    for (size_t i = first; i < first + kBatch; ++i) edges.Add({"car", static_cast<Micros>(i), place, At(0, 0)});
    EXPECT_OK(past.client().Write(past.graph, edges));
  }
  written.count_down();
  size_t read = 0;
  EXPECT_TRUE(listener.Hears([&](const std::vector<Alert>& heard) {
    for (; read < heard.size(); ++read) EXPECT_EQ(heard[read].to.time, read);
    return read >= kEdges;
  }));
}

TEST_P(Watch, ItMissesNothingInARestartAndSaysWhenItsCursorNoLongerHolds) {
  Lookout lookout{{.objects = {"car"}}};
  lookout.Look(past.client());
  past.Write({Car(0, 0)});
  past.Restart(/*cleanly=*/false);
  EXPECT_THAT(lookout.Look(past.client()), ElementsAre(Sighted(Car(0, 0))));
  lookout.query.objects.emplace_back("van");
  EXPECT_THAT(lookout.Look(past.client()), ElementsAre(Alert::Missed()));
  ASSERT_OK(past.client().DropGraph(past.graph));
  past.Write({Car(2, 0)});
  EXPECT_THAT(lookout.Look(past.client()), ElementsAre(Alert::Missed()));
  past.Write({Car(3, 0)});
  EXPECT_THAT(lookout.Look(past.client()), ElementsAre(Sighted(Car(3, 0))));
  EXPECT_THAT(Must(past.client().ListRules(past.graph)), IsEmpty());
}

TEST_P(Watch, AMistakeIsNamedAtOnce) {
  const auto fails = [&](const Call& call, const WatchQuery& query) {
    return past.client().Watch(call, query, [](const Alerts&) { return Error(StatusCode::kInternal, "it began"); });
  };
  EXPECT_THAT(fails({}, {}), Fails(StatusCode::kInvalidArgument, "--clones, --jams, --object"));
  EXPECT_THAT(fails({}, {.clones = true, .cursor = "yesterday"}), Fails(StatusCode::kInvalidArgument, "not a cursor"));
  EXPECT_THAT(fails({.where = {"lane=1"}}, {.clones = true}), Fails(StatusCode::kInvalidArgument, "lacks"));
  EXPECT_THAT(fails({.graph = "absent"}, {.clones = true}), Fails(StatusCode::kNotFound, "absent"));
}

INSTANTIATE_TEST_SUITE_P(Workers, Watch, testing::Values(0, 3));

TEST(WatchOfOneServer, ItsRuleEndsAnHourAfterItWasLastRead) {
  SkippingClock clock;
  Deployment past({.store = {.clock = &clock}});
  past.Write({Car(0, 0)});
  Lookout lookout{{.objects = {"car"}}};
  for (int i = 0; i < 4; ++i) {
    EXPECT_THAT(lookout.Look(past.client()), IsEmpty());
    clock.SetWallBy(std::chrono::minutes(55));
  }
  const uint64_t epoch = Must(past.client().GetClusterStatus()).epoch;
  clock.SetWallBy(std::chrono::minutes(20));
  ASSERT_TRUE(Eventually([&] { return Must(past.client().GetClusterStatus()).epoch > epoch; }));
  EXPECT_THAT(lookout.Look(past.client()), ElementsAre(Alert::Missed()));
}

TEST(WatchOfACluster, MovesToAnotherWorkerWhenItsOwnIsLost) {
  Deployment past({}, 3, {.lease = kShortLease});
  past.Write({Car(0, 0)});
  Listener listener({past.address(2), past.address(1)}, {.clones = true});
  past.Write({Car(1, 1)});
  EXPECT_TRUE(listener.Hears(Cloned(Car(0, 0), Car(1, 1))));
  past.StopWorker(2);
  past.Write({Car(2, 2)});
  EXPECT_TRUE(listener.Hears(Cloned(Car(1, 1), Car(2, 2))));
}

}  // namespace
}  // namespace past
