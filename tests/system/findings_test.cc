// The options that make findings hold up: exact against brute force, and of use on a city full of noise.
#include <iostream>

#include "system/city.h"
#include "system/oracle.h"

namespace past {
namespace {

using testing::ElementsAre;
using testing::Field;
using testing::IsEmpty;

bool IsAtLeast(const Edge& edge, const std::string& name, int64_t least) {
  const auto found = edge.properties.find(name);
  return found != edge.properties.end() && !std::holds_alternative<std::string>(found->second) &&
         !PropertyLess(found->second, least);
}

class Findings : public testing::TestWithParam<size_t> {};

TEST_P(Findings, AgreeWithBruteForceUnderEveryConditionAndPlan) {
  const size_t workers = GetParam();
  World world(workers + 40);
  Dice dice(workers);
  Deployment past({.store = {.block_rows = 16}, .query_bytes = workers == 1 ? size_t{1} << 28 : size_t{128} << 10},
                  workers);
  std::set<std::string> tolled;
  for (size_t i = 0; i < world.catalogue.size(); i += 2) tolled.insert(world.catalogue[i].key);
  for (LocationRow& row : world.catalogue) row.properties = {{"toll", tolled.contains(row.key) ? "yes" : "no"}};
  std::vector<ObjectRow> vans;
  for (size_t i = 0; i < world.objects.size(); i += 2) vans.push_back({world.objects[i], {{"axles", int64_t{3}}}});
  past.Locate(world.catalogue);
  ASSERT_OK(past.client().PutObjects(past.graph, vans));
  // Copies with other properties lie in a segment and in the tail.
  past.Write({world.edges.begin(), world.edges.begin() + 900});
  past.Flush();
  past.Write({world.edges.begin() + 700, world.edges.end()});
  BruteForce truth;
  truth.Add(world.catalogue);
  truth.Add(world.edges);
  EXPECT_EQ(ExpectSameFindings(past.ask(), truth, world, dice, 12),
            (Answered{"Clones", "Evidence", "FindObjects", "Meetings", "Similar"}));

  const auto is_van = [&](const Edge& edge) { return std::ranges::count(vans, edge.object, &ObjectRow::key) > 0; };
  const std::string& place = world.catalogue[0].key;
  const std::vector<std::pair<std::vector<std::string>, std::function<bool(const Edge&)>>> cases = {
      {{"score>=1"}, [](const Edge& edge) { return IsAtLeast(edge, "score", 1); }},
      {{"toll = yes"}, [&](const Edge& edge) { return tolled.contains(edge.location); }},
      {{"object.axles>2.5", "location!=" + place},
       [&](const Edge& edge) { return is_van(edge) && edge.location != place; }}};
  const auto bare = [](std::vector<Edge> edges) {
    for (Edge& edge : edges) edge.properties.clear();
    return edges;
  };
  size_t visited = 0;
  uint64_t similarity = 0;
  for (const auto& [conditions, keep] : cases) {
    SCOPED_TRACE(conditions[0]);
    const BruteForce narrow = truth.Where(keep);
    ASSERT_GT(narrow.Export({}).size(), 50);
    past.ask().Where(conditions);
    EXPECT_EQ(bare(past.ask().Export()), bare(narrow.Export({})));
    EXPECT_EQ(past.ask().Stats().objects, narrow.Stats({}).objects);
    const LatestQuery latest{.objects = world.objects};
    EXPECT_EQ(past.ask().Latest(latest), narrow.Latest(latest));
    EXPECT_THAT(narrow.Latest(latest), testing::Not(IsEmpty()));
    const VisitsQuery visits{.near = world.towns[0], .radius_m = 5000};
    EXPECT_EQ(past.ask().Visits(visits), narrow.Visits(visits));
    const SimilarityQuery pair{.object = world.objects[0], .other = world.objects[2], .within = {kEndOfTime, 3e7}};
    EXPECT_EQ(past.ask().Similarity(pair), narrow.Similarity(pair));
    visited += narrow.Visits(visits).size();
    similarity += narrow.Similarity(pair);
    ExpectSameFindings(past.ask(), narrow, world, dice, 4);
  }
  EXPECT_GT(visited, 0U);
  EXPECT_GT(similarity, 0U);
}

INSTANTIATE_TEST_SUITE_P(Workers, Findings, testing::Values(0, 1, 3));

TEST(Where, JudgesEachOfTwoEdgesThatDifferOnlyInAPropertyAndNamesAPropertyThatIsMistyped) {
  Deployment past;
  past.Write({{"car", kNewYear, "gate", At(1, 1), {{"confidence", 0.5}}}});
  past.Flush();
  past.Write({{"car", kNewYear, "gate", At(1, 1), {{"confidence", 0.95}}}});
  past.ask().Where({"confidence<0.9"});
  EXPECT_EQ(past.ask().Trace({.object = "car"}).size(), 1);
  past.ask().Where({"confidence>0.5", "confidence<0.9"});
  EXPECT_THAT(past.ask().Trace({.object = "car"}), IsEmpty());
  past.ask().Where({"confidence>=0.9"});
  EXPECT_EQ(past.ask().Trace({.object = "car"}).size(), 1);
  for (const std::string wrong : {"confidance>=0.9", "object.confidence>=0.9"}) {
    EXPECT_THAT(past.client().Stats({.where = {wrong}}),
                Fails(StatusCode::kInvalidArgument, "it has object, location, edge.confidence"));
  }
}

TEST(Tolerance, IsGivenOnceToAPairAndNotToEachOfItsHops) {
  Deployment past;
  past.Write(
      {{"car", 0, "a", At(0, 10)}, {"car", kSecond, "b", At(0, 10.006)}, {"car", 2 * kSecond, "c", At(0, 10.012)}});
  EXPECT_THAT(past.ask().Clones({.rule = {.tolerance = 30 * kSecond}}),
              ElementsAre(Clone{"car", {0, "a", At(0, 10)}, {2 * kSecond, "c", At(0, 10.012)}}));
  EXPECT_THAT(past.ask().Clones({.rule = {.tolerance = 40 * kSecond}}), IsEmpty());
}

TEST(Blame, FallsOnTheCommonLocationAndNotOnItsNeighbours) {
  Deployment past;
  std::vector<Edge> edges;
  for (int car = 0; car < 12; ++car) {
    edges.push_back({std::to_string(car), kNewYear, car < 8 ? "east" : "west", At(0, car < 8 ? 1 : -1)});
    edges.push_back({std::to_string(car), kNewYear + kMinute, "fast clock", At(0, 0)});
  }
  past.Write(edges);
  EXPECT_THAT(past.ask().Blame(), ElementsAre(BlamedLocation{"fast clock", 12, 12, 12, 12, true, At(0, 0)},
                                              BlamedLocation{"east", 8, 0, 8, 0, false, At(0, 1)},
                                              BlamedLocation{"west", 4, 0, 4, 0, false, At(0, -1)}));
  EXPECT_THAT(past.ask().Blame({.ignore_objects = {"0", "1", "2"}, .limit = 1}),
              ElementsAre(Field(&BlamedLocation::suspicious, false)));
  EXPECT_THAT(past.ask().Blame({.ignore_locations = {"fast clock"}}), IsEmpty());
}

struct Marks {
  template <typename Row>
  void Add(const std::vector<Row>& rows, const std::set<std::string>& truth) {
    found += static_cast<double>(rows.size());
    planted += static_cast<double>(truth.size());
    for (const Row& row : rows) right += truth.contains(row.object) ? 1 : 0;
  }

