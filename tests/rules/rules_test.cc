// Stored rules, on one server and on a cluster.
#include "rules/alerts.h"
#include "rules/compiled_rule.h"
#include "support/town.h"
#include "support/waiting.h"

namespace past {
namespace {

using testing::ElementsAre;
using testing::Field;
using testing::IsEmpty;
using testing::SizeIs;
using Kind = Alert::Kind;

// From 0.5° to 1.5° east.
Area Yard() { return {.polygons = {{.rings = {{.points = {At(-1, 0.5), At(-1, 1.5), At(1, 1.5), At(1, 0.5)}}}}}}; }

class Rules : public testing::TestWithParam<size_t> {
 protected:
  void Add(const Rule& rule, std::vector<std::string> where = {}) {
    Must(past.client().AddRule({.where = std::move(where)}, rule));
  }
  std::vector<std::string> Of(const std::string& rule) { return Briefly(AlertsOf(past.client(), {.rule = rule})); }
  std::unique_ptr<Client> Last() { return Must(Client::Connect({.servers = {past.address(past.size() - 1)}})); }

  TempDir dir;
  Deployment past{{.backups = {.directory = dir.path()}}, GetParam()};
};

TEST_P(Rules, ObjectsLimitTheRestAndConditionsLimitAll) {
  past.Locate({{"gate", At(3, 3)}});
  past.Write({SeenAt("car", -1, 1, {{"confidence", 1.0}})});
  ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{"van", {{"colour", "red"}}}}));
  const std::string bus = "a bus with a long key";
  Add({.name = "listed", .events = {.objects = {" car", bus}}});
  Add({.name = "gate", .events = {.locations = {"gate", "geo:2,2"}}});
  Add({.name = "both", .events = {.objects = {"van"}, .locations = {"gate"}}});
  Add({.name = "sure"}, {"confidence>0.9"});
  Add({.name = "red", .events = {.locations = {"gate"}}}, {"colour=red"});
  past.Write({SeenAt("car", 0, 1, {{"confidence", 0.5}}),
              SeenAt("van", 1, 1, {{"confidence", 0.95}}),
              {"van", kNewYear + (2 * kMinute), "gate"},
              {"car", kNewYear + (3 * kMinute), "gate"},
              {bus, kNewYear + (4 * kMinute), "", At(2, 2)}});
  EXPECT_THAT(Of("listed"), ElementsAre("sighting car 0", "sighting car 3", "sighting " + bus + " 4"));
  EXPECT_THAT(Of("gate"), ElementsAre("sighting van 2", "sighting car 3", "sighting " + bus + " 4"));
  EXPECT_THAT(Of("both"), ElementsAre("sighting van 2"));
  EXPECT_THAT(Of("sure"), ElementsAre("sighting van 1"));
  EXPECT_THAT(Of("red"), ElementsAre("sighting van 2"));
  EXPECT_EQ(AlertsOf(*Last(), {.rule = "both"}).at(0).to, (Sighting{kNewYear + (2 * kMinute), "gate", At(3, 3)}));
}

TEST_P(Rules, AnAlertKeepsItsIdAndItsMarkThroughResendsAndRestarts) {
  Add({.name = "listed", .events = {.objects = {"car"}}}, {"lane=1"});
  const std::vector edges = {SeenAt("car", 0, 1, {{"lane", 1}, {"sum", 5}}),
                             SeenAt("car", 0, 1, {{"lane", 1}, {"sum", 6}}), SeenAt("car", 1, 1, {{"lane", 2}})};
  past.Write(edges);
  past.Restart(/*cleanly=*/false);
  std::vector<Alert> alerts = AlertsOf(past.client());
  ASSERT_THAT(alerts, SizeIs(2));
  ASSERT_OK(Last()->MarkAlerts(past.graph, {.ids = {alerts[0].id}}));
  past.Write(edges);
  past.Restart(/*cleanly=*/true);
  alerts[0].seen = true;
  EXPECT_EQ(AlertsOf(*Last()), alerts);
  EXPECT_THAT(AlertsOf(past.client(), {.unseen = true}), ElementsAre(alerts[1]));
  EXPECT_THAT(AlertsOf(past.client(), {.after = alerts[0].id}), ElementsAre(alerts[1]));
  EXPECT_THAT(AlertsOf(past.client(), {.after = alerts[0].cursor}), ElementsAre(alerts[1]));
  EXPECT_THAT(AlertsOf(past.client(), {.limit = 1}), ElementsAre(alerts[0]));

  ASSERT_OK(past.client().DropRule(past.graph, "listed"));
  past.Write({SeenAt("car", 2, 1, {{"lane", 1}})});
  EXPECT_EQ(AlertsOf(past.client(), {.rule = "listed"}), alerts);
  EXPECT_THAT(Must(past.client().ListRules(past.graph)), IsEmpty());
}

