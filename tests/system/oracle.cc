#include "system/oracle.h"

namespace past {
namespace {

struct Trial {
  Asker& ask;
  const BruteForce& truth;
  const World& world;
  Dice& dice;
  Answered& answered;

  TimeRange SomeRange() const {
    if (dice.OneIn(2)) return {};
    // The times of edges, so that both ends are tested.
    const auto [begin, end] = std::ranges::minmax({dice.Pick(world.edges).time, dice.Pick(world.edges).time});
    return {.begin = dice.OneIn(4) ? kFirstTime : begin, .end = dice.OneIn(4) ? kEndOfTime : end};
  }
  std::string SomeObject() const {
    if (dice.OneIn(12)) return "nobody whom we know";
    return dice.OneIn(2) ? dice.Pick(world.objects) : dice.Pick(world.edges).object;
  }
  Nearness SomeNearness() const {
    return {.time = dice.Pick({Micros{0}, 10 * kMinute, 7 * kHour, 30 * kHour, kEndOfTime}),
            .distance_m = dice.Pick({0.0, 100.0, 500.0, 2000.0, 3e7})};
  }
  uint64_t SomeLimit() const { return dice.Pick<uint64_t>({0, 0, 1, 7, 200}); }

  // `found` is whether the answer shows that something had to be read.
  void ExpectReads(Plan asked, bool found) const {
    const Explanation& explanation = ask.explanation();
    const Plan cheapest = std::ranges::min(explanation.candidates, {}, &PlanEstimate::cost_ms).plan;
    ASSERT_EQ(explanation.chosen, asked == Plan::kAuto ? cheapest : asked);
    ExpectLayouts({.key = explanation.chosen != Plan::kSpace, .space = explanation.chosen != Plan::kKey}, found);
  }

  void ExpectLayouts(PerLayout<bool> used, bool found) const {
    for (const Layout layout : kLayouts) {
      const Reads reads = ask.explanation().reads[layout];
      EXPECT_TRUE(used[layout] || reads.blocks + reads.edges == 0) << "it read the " << NameOf(layout) << " layout";
      EXPECT_TRUE(!used[layout] || !found || reads.edges > 0) << "it did not read the " << NameOf(layout) << " layout";
    }
  }

  // Compares the answers under each plan.
  template <typename Query, typename Answer>
  void UnderEachPlan(const char* name, Query query, Answer (Asker::*got)(const Query&),
                     Answer (BruteForce::*wanted)(const Query&) const) const {
    const Answer expected = (truth.*wanted)(query);
    if (expected != Answer()) answered.insert(name);
    for (const Plan plan : {Plan::kAuto, Plan::kKey, Plan::kSpace, Plan::kKeyAndSpace}) {
      if (plan == Plan::kKeyAndSpace && !std::is_same_v<Query, SimilarQuery>) continue;
      query.plan = plan;
      EXPECT_EQ((ask.*got)(query), expected) << "under plan " << NameOf(plan);
      // A score looks up the lengths of traces, whatever the plan.
      if constexpr (requires { query.scored(); }) {
        if (query.scored()) continue;
      }
      ExpectReads(plan, expected != Answer());
    }
  }

  void PlannedQueries() const {
    UnderEachPlan("Trace",
                  TraceQuery{.object = SomeObject(),
                             .range = SomeRange(),
                             .newest_first = dice.OneIn(2),
                             .limit = SomeLimit(),
                             .with = {.all = dice.OneIn(2)}},
                  &Asker::Trace, &BruteForce::Trace);
    const SimilarQuery similar{
        .object = SomeObject(), .range = SomeRange(), .within = SomeNearness(), .limit = SomeLimit()};
    UnderEachPlan("Similar", similar, &Asker::Similar, &BruteForce::Similar);
    const std::vector<Companion> companions = truth.Similar(similar);
    const std::string other =
        companions.empty() || dice.OneIn(5) ? dice.Pick({similar.object, SomeObject()}) : dice.Pick(companions).object;
    UnderEachPlan(
        "Similarity",
        SimilarityQuery{.object = similar.object, .other = other, .range = similar.range, .within = similar.within},
        &Asker::Similarity, &BruteForce::Similarity);
    const CloneRule rule{.speed_mps = dice.Pick({0.0, 1.0, 120 / 3.6, 120 / 3.6, 5000.0}),
                         .min_distance_m = dice.Pick({0.0, 0.0, 700.0, 1200.0, 1e6})};
    UnderEachPlan("Clones", ClonesQuery{.range = SomeRange(), .rule = rule}, &Asker::Clones, &BruteForce::Clones);
  }