  void Print(std::string_view what) const {
    std::cout << fmt::format("{}: {} found, precision {:.2f}, recall {:.2f}\n", what, found, precision(), recall());
  }

  double precision() const { return right / found; }
  double recall() const { return right / planted; }

  double found = 0;
  double planted = 0;
  double right = 0;
};

// The options were chosen on seed 1.
TEST(City, TheOptionsFindThePlantedClonesAndCompanionsAmongTheFalseAlarms) {
  const City city(2);
  Deployment past;
  past.Locate(city.cameras);
  ASSERT_OK(past.client().Write(past.graph, city.edges));
  std::cout << city.edges.size() << " edges\n";
  const auto companions = [&](SimilarQuery query) {
    Marks marks;
    query.within.time = kMinute;
    query.limit = 0;
    for (const auto& [car, truth] : city.companions) {
      query.object = car;
      marks.Add(past.ask().Similar(query), truth);
    }
    return marks;
  };
  Marks plain_clones;
  plain_clones.Add(past.ask().Clones(), city.clones);
  const Marks plain_companions = companions({});

  past.ask().Where({"confidence>=0.9"});
  ClonesQuery careful{.rule = {.tolerance = 30 * kSecond}, .min_pairs = 4};
  for (const BlamedLocation& row : past.ask().Blame({.rule = careful.rule})) {
    if (row.suspicious) careful.ignore_locations.push_back(row.location);
  }
  EXPECT_THAT(careful.ignore_locations, ElementsAre(city.drifting_camera));
  Marks clones;
  clones.Add(past.ask().Clones(careful), city.clones);
  const Marks careful_companions = companions({.min_places = 2, .min_days = 3, .min_score = 0.2});

  plain_clones.Print("clones");
  clones.Print("clones with options");
  plain_companions.Print("similar");
  careful_companions.Print("similar with options");
  for (const Marks& marks : {plain_clones, plain_companions}) EXPECT_LT(marks.precision(), 0.1);
  for (const Marks& marks : {clones, careful_companions}) {
    EXPECT_GE(marks.precision(), 0.9);
    EXPECT_GE(marks.recall(), 0.9);
  }
}

}  // namespace
}  // namespace past