TEST_P(Rules, QuietForFoldsWhatIsNearInTimeWhenEverItArrives) {
  Add({.name = "listed", .events = {.objects = {"car", "van"}}, .quiet_for = kHour});
  past.Write({SeenAt("car", 50), SeenAt("car", 70), SeenAt("van", 70)});
  EXPECT_THAT(Of("listed"), ElementsAre("sighting car 50", "sighting van 70"));
  past.Restart(/*cleanly=*/false);
  past.Write({SeenAt("car", -10), SeenAt("car", -9), SeenAt("car", 109), SeenAt("car", 110)});
  EXPECT_THAT(Of("listed"), ElementsAre("sighting car 50", "sighting van 70", "sighting car -10", "sighting car 110"));
}

TEST_P(Rules, ALateEdgeShowsThatAnObjectEnteredLeftOrDwelt) {
  Add({.name = "yard", .area = Yard(), .dwell = 30 * kMinute});
  past.Write({SeenAt("car", 0, 0), SeenAt("car", 60, 1), SeenAt("car", 70, 1), SeenAt("car", 100'000, 2)});
  EXPECT_THAT(Of("yard"), ElementsAre("enter car 60", "leave car 100000"));
  past.Write({SeenAt("car", 35, 1)});
  EXPECT_THAT(Of("yard"), ElementsAre("enter car 60", "leave car 100000", "enter car 35", "dwell car 70"));
  past.Write({SeenAt("car", 80, 1)});
  EXPECT_THAT(Of("yard"), SizeIs(4));
}

TEST_P(Rules, ACloneRaisesAlertsOnceItHasEnoughPairs) {
  Add({.name = "clones", .events = {.clones = true}, .min_pairs = 2});
  past.Write({SeenAt("car", 0, 0), SeenAt("car", 1, 1)});
  EXPECT_THAT(Of("clones"), IsEmpty());
  past.Write({SeenAt("car", 10'000, 0), SeenAt("car", 10'001, 1)});
  EXPECT_THAT(Of("clones"), ElementsAre("clone car 10001"));
}

// The only road between the two places is 9 km long, and leads one way.
TEST_P(Rules, ClonesByRoadWaitForTheRoadsAndHoldUpNoOtherRule) {
  const RoadNetwork roads{.vertices = {At(0, 1), At(0, 1.005)}, .arcs = {{0, 1, 9'000'000}, {1, 0, 600'000}}};
  const Rule rule{.name = "road", .events = {.clones = true, .rule = {.by_road = true}}};
  EXPECT_THAT(past.client().AddRule({}, rule), Fails(StatusCode::kFailedPrecondition, "roads import"));
  ASSERT_OK(past.client().ImportRoads(past.graph, roads));
  Add(rule);
  Add({.name = "listed", .events = {.objects = {"van"}}});
  past.Write({SeenAt("car", 1, 1.005), SeenAt("honest", 0, 1.005), SeenAt("honest", 1, 1)});
  EXPECT_THAT(Of("road"), IsEmpty());
  past.Write({SeenAt("car", 0, 1)});
  EXPECT_THAT(AlertsOf(past.client()), ElementsAre(Field(&Alert::road_m, testing::Gt(8000))));

  ASSERT_OK(past.client().DropRoads(past.graph));
  past.Write({SeenAt("van", 5, 1), SeenAt("van", 6, 1.005)});
  EXPECT_THAT(Of("listed"), SizeIs(2));
  EXPECT_THAT(Must(past.client().ListRules(past.graph)).at(1).problem, testing::HasSubstr("has no roads"));
  ASSERT_OK(past.client().ImportRoads(past.graph, roads));
  EXPECT_THAT(Of("road"), ElementsAre("clone car 1", "clone van 6"));
}

using Events = std::set<std::tuple<Kind, std::string, Micros, Micros>>;

// What a whole trace must raise, by the definitions. Its times are distinct.
void AddPlainEvents(const std::map<Micros, Edge>& by_time, Micros dwell, Events& events) {
  std::vector<Edge> trace;
  trace.reserve(by_time.size());
  for (const auto& [time, edge] : by_time) trace.push_back(edge);
  const auto is_inside = [&](size_t i) { return trace[i].location == "km1"; };
  const auto are_impossible = [&](size_t a, size_t b) {
    return DistanceM(*trace[a].position, *trace[b].position) > CloneRule().ReachM(trace[b].time - trace[a].time);
  };
  for (size_t i = 0, entered = 0; i < trace.size(); ++i) {
    const auto& [object, time, location, position, properties] = trace[i];
    const bool was_inside = i > 0 && is_inside(i - 1);
    if (is_inside(i) != was_inside) events.emplace(was_inside ? Kind::kLeave : Kind::kEnter, object, 0, time);
    if (!was_inside) entered = i;
    if (is_inside(i) && time - trace[entered].time >= dwell && trace[i - 1].time - trace[entered].time < dwell)
      events.emplace(Kind::kDwell, object, 0, time);
    for (size_t before = i; before-- > 0;) {
      if (!are_impossible(before, i)) continue;
      events.emplace(Kind::kClone, object, trace[before].time, time);
      break;
    }
    for (size_t after = i + 1; after < trace.size(); ++after) {
      if (!are_impossible(i, after)) continue;
      events.emplace(Kind::kClone, object, time, trace[after].time);
      break;
    }
  }
}

Events EventsIn(const std::vector<Alert>& alerts) {
  Events events;
  for (const Alert& alert : alerts)
    events.emplace(alert.kind, alert.object, alert.kind == Kind::kClone ? alert.from.time : 0, alert.to.time);
  EXPECT_EQ(events.size(), alerts.size());
  return events;
}

TEST_P(Rules, AgreeWithTheirDefinitionsForABulkLoadAndForEdgesInAnyOrder) {
  constexpr Micros kDwell = 45 * kMinute;
  Add({.name = "all", .events = {.clones = true}, .area = Yard(), .dwell = kDwell});
  Dice dice(GetParam());
  const auto make_traces = [&](const std::string& prefix, std::vector<Edge>& edges) {
    Events events;
    for (int object = 0; object < 12; ++object) {
      std::map<Micros, Edge> trace;
      for (int minute = 0, lon = 0; minute < 900; minute += static_cast<int>(dice.Between(1, 70))) {
        if (dice.OneIn(3)) lon = static_cast<int>(dice.Below(3));
        const Edge edge = SeenAt(prefix + std::to_string(object), minute, lon);
        edges.push_back(trace[edge.time] = edge);
      }
      AddPlainEvents(trace, kDwell, events);
    }
    return events;
  };
  std::vector<Edge> bulk;
  const Events of_bulk = make_traces("bulk", bulk);
  for (int minute = 0; bulk.size() <= rules::kMostListedEdges; ++minute) bulk.push_back(SeenAt("parked", minute, 5));
  past.Write(bulk);
  const std::vector<Alert> first = AlertsOf(past.client());
  ASSERT_THAT(first, SizeIs(testing::Gt(100)));
  EXPECT_EQ(EventsIn(first), of_bulk);

  // An edge that is late may make an earlier alert untrue, or put a nearer edge into a pair. So there are more alerts,
  // and of the pairs only those of neighbours are certain.
  std::vector<Edge> late;
  Events of_late = make_traces("late", late);
  std::erase_if(of_late, [&](const auto& event) {
    const auto is_between = [&](const Edge& edge) {
      return edge.object == std::get<1>(event) && edge.time > std::get<2>(event) && edge.time < std::get<3>(event);
    };
    return std::get<Kind>(event) == Kind::kClone && std::ranges::any_of(late, is_between);
  });
  dice.Shuffle(late);
  for (auto next = late.begin(); next != late.end();) {
    const auto begin = std::exchange(next, next + std::min<ptrdiff_t>(25, late.end() - next));
    past.Write({begin, next});
    AlertsOf(past.client(), {.limit = 1});
  }
  EXPECT_THAT(EventsIn(AlertsOf(past.client(), {.after = first.back().id})), testing::IsSupersetOf(of_late));
}

TEST_P(Rules, AJamIsStoredOnce) {
  Add({.name = "jams", .events = {.jams = true}});
  Town town{.start = kNewYear};
  town.headway_s = [](std::string_view link, int second) { return link == "ab" && second >= 600 ? kNever : 2; };
  past.Write(town.Drive(840));
  const std::vector<Alert> alerts = AlertsOf(past.client());
  EXPECT_THAT(alerts, ElementsAre(Field(&Alert::kind, Kind::kJam), Field(&Alert::kind, Kind::kFeeder)));
  past.Restart(/*cleanly=*/false);
  past.Write(town.Drive(840));
  EXPECT_EQ(AlertsOf(past.client()), alerts);
}

TEST_P(Rules, AlertsFollowErasureCorrectionAndRetention) {
  const std::string secret = "Zq8vXk3wPn7rLd5T";
  Add({.name = "all", .events = {.locations = {"km1"}, .clones = true}});
  past.Write({SeenAt(secret, 0), SeenAt("car", 1, 1, {{"lane", 1}}), SeenAt("van", 2),
              SeenAt("bus", 3, 0, {{"lane", 1}}), SeenAt("bus", 4)});
  const std::vector<Alert> before = AlertsOf(past.client());
  ASSERT_THAT(before, SizeIs(5));
  ASSERT_TRUE(IsOnDisk(past, secret));
  ASSERT_OK(past.client().Erase(past.graph, {.object = secret}));
  ASSERT_OK(past.client().Erase(past.graph, {.where = {"lane=1"}, .all_objects = true}));
  ASSERT_OK(past.client().Replace(past.graph, BatchOf({SeenAt("van", 2, 7)})));
  EXPECT_THAT(Of("all"), ElementsAre("sighting bus 4"));
  EXPECT_THAT(past.client().MarkAlerts(past.graph, {.ids = {before[0].id}}), Fails(StatusCode::kNotFound, "erased"));

  // An edge that is sent again after its erasure is new.
  past.Write({SeenAt("car", 1, 1, {{"lane", 1}})});
  EXPECT_THAT(Of("all"), ElementsAre("sighting bus 4", "sighting car 1"));
  ASSERT_OK(past.client().Purge(past.graph));
  EXPECT_FALSE(IsOnDisk(past, secret));
  EXPECT_THAT(AlertsOf(past.client(), {.after = before[1].id}), IsEmpty());
  ASSERT_OK(past.client().UpdateGraph({.retention = kDay}));
  EXPECT_THAT(Of("all"), IsEmpty());
}

TEST_P(Rules, ABackupHasTheRulesAndTheirAlertsButNothingErasedSince) {
  Add({.name = "listed", .events = {.objects = {"car", "van"}}, .quiet_for = kHour});
  past.Write({SeenAt("car", 0), SeenAt("van", 1)});
  const std::string id = AlertsOf(past.client()).at(0).id;
  ASSERT_OK(past.client().MarkAlerts(past.graph, {.ids = {id}}));
  ASSERT_OK(past.client().Backup("set"));
  ASSERT_OK(past.client().Erase(past.graph, {.object = "van"}));
  Deployment restored({.backups = {.directory = dir.path()}}, 3 - GetParam());
  ASSERT_OK(restored.client().Restore("set", {}));
  restored.Write({SeenAt("car", 0), SeenAt("car", 30), SeenAt("car", 60)});
  const std::vector<Alert> alerts = AlertsOf(restored.client());
  ASSERT_THAT(Briefly(alerts), ElementsAre("sighting car 0", "sighting car 60"));
  EXPECT_EQ(std::tuple(alerts[0].id, alerts[0].seen), std::tuple(id, true));
}

TEST_P(Rules, AMistakeIsNamed) {
  const auto add = [&](const Rule& rule, const Call& call = {}) { return past.client().AddRule(call, rule); };
  const Rule good{.name = "good", .events = {.objects = {"car"}}};
  EXPECT_THAT(add({.name = "a b", .events = {.clones = true}}), Fails(StatusCode::kInvalidArgument, "not a name"));
  EXPECT_THAT(add({.name = "a"}), Fails(StatusCode::kInvalidArgument, "say what raises"));
  EXPECT_THAT(add({.name = "a", .area = Yard(), .on = {"dwell"}}), Fails(StatusCode::kInvalidArgument, "--dwell"));
  EXPECT_THAT(add({.name = "a", .events = {.objects = {" "}}}), Fails(StatusCode::kInvalidArgument, "object"));
  ASSERT_OK(add(good));
  EXPECT_OK(add(good));
  EXPECT_THAT(add({.name = "good", .events = {.clones = true}}), Fails(StatusCode::kAlreadyExists, "different rule"));
  past.Write({SeenAt("car", 0)});
  EXPECT_THAT(add({.name = "a"}, {.where = {"lane=1"}}), Fails(StatusCode::kInvalidArgument, "lacks"));
  EXPECT_THAT(past.client().DropRule(past.graph, "bad"), Fails(StatusCode::kNotFound, "no rule"));
  const auto list = [&](const AlertsQuery& query) {
    return past.client().ListAlerts(past.graph, query, [](const Alerts&) { return OkStatus(); });
  };
  EXPECT_THAT(list({.rule = "bad"}), Fails(StatusCode::kNotFound, "no rule"));
  EXPECT_THAT(list({.after = "yesterday"}), Fails(StatusCode::kInvalidArgument, "neither"));
}

INSTANTIATE_TEST_SUITE_P(Workers, Rules, testing::Values(0, 3));

TEST(RulesOfACluster, AlertsOutliveEveryWorkerThatRaisedThem) {
  Deployment past({}, 2);
  ASSERT_OK(past.client().AddRule({}, {.name = "listed", .events = {.objects = {"car"}}}));
  past.Write({SeenAt("car", 0)});
  past.AddWorker();
  past.AddWorker();
  const auto client = Must(Client::Connect({.servers = {past.address(2)}}));
  for (const char* worker : {"w1", "w2"}) ASSERT_OK(client->Drain(worker));
  ASSERT_OK(client->Write(past.graph, BatchOf({SeenAt("car", 1)})));
  EXPECT_THAT(Briefly(AlertsOf(*client)), ElementsAre("sighting car 0", "sighting car 1"));
}

TEST(KeyIndex, FindsJustTheRowsThatASetWould) {
  Dice dice(1);
  const auto any_key = [&] {
    return dice.Pick<std::string>({"", "P-", "a key that is long "}) + std::to_string(dice.Below(9000));
  };
  std::set<std::string> keys = {CollidingKeys().first};
  while (keys.size() < 3000) keys.insert(any_key());
  EdgeBatch edges;
  Column<uint32_t> expected;
  for (uint32_t row = 0; row < 20'000; ++row) {
    const std::string key = row == 0 ? CollidingKeys().second : any_key();
    edges.Add({key, row, "here"});
    if (keys.contains(key)) expected.push_back(row);
  }
  EXPECT_EQ(rules::KeyIndex(std::vector(keys.begin(), keys.end())).RowsOfObjects(edges), expected);
}

}  // namespace
}  // namespace past
