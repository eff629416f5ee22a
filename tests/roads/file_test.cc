// Building a file of roads, and opening one that has suffered.
#include "base/bytes.h"
#include "base/mapped_file.h"
#include "roads/built.h"
#include "roads/distances.h"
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
  EXPECT_OK(BytesOf(town, {}, {.oracle_bytes = fine * 5 / 4}));
  EXPECT_THAT(BytesOf(town, {}, {.oracle_bytes = fine * 19 / 20}), Fails(StatusCode::kResourceExhausted, "would fit"));

  const std::string refusal = MessageOf(BytesOf(town, {}, {.oracle_bytes = fine / 3}).status());
  const size_t advice = refusal.find("--epsilon ");
  ASSERT_NE(advice, std::string::npos) << refusal;
  const RoadSettings advised{.epsilon = std::stod(refusal.substr(advice + 10))};
  EXPECT_LE(OracleBytes(*Must(RoadsIn(Must(BytesOf(town, advised, {.oracle_bytes = fine / 3}))))), fine / 3);
  EXPECT_THAT(BytesOf(town, {}, {.oracle_bytes = 100}), Fails(StatusCode::kResourceExhausted, "no epsilon would fit"));
  EXPECT_OK(BytesOf(town, {.epsilon = 0}, {.oracle_bytes = 100}));
}

TEST(RoadBuild, NamesWhatIsWrongWithItsInput) {
  const auto invalid = [](const char* text) { return Fails(StatusCode::kInvalidArgument, text); };
  EXPECT_THAT(BytesOf({}), invalid("no vertices"));
  EXPECT_THAT(BytesOf({.vertices = {kNoPosition}}), invalid("vertex 0"));
  EXPECT_THAT(BytesOf({.vertices = {At(1, 1)}, .arcs = {{0, 1, 5}}}), invalid("names vertex 1"));
  for (const double epsilon : {-0.1, 1e-9, 1.0, std::nan("")})
    EXPECT_THAT(BytesOf(RiverTown(), {.epsilon = epsilon}), invalid("epsilon"));
  EXPECT_THAT(BytesOf(RiverTown(), {.max_snap_m = -1}), invalid("snaps"));
  EXPECT_THAT(BytesOf({.vertices = {At(1, 1)}, .arcs = {{0, 0, RoadNetwork::kMaxTotalLength}, {0, 0, 1}}}),
              Fails(StatusCode::kResourceExhausted, "limit"));
  EXPECT_THAT(BytesOf(RiverTown(), {}, {.memory_bytes = 1000}), Fails(StatusCode::kResourceExhausted, "--memory"));
}

TEST(RoadBuild, TellsOfEachStageAndStopsInAny) {
  for (const std::string stage : {"contracting", "measuring blocks", "estimating the oracle", "pairing blocks"}) {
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
  EXPECT_EQ(bytes.size(), 456);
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
  EXPECT_THAT(RoadsIn(bytes), Fails(StatusCode::kFailedPrecondition, "format 2"));
}

TEST(RoadFile, AFlippedBitNeverReachesAnAnswer) {
  const RoadNetwork town = SeededTown(3, 16);
  const std::string sound = Must(BytesOf(town));
  PlainRoads plain(town);
  Dice dice(3);
  size_t opened = 0;
  for (int i = 0; i < 40; ++i) {
    std::string bytes = sound;
    bytes[i < 10 ? bytes.size() - 1 - dice.Below(250) : dice.Below(bytes.size())] ^= 16;
    const StatusOr<std::shared_ptr<const Roads>> roads = RoadsIn(bytes);
    if (!roads.ok()) continue;
    ++opened;
    EXPECT_THAT((*roads)->file().VerifyAll(OkStatus), Fails(StatusCode::kDataLoss, "damaged"));
    size_t cell = 0;
    ASSERT_OK(DistanceMatrix(
        {RoadView(*roads), StopSignal(), size_t{1} << 30}, town.vertices, town.vertices, false,
        [&](std::span<const RoadDistance> answers) {
          for (const RoadDistance answer : answers) {
            const size_t size = town.vertices.size();
            const RoadDistance truth = plain.Between(town.vertices[cell / size], town.vertices[cell % size]);
            if (answer.route != truth.route || std::abs(answer.metres - truth.metres) > 0.1 * answer.metres)
              return Corrupt("cell {}", cell);
            ++cell;
          }
          return OkStatus();
        }));
    EXPECT_EQ(cell, town.vertices.size() * town.vertices.size());
    EXPECT_TRUE((*roads)->has_met_damage());
  }
  EXPECT_GT(opened, 5) << "the pairs are not read when it is opened";
  EXPECT_LT(opened, 30);
}

}  // namespace
}  // namespace past::roads