  void Findings() const {
    const SimilarQuery similar{.object = SomeObject(),
                               .range = SomeRange(),
                               .within = SomeNearness(),
                               .limit = SomeLimit(),
                               .min_places = dice.Below(3),
                               .min_days = dice.Below(3),
                               .rank = dice.OneIn(2),
                               .min_score = dice.Pick({0.0, 0.0, 0.1})};
    UnderEachPlan("Similar", similar, &Asker::Similar, &BruteForce::Similar);
    const std::vector<Companion> companions = truth.Similar(similar);
    const std::string other = companions.empty() ? similar.object : dice.Pick(companions).object;
    UnderEachPlan("Meetings",
                  MeetingsQuery{similar.object, other, similar.range, Plan::kAuto, similar.within, SomeLimit()},
                  &Asker::Meetings, &BruteForce::Meetings);

    const ClonesQuery clones{.range = SomeRange(),
                             .rule = {.speed_mps = dice.Pick({0.0, 1.0, 120 / 3.6}),
                                      .min_distance_m = dice.Pick({0.0, 0.0, 700.0}),
                                      .tolerance = dice.Pick({Micros{0}, 20 * kSecond, 20 * kMinute})},
                             .ignore_locations = {dice.Pick(world.location_keys), dice.Pick(world.location_keys)},
                             .ignore_objects = {SomeObject(), SomeObject()},
                             .min_pairs = dice.Pick<uint64_t>({0, 0, 1, 3}),
                             .rank = dice.OneIn(2),
                             .limit = SomeLimit()};
    UnderEachPlan("Clones", clones, &Asker::Clones, &BruteForce::Clones);
    const std::vector<Clone> found = truth.Clones(clones);
    UnderEachPlan("Evidence",
                  EvidenceQuery{found.empty() ? SomeObject() : dice.Pick(found).object, clones.range, Plan::kAuto,
                                clones.rule, clones.ignore_locations, SomeLimit()},
                  &Asker::Evidence, &BruteForce::Evidence);

    const ObjectsQuery objects{dice.Pick({"", "*1*", "[0-4]*", "*[!0-9]", "nobody"}), SomeRange(), SomeLimit()};
    EXPECT_EQ(ask.FindObjects(objects), truth.FindObjects(objects)) << objects.pattern;
    if (!truth.FindObjects(objects).empty()) answered.insert("FindObjects");
  }

  void OtherQueries() const {
    const LatestQuery latest{.objects = {SomeObject(), SomeObject(), world.objects[0], world.objects[1], SomeObject()},
                             .range = SomeRange(),
                             .with = {.all = dice.OneIn(2)}};
    EXPECT_EQ(ask.Latest(latest), truth.Latest(latest));
    ExpectLayouts({.key = true}, !truth.Latest(latest).empty());
    if (!truth.Latest(latest).empty()) answered.insert("Latest");

    const VisitsQuery by_key{.location = dice.Pick(world.location_keys),
                             .range = SomeRange(),
                             .limit = SomeLimit(),
                             .with = {.all = dice.OneIn(2)}};
    const VisitsQuery by_circle{.near = dice.Pick(world.towns),
                                .radius_m = SomeNearness().distance_m,
                                .range = SomeRange(),
                                .limit = SomeLimit()};
    for (const VisitsQuery& visits : {by_key, by_circle}) {
      EXPECT_EQ(ask.Visits(visits), truth.Visits(visits)) << visits.location;
      ExpectLayouts({.space = true}, !truth.Visits(visits).empty());
      if (!truth.Visits(visits).empty()) answered.insert("Visits");
    }
  }

  void WholeGraph() const {
    const TimeRange range = SomeRange();
    EXPECT_EQ(ask.Export(range), truth.Export(range));
    const GraphStats got = ask.Stats(range);
    const GraphStats wanted = truth.Stats(range);
    if (wanted.edges > 0) answered.insert("Export");
    EXPECT_EQ(std::tie(got.edges, got.objects, got.locations),
              std::tie(wanted.edges, wanted.objects, wanted.locations));
  }
};

}  // namespace

Answered ExpectSameAnswers(Asker& ask, const BruteForce& truth, const World& world, Dice& dice, int rounds) {
  Answered answered;
  const Trial trial{.ask = ask, .truth = truth, .world = world, .dice = dice, .answered = answered};
  trial.WholeGraph();
  for (int round = 0; round < rounds && !testing::Test::HasFailure(); ++round) {
    trial.PlannedQueries();
    trial.OtherQueries();
  }
  EXPECT_FALSE(answered.empty()) << "only empty answers were compared";
  return answered;
}

Answered ExpectSameFindings(Asker& ask, const BruteForce& truth, const World& world, Dice& dice, int rounds) {
  Answered answered;
  const Trial trial{.ask = ask, .truth = truth, .world = world, .dice = dice, .answered = answered};
  for (int round = 0; round < rounds && !testing::Test::HasFailure(); ++round) trial.Findings();
  EXPECT_FALSE(answered.empty()) << "only empty answers were compared";
  return answered;
}

}  // namespace past
