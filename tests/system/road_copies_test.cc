// Roads stay with their graph, on every worker, whatever happens.
#include "base/fault_points.h"
#include "support/plain_roads.h"
#include "support/waiting.h"
#include "system/deployment.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::FieldsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

std::vector<fs::path> RoadFiles(const Deployment& past, size_t worker = 0) {
  std::error_code absent;
  return {fs::directory_iterator(past.options(worker).store.directory + "/past-roads", absent), {}};
}

StatusOr<double> Across(const Deployment& past, size_t worker = 0, bool exact = true) {
  const auto client = Must(Client::Connect({.servers = {past.address(worker)}, .patience = {}}));
  PAST_ASSIGN_OR_RETURN(const auto legs,
                        client->RoadDistances({}, std::vector<RoadPair>{{At(0, 10), At(0.0072, 10)}}, exact));
  return legs[0].metres;
}

RoadNetwork WithFerry() {
  RoadNetwork town = RiverTown();
  town.arcs.push_back({0, 42, 810'000});
  return town;
}

std::vector<RoadPair> AllPairsOf(const RoadNetwork& town) {
  std::vector<RoadPair> pairs;
  for (const Position from : town.vertices) {
    for (const Position to : town.vertices) pairs.push_back({from, to});
  }
  return pairs;
}

// In a new file, since the old one may be mapped.
void DamageAt(const fs::path& path, double where) {
  std::string bytes = ReadFile(path);
  bytes[static_cast<size_t>(where * static_cast<double>(bytes.size()))] ^= 1;
  fs::remove(path);
  WriteFile(path, bytes);
}

TEST(RoadCopies, AnImportReplacesTheOldRoadsOnlyIfItSucceeds) {
  Deployment past({}, 2);
  const RoadSummary summary = Must(past.client().ImportRoads(past.graph, RiverTown()));
  EXPECT_THAT(summary, FieldsAre(84, 166, 18'000, 1, 84, 0.1, 500, testing::Gt(84), fs::file_size(RoadFiles(past)[0]),
                                 GeoBox{0, 100'000'000, 72'000, 100'369'000}, "", testing::Gt(84), 1, false, 0, 60));
  EXPECT_GE(past.ask().Stats().bytes, 2 * summary.bytes);
  EXPECT_THAT(past.client().ImportRoads(past.graph, WithFerry(), {.max_bytes = 100}),
              Fails(StatusCode::kResourceExhausted, "--max-size"));
  EXPECT_THAT(past.client().ImportRoads(past.graph, {.vertices = {At(0, 0)}, .arcs = {{0, 1}}}),
              Fails(StatusCode::kInvalidArgument, "vertex 1"));
  past.Restart(/*cleanly=*/false);
  EXPECT_EQ(Must(Across(past, 1)), 9000);
  EXPECT_EQ(Must(past.client().GetRoads(past.graph)), summary);

  ASSERT_OK(past.client().ImportRoads(past.graph, WithFerry()));
  EXPECT_EQ(Must(Across(past, 1)), 810);
  EXPECT_TRUE(Eventually([&] { return RoadFiles(past, 0).size() == 1 && RoadFiles(past, 1).size() == 1; }));
  ASSERT_OK(past.client().DropRoads(past.graph));
  EXPECT_THAT(Across(past, 1), Fails(StatusCode::kFailedPrecondition, "has no roads"));
  ASSERT_OK(past.client().ImportRoads("other", RiverTown()));
  ASSERT_OK(past.client().DropGraph("other"));
  EXPECT_TRUE(Eventually([&] { return RoadFiles(past, 0).empty() && RoadFiles(past, 1).empty(); }));
}

TEST(RoadCopies, OfTwoImportsAtOnceTheFirstToEndWins) {
  static const Deployment* cluster = nullptr;
  Deployment past({}, 2);
  cluster = &past;
  fault_hook = [](std::string_view point) {
    if (point != "asset.staged") return false;
    fault_hook = nullptr;
    EXPECT_OK(Must(Client::Connect({.servers = {cluster->address(1)}}))->ImportRoads(cluster->graph, WithFerry()));
    return false;
  };
  EXPECT_THAT(past.client().ImportRoads(past.graph, RiverTown()), Fails(StatusCode::kAborted, "meanwhile"));
  EXPECT_EQ(Must(Across(past)), 810);
  EXPECT_THAT(RoadFiles(past), SizeIs(1));
}

TEST(RoadCopies, ANewWorkerHasThemBeforeTheLastOldOneLeaves) {
  Deployment past({}, 1);
  ASSERT_OK(past.client().ImportRoads(past.graph, RiverTown()));
  past.AddWorker();
  const auto newcomer = Must(Client::Connect({.servers = {past.address(1)}}));
  ASSERT_OK(newcomer->Drain("w1"));
  past.StopWorker(0);
  EXPECT_EQ(Must(Across(past, 1)), 9000);
}

TEST(RoadCopies, AWorkerThatWasAwayGetsTheNewOnes) {
  Deployment past({}, 3, {.lease = std::chrono::seconds(1)});
  ASSERT_OK(past.client().ImportRoads(past.graph, RiverTown()));
  past.StopWorker(2);
  ASSERT_OK(past.client().ImportRoads(past.graph, WithFerry()));
  past.StartWorker(2);
  EXPECT_EQ(Must(Across(past, 2)), 810);
  EXPECT_TRUE(Eventually([&] { return RoadFiles(past, 2).size() == 1; }));
}

TEST(RoadCopies, ADamagedCopyIsReportedAndReplacedAndNeverPassedOn) {
  Deployment past({}, 3);
  ASSERT_OK(past.client().ImportRoads(past.graph, RiverTown()));
  const std::string sound = ReadFile(RoadFiles(past)[0]);
  DamageAt(RoadFiles(past, 0)[0], 0.5);
  DamageAt(RoadFiles(past, 1)[0], 0.999);
  EXPECT_THAT(Must(past.client().Check(past.graph)).problems,
              ElementsAre(FieldsAre("w1", "roads", HasSubstr("damaged"), false),
                          FieldsAre("w2", "roads", HasSubstr("damaged"), false)));
  EXPECT_EQ(Must(Across(past, 1)), 9000);
  EXPECT_THAT(Must(past.client().Check(past.graph, /*repair=*/true)).problems,
              ElementsAre(FieldsAre("w1", "roads", HasSubstr("damaged"), true)));
  for (size_t worker = 0; worker < 3; ++worker) EXPECT_TRUE(ReadFile(RoadFiles(past, worker)[0]) == sound);
}

TEST(RoadCopies, ADamagedOracleIsReplacedWhileTheLabelsAnswer) {
  Deployment past({}, 2);
  const RoadNetwork town = SeededTown(1, 20);
  ASSERT_OK(past.client().ImportRoads(past.graph, town));
  const fs::path path = RoadFiles(past)[0];
  const std::string sound = ReadFile(path);
  DamageAt(path, 0.6);
  const auto matrix = [&](bool exact) { return Must(past.client().RoadDistances({}, AllPairsOf(town), exact)); };
  const std::vector<RoadDistance> answers = matrix(/*exact=*/false);
  EXPECT_TRUE(Eventually([&] { return ReadFile(path) == sound; }));
  ASSERT_EQ(answers.size(), town.vertices.size() * town.vertices.size());
  EXPECT_TRUE(std::ranges::equal(answers, matrix(/*exact=*/true), [](RoadDistance answer, RoadDistance truth) {
    return answer.route == truth.route && std::abs(answer.metres - truth.metres) <= 0.1 * answer.metres;
  }));
}

TEST(RoadCopies, WithNoSoundCopyEdgesAreStillServedAndBackedUpAndAnImportMendsIt) {
  const TempDir dir;
  const worker::NodeOptions options{.backups = {.directory = dir / "root"}};
  Deployment past(options);
  past.Write({{"a", kNewYear, "", At(0, 10)}});
  ASSERT_OK(past.client().ImportRoads(past.graph, RiverTown()));
  DamageAt(RoadFiles(past)[0], 0);
  EXPECT_THAT(Across(past), Fails(StatusCode::kDataLoss, "import them again"));
  EXPECT_THAT(past.ask().Trace({.object = "a"}), SizeIs(1));
  EXPECT_THAT(past.client().Backup("set"), Fails(StatusCode::kDataLoss, "backup 1 has all but some roads"));
  Deployment other(options);
  ASSERT_OK(other.client().Restore("set"));
  EXPECT_EQ(other.ask().Export(), past.ask().Export());
  ASSERT_OK(past.client().ImportRoads(past.graph, RiverTown()));
  EXPECT_EQ(Must(Across(past)), 9000);
}

TEST(RoadCopies, ABackupHoldsThemOnce) {
  const TempDir dir;
  const worker::NodeOptions options{.backups = {.directory = dir / "root"}};
  Deployment past(options, 2);
  const RoadSummary summary = Must(past.client().ImportRoads(past.graph, RiverTown(), {.epsilon = 0.25}));
  DamageAt(RoadFiles(past)[0], 0.5);
  EXPECT_GT(Must(past.client().Backup("set")).new_bytes, summary.bytes);
  EXPECT_EQ(Must(past.client().Backup("set")).new_bytes, 0);
  Deployment other(options, 3);
  ASSERT_OK(other.client().Restore("set"));
  EXPECT_EQ(Must(other.client().GetRoads(past.graph)), summary);
  EXPECT_EQ(Must(Across(other, 2, /*exact=*/false)), Must(Across(past, 1, /*exact=*/false)));
  EXPECT_THAT(Must(other.client().Check(past.graph)).problems, IsEmpty());
}

class RoadShards : public testing::Test {
 protected:
  static constexpr uint32_t kShards = 12;

  static worker::NodeOptions WithBackups(const TempDir& dir) { return {.backups = {.directory = dir / "root"}}; }

  StatusOr<RoadSummary> Import(Deployment& into, const Sink<RoadProgress>& progress = {},
                               uint32_t shards = kShards) const {
    return into.client().ImportRoads(into.graph, town, {.epsilon = 0.25, .shards = shards}, progress);
  }

  // The estimates, which differ from the exact distances that a worker gives for a shard that nobody answers for.
  std::vector<RoadDistance> Answers(const Deployment& of, size_t worker) const {
    return Must(Must(Client::Connect({.servers = {of.address(worker)}}))->RoadDistances({}, AllPairsOf(town)));
  }

  std::vector<RoadDistance> AnswersOfAWholeOracle() const {
    Deployment alone;
    Must(Import(alone, {}, 1));
    return Answers(alone, 0);
  }

  // Each has the head too.
  static bool EachHolds(const Deployment& cluster, size_t shards, std::initializer_list<size_t> workers) {
    return Eventually([&] {
      return std::ranges::all_of(workers,
                                 [&](size_t worker) { return RoadFiles(cluster, worker).size() == shards + 1; });
    });
  }

  const RoadNetwork town = SeededTown(1, 10);
  const std::vector<RoadDistance> expected = AnswersOfAWholeOracle();
  const TempDir dir;
  Deployment past{WithBackups(dir), 3, {.lease = std::chrono::seconds(2)}};
};

TEST_F(RoadShards, AllWorkersBuildThemAndEachHoldsItsShareAndAnswersForAll) {
  std::string notes;
  const RoadSummary summary = Must(Import(past, [&](const RoadProgress& progress) {
    notes += progress.note;
    return OkStatus();
  }));
  EXPECT_EQ(summary.shards, kShards);
  EXPECT_THAT(notes, HasSubstr("w1 paired 4, w2 paired 4, w3 paired 4"));
  EXPECT_TRUE(EachHolds(past, 8, {0, 1, 2}));
  for (size_t worker = 0; worker < 3; ++worker) EXPECT_TRUE(Answers(past, worker) == expected);
  EXPECT_FALSE(Must(past.client().RoadDistances({}, AllPairsOf(town), /*exact=*/true)) == expected);
  past.StopWorker(2);
  EXPECT_TRUE(past.AwaitStates({"up", "up", "down"}));
  EXPECT_TRUE(Answers(past, 0) == expected);
  ASSERT_OK(past.client().DropRoads(past.graph));
  EXPECT_TRUE(Eventually([&] { return RoadFiles(past, 0).empty() && RoadFiles(past, 1).empty(); }));
}

TEST_F(RoadShards, ABuildGoesOnWithoutAWorkerThatDiesDuringIt) {
  static std::atomic<int> built;
  static std::atomic<bool> is_dying;
  built = 0;
  is_dying = false;
  fault_hook = [](std::string_view point) {
    if (point == "oracle.shard_built" && ++built > 4) (void)Eventually([] { return is_dying.load(); });
    return false;
  };
  BackgroundTask importing;
  importing.Start([&] { return Import(past, {}, 60).status(); });
  EXPECT_TRUE(Eventually([] { return built > 4; }));
  is_dying = true;
  past.StopWorker(2);
  EXPECT_OK(importing.Wait());
  fault_hook = nullptr;
  EXPECT_TRUE(Answers(past, 1) == expected);
  past.StartWorker(2);
  EXPECT_TRUE(EachHolds(past, 40, {0, 1, 2}));
}

TEST_F(RoadShards, ACancelledBuildLeavesNoFiles) {
  fault_hook = [](std::string_view point) {
    if (point == "oracle.shard_built") Sleep(std::chrono::milliseconds(20));
    return false;
  };
  const auto cancel = [](const RoadProgress& now) {
    return now.stage == "pairing blocks" && now.done > 0 ? Error(StatusCode::kCancelled, "enough") : OkStatus();
  };
  EXPECT_THAT(Import(past, cancel, 600), Fails(StatusCode::kCancelled, "enough"));
  EXPECT_TRUE(Eventually(
      [&] { return RoadFiles(past, 0).empty() && RoadFiles(past, 1).empty() && RoadFiles(past, 2).empty(); }));
  fault_hook = nullptr;
  EXPECT_THAT(Across(past), Fails(StatusCode::kFailedPrecondition, "has no roads"));
}

TEST_F(RoadShards, TheyMoveToANewWorkerAndFromADrainedOne) {
  ASSERT_OK(Import(past));
  past.AddWorker();
  EXPECT_TRUE(EachHolds(past, 6, {0, 1, 2, 3}));
  ASSERT_OK(past.client().Drain("w2"));
  past.StopWorker(1);
  EXPECT_TRUE(EachHolds(past, 8, {0, 2, 3}));
  EXPECT_TRUE(Answers(past, 3) == expected);
}

TEST_F(RoadShards, ADamagedOneIsReportedAndRepaired) {
  ASSERT_OK(Import(past));
  ASSERT_TRUE(EachHolds(past, 8, {0, 1, 2}));
  const fs::path shard = std::ranges::max(RoadFiles(past, 1));  // The head has the lowest id.
  const std::string sound = ReadFile(shard);
  DamageAt(shard, 0.1);
  EXPECT_THAT(Must(past.client().Check(past.graph, /*repair=*/true)).problems,
              ElementsAre(FieldsAre("w2", "roads", HasSubstr("damaged"), true)));
  EXPECT_TRUE(ReadFile(shard) == sound);
  DamageAt(shard, 0.1);
  EXPECT_EQ(Answers(past, 1).size(), expected.size());
  EXPECT_TRUE(Eventually([&] { return Answers(past, 1) == expected; })) << "a query that meets damage has it repaired";
}

TEST_F(RoadShards, ABackupHoldsThemAndFitsAnyCluster) {
  const RoadSummary summary = Must(Import(past));
  ASSERT_OK(past.client().Backup("set"));
  EXPECT_EQ(Must(past.client().Backup("set")).new_bytes, 0);
  for (const size_t workers : {0U, 4U}) {
    Deployment other(WithBackups(dir), workers);
    ASSERT_OK(other.client().Restore("set"));
    EXPECT_EQ(Must(other.client().GetRoads(past.graph)), summary);
    EXPECT_TRUE(Answers(other, 0) == expected);
    EXPECT_THAT(Must(other.client().Check(past.graph)).problems, IsEmpty());
  }
}

}  // namespace
}  // namespace past
