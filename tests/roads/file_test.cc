// Building a file of roads, and opening one that has suffered.
#include "base/bytes.h"
#include "base/mapped_file.h"
#include "roads/built.h"
#include "roads/pairing_plan.h"
#include "support/files.h"

namespace past::roads {
namespace {

size_t OracleBytes(const Roads& roads) {
  return roads.file().Get<char>(Section::kOracleKeys).size() + roads.file().Get<char>(Section::kOracleEntries).size() +
         roads.file().Get<char>(Section::kOracleDirectory).size();
}

TEST(RoadBuild, GivesTheSameBytesEachTimeAndWithLittleMemory) {
  const RoadNetwork town = SeededTown(1, 60);
  EXPECT_TRUE(Must(BytesOf(town, {.epsilon = 0.5})) ==
              Must(BytesOf(town, {.epsilon = 0.5}, {.memory_bytes = 16 << 20})));
}

TEST(RoadBuild, RefusesAnOracleThatWouldNotFitAndNamesOneThatDoes) {
  const RoadNetwork town = SeededTown(2, 40);
  const size_t fine = OracleBytes(*Built(town));
  const RoadSettings asked{.epsilon = 0.1};
  EXPECT_OK(BytesOf(town, asked, {.oracle_bytes = fine * 5 / 4}));
  EXPECT_THAT(BytesOf(town, asked, {.oracle_bytes = fine * 19 / 20}),
              Fails(StatusCode::kResourceExhausted, "would fit"));

  const std::string refusal = MessageOf(BytesOf(town, asked, {.oracle_bytes = fine / 3}).status());
  const size_t advice = refusal.find("--epsilon ");
  ASSERT_NE(advice, std::string::npos) << refusal;
  const RoadSettings advised{.epsilon = std::stod(refusal.substr(advice + 10))};
  EXPECT_LE(OracleBytes(*Must(RoadsIn(Must(BytesOf(town, advised, {.oracle_bytes = fine / 3}))))), fine / 3);
  EXPECT_THAT(BytesOf(town, asked, {.oracle_bytes = 100}),
              Fails(StatusCode::kResourceExhausted, "no epsilon would fit"));
  EXPECT_OK(BytesOf(town, {.epsilon = 0}, {.oracle_bytes = 100}));
}

TEST(RoadBuild, WithoutSettingsLeavesOutWhatDoesNotFit) {
  const RoadNetwork town = SeededTown(2, 12);
  const Asked full(town, {});
  const Asked bare(town, {}, {.oracle_bytes = 100, .label_bytes = 100});
  EXPECT_EQ(full.view.roads().summary().epsilon, 0.1);
  EXPECT_GT(full.view.roads().summary().label_bytes, 0);
  EXPECT_EQ(bare.view.roads().summary().epsilon, 0);
  EXPECT_EQ(bare.view.roads().summary().label_bytes, 0);
  EXPECT_EQ(bare.Matrix(town.vertices, town.vertices), full.Matrix(town.vertices, town.vertices));
}

TEST(RoadBuild, ShardsHoldTheSamePairsAsAWholeOracle) {
  const RoadNetwork town = SeededTown(4, 14);
  const std::shared_ptr<const Roads> whole = Built(town, {.epsilon = 0.25});
  std::deque<std::string> files;
  const auto new_file = [&]() -> ByteSink {
    return [&bytes = files.emplace_back()](std::string_view more) {
      bytes += more;
      return OkStatus();
    };
  };
  const auto build = [&](const ShardBuilders::WritePlan& write_plan, size_t shards,
                         const ProgressCallback& on_progress) {
    Must(write_plan(new_file()));
    const std::unique_ptr<RoadFile> plan = Must(RoadFile::Over(files.back(), nullptr));
    std::vector<ShardFacts> facts(shards);
    for (size_t i = 0; i < shards; ++i) facts[i].pairs = Must(BuildShard(*plan, i, 0, on_progress, new_file()));
    return facts;
  };
  // Without labels, so that the other way to the distances is compared too.
  ASSERT_OK(BuildRoads(town, {.epsilon = 0.25, .shards = 5}, {.label_bytes = 0},
                       [](const RoadProgress&) { return OkStatus(); }, new_file(), {.build = build}));
  const std::shared_ptr<const Roads> head = Must(RoadsIn(files[0]));
  EXPECT_EQ(head->summary().pairs, whole->summary().pairs);
  std::vector<std::unique_ptr<RoadFile>> opened;
  std::deque<OracleShard> tries;
  std::vector<const OracleShard*> shards;
  for (size_t i = 2; i < files.size(); ++i) {
    opened.push_back(Must(RoadFile::Over(files[i], nullptr)));
    shards.push_back(&tries.emplace_back(Must(OracleShard::In(*opened.back(), head->oracle()->layout()))));
  }
  const auto size = static_cast<Vertex>(town.vertices.size());
  for (Vertex source = 0; source < size; ++source) {
    std::vector<VertexPair> pairs;
    std::set<uint32_t> used;
    for (Vertex target = 0; target < size; ++target)
      used.insert(head->oracle()->SlotOf(pairs.emplace_back(source, target)).shard);
    ASSERT_EQ(used.size(), 5) << "one source keeps all shards busy";
    std::vector<float> expected(size);
    std::vector<float> answers(size);
    whole->Estimate(pairs, expected);
    head->oracle()->LookUp(shards, pairs, answers);
    ASSERT_EQ(answers, expected);
  }
}

TEST(RoadBuild, NamesWhatIsWrongWithItsInput) {
  const auto invalid = [](const char* text) { return Fails(StatusCode::kInvalidArgument, text); };
  EXPECT_THAT(BytesOf({}), invalid("no vertices"));
  EXPECT_THAT(BytesOf({.vertices = {kNoPosition}}), invalid("vertex 0"));
  EXPECT_THAT(BytesOf({.vertices = {At(1, 1)}, .arcs = {{0, 1, 5}}}), invalid("names vertex 1"));
  for (const double epsilon : {-0.1, 1e-9, 1.0, std::nan("")})
    EXPECT_THAT(BytesOf(RiverTown(), {.epsilon = epsilon}), invalid("epsilon"));
  EXPECT_THAT(BytesOf({.vertices = {At(1, 1)}, .times = {1}}), invalid("a time for each"));
  EXPECT_THAT(BytesOf({.vertices = {At(1, 1)}, .private_arcs = {{0, 1, 5}}}), invalid("private arc 0"));
  EXPECT_THAT(BytesOf({.vertices = {At(1, 1)}, .banned_turns = {{0, 0}}}), invalid("banned turn 0"));
  EXPECT_THAT(BytesOf({.vertices = {At(1, 1)}, .banned_turns = {{0, 0, 1}}}), invalid("banned turn 0"));
  EXPECT_THAT(BytesOf(RiverTown(), {.position_error_m = -1}), invalid("--position-error"));
  EXPECT_THAT(BytesOf(RiverTown(), {.max_snap_m = -1}), invalid("snaps"));
  EXPECT_THAT(BytesOf({.vertices = {At(1, 1)}, .arcs = {{0, 0, RoadNetwork::kMaxTotalLength}, {0, 0, 1}}}),
              Fails(StatusCode::kResourceExhausted, "limit"));
  EXPECT_THAT(BytesOf(RiverTown(), {}, {.memory_bytes = 1000}), Fails(StatusCode::kResourceExhausted, "--memory"));
}

TEST(RoadBuild, TellsOfEachStageAndStopsInAny) {
  for (const std::string stage :
       {"contracting", "labelling", "measuring blocks", "estimating the oracle", "pairing blocks"}) {
    const auto tell = [&](const RoadProgress& now) {
      return now.stage == stage ? Error(StatusCode::kCancelled, "enough") : OkStatus();
    };
    EXPECT_THAT(BuildRoads(RiverTown(), {}, {}, tell, [](std::string_view) { return OkStatus(); }),
                Fails(StatusCode::kCancelled, "enough"));
  }
}

// The example of docs/reference/formats.md.
TEST(RoadFile, IsLaidOutAsDocumented) {
  const std::string bytes = Must(BytesOf({.vertices = {At(0, 0), At(0, 0.001)}, .arcs = {{0, 1, 111'000}}}));
  const std::shared_ptr<const Roads> roads = Must(RoadsIn(bytes));
  EXPECT_THAT(roads->file().Get<uint64_t>(Section::kOracleDirectory), testing::ElementsAre(0, 5));
  EXPECT_THAT(roads->file().Get<uint32_t>(Section::kOracleEntries),
              testing::ElementsAre(0xD0000001, 0, 0x7F800000, 0x42DE0000, 0));
  EXPECT_THAT(roads->file().Get<uint64_t>(Section::kOracleKeys), testing::ElementsAre(uint64_t{1} << 62, 0));
  EXPECT_EQ(bytes.size(), 936);
  EXPECT_TRUE(bytes.ends_with("PASTROAD"));
}

TEST(RoadFile, OneThatIsCutShortOrOfALaterFormatIsRefused) {
  const TempDir dir;
  std::string bytes = Must(BytesOf(RiverTown()));
  const auto open = [](const std::string& path) -> Status {
    PAST_ASSIGN_OR_RETURN(const MappedFile file, MapFile(path));
    return RoadFile::Over(file.bytes, file.owner).status();
  };
  EXPECT_OK(open(dir.Write("whole", bytes)));
  for (const size_t size : {size_t{0}, size_t{7}, bytes.size() / 2, bytes.size() - 1})
    EXPECT_THAT(open(dir.Write("cut", bytes.substr(0, size))), Fails(StatusCode::kDataLoss, "damaged"));
  EXPECT_THAT(open(dir / "absent"), Fails(StatusCode::kNotFound, "absent"));
  Store<uint64_t>(&bytes[bytes.size() - 24], RoadFile::kFormat + 1);
  EXPECT_THAT(RoadsIn(bytes), Fails(StatusCode::kFailedPrecondition, "format 3"));
}

TEST(RoadFile, AFlippedBitNeverReachesAnAnswer) {
  const RoadNetwork town = SeededTown(3, 16);
  const std::string sound = Must(BytesOf(town));
  PlainRoads plain(town);
  std::vector<Position> from;
  std::vector<Position> to;
  std::vector<RoadDistance> truth;
  for (const Position source : town.vertices) {
    for (const Position target : town.vertices)
      truth.push_back(plain.Between(from.emplace_back(source), to.emplace_back(target)));
  }
  Dice dice(3);
  size_t opened = 0;
  for (int i = 0; i < 40; ++i) {
    std::string bytes = sound;
    bytes[i < 10 ? bytes.size() - 1 - dice.Below(250) : dice.Below(bytes.size())] ^= 16;
    const StatusOr<std::shared_ptr<const Roads>> roads = RoadsIn(bytes);
    if (!roads.ok()) continue;
    ++opened;
    for (const Metric metric : {Metric::kRoughLength, Metric::kLength}) {
      const double epsilon = metric == Metric::kLength ? 0 : 0.1;
      const std::vector<RoadDistance> answers = Must(PairDistances({RoadView(*roads), StopSignal()}, from, to, metric));
      EXPECT_TRUE(std::ranges::equal(answers, truth, [&](RoadDistance answer, RoadDistance exact) {
        return answer.route == exact.route && std::abs(answer.metres - exact.metres) <= epsilon * answer.metres;
      }));
    }
    EXPECT_TRUE((*roads)->file().has_met_damage());
    EXPECT_THAT((*roads)->file().VerifyAll(OkStatus), Fails(StatusCode::kDataLoss, "damaged"));
  }
  EXPECT_GT(opened, 5) << "the pairs are not read when it is opened";
  EXPECT_LT(opened, 30);
}

}  // namespace
}  // namespace past::roads
