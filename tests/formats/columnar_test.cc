// Parquet and Arrow, and that every format that PAST writes loads as the same edges. The Python client's tests try
// files that other programs have written, and have those programs read ours.
#include <fcntl.h>

#include "formats/columnar/duckdb.h"
#include "formats/input/descriptor.h"
#include "formats/loading.h"
#include "formats/output/table_writer.h"
#include "formats/packing.h"
#include "support/edges.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::ElementsAre;

std::string Written(const std::vector<Edge>& edges, OutputFormat format) {
  PropertyKinds kinds;
  for (const Edge& edge : edges) AddKindsOf(kinds, edge.properties);
  std::vector types = {ValueType::kText, ValueType::kTime, ValueType::kText, ValueType::kFloat, ValueType::kFloat};
  std::vector<std::string> names;
  for (const auto& [name, set] : kinds) {
    names.push_back(name);
    types.push_back(TypeForKinds(set));
  }
  std::string bytes;
  TableWriter writer(StringOutput(bytes), {.format = format}, EdgeColumns(), names, types);
  Must(writer.WriteEdges(BatchOf(edges)));
  Must(writer.Finish());
  return bytes;
}

std::vector<Edge> AwkwardEdges(size_t count, bool mixed) {
  Dice dice(1);
  std::vector<Edge> edges(count);
  for (Edge& edge : edges) {
    edge = {dice.Pick({"007", "7", "=a", "a key that is long, and has \"quotes\"", "Zoë"}),
            kNewYear + dice.Between(0, 99 * kDay), dice.Pick({"x", "12", "two\nlines"}),
            dice.Near(At(48, 11), 10'000'000)};
    if (dice.OneIn(2)) edge.properties["count"] = dice.Pick({INT64_MIN, int64_t{0}, int64_t{12}});
    if (dice.OneIn(2)) edge.properties["Time"] = dice.Pick({0.1, -2.0, 1e300});
    if (dice.OneIn(2))
      edge.properties["geometry"] =
          dice.Pick({"", "12", " a ", "2,400.50", "-1,200", "'1,200", "(12)", "1 234", "$5", "1,5"});
    if (mixed)
      edge.properties["speed"] = dice.Pick<PropertyValue>({int64_t{9'007'199'254'740'993}, 1.5, "n/a", "12", "\"q\""});
  }
  return edges;
}

TEST(RoundTrip, EveryFormatLoadsAsTheEdgesThatWereWritten) {
  using enum OutputFormat;
  for (const OutputFormat format : {kCsv, kJson, kGeoJson, kParquet, kArrow}) {
    for (const bool mixed : {false, true}) {
      const std::vector<Edge> edges = AwkwardEdges(IsColumnar(format) && !mixed ? 130'000 : 500, mixed);
      const Loaded loaded = LoadText(Written(edges, format));
      ASSERT_OK(loaded.status) << static_cast<int>(format);
      ASSERT_EQ(loaded.edges.size(), edges.size());
      for (size_t row = 0; row < edges.size(); ++row)
        ASSERT_EQ(loaded.edges[row], edges[row]) << static_cast<int>(format) << " " << row;
    }
    EXPECT_THAT(LoadText(Written({}, format)).Lines(), ElementsAre()) << static_cast<int>(format);
  }
}

TEST(RoundTrip, AValueThatItsColumnCannotHoldIsAFailure) {
  std::string bytes;
  const std::array types = {ValueType::kText, ValueType::kFloat};
  TableWriter writer(StringOutput(bytes), {.format = OutputFormat::kParquet}, {"object"}, {"n"}, types);
  EXPECT_THAT(writer.WriteRow({"a"}, {{"n", int64_t{9'007'199'254'740'993}}}),
              Fails(StatusCode::kAborted, "does not fit"));
  EXPECT_FALSE(writer.Finish().ok());
  EXPECT_EQ(bytes, "");
}

TEST(Columnar, FilesThatAreCutShortOrDamagedNeverCrash) {
  const std::vector<Edge> edges = AwkwardEdges(20, /*mixed=*/true);
  const std::string arrow = Written(edges, OutputFormat::kArrow);
  const std::string parquet = Written(edges, OutputFormat::kParquet);
  EXPECT_THAT(LoadText(arrow.substr(0, arrow.size() - 100)).status, Fails(kInvalid, "cut short"));
  EXPECT_THAT(LoadText(arrow + arrow).status, Fails(kInvalid, "more follows"));
  EXPECT_THAT(LoadText(parquet.substr(0, parquet.size() - 1)).status, Fails(kInvalid, "cut short"));
  EXPECT_EQ(LoadText(Pack({{"a", Compress(parquet, "zstd")}}, "zip")).edges, edges);
  Dice dice(1);
  for (int round = 0; round < 1000; ++round) {
    std::string damaged = arrow;
    damaged[dice.Below(damaged.size())] = static_cast<char>(dice.Below(256));
    const Status status = LoadText(damaged, {.limits = {.memory_bytes = 64 << 20}}).status;
    ASSERT_TRUE(status.ok() || absl::IsInvalidArgument(status)) << status;
  }
}

std::string ParquetOf(const std::string& select) {
  const TempDir dir;
  const Descriptor file(open(dir.Write("out", "").c_str(), O_RDWR));
  const auto database = Must(duckdb::Database::Open(file.number(), UINT64_MAX));
  Must(database->Query(fmt::format("COPY ({}) TO {} (FORMAT parquet, USE_TMP_FILE false)", select, database->file())));
  return ReadFile(dir / "out");
}

TEST(Parquet, TypesSayWhatValuesMean) {
  const std::string file =
      ParquetOf(R"(SELECT 18446744073709551615::UBIGINT AS imei, TIMESTAMP_NS '2024-03-14 09:00:00.000001' AS "time",
      {'lat': 48.1::FLOAT, 'lon': 11.5::DECIMAL(9, 6)} AS fix, '12' AS code, 7::TINYINT AS lane, [1, 2] AS tags, true AS paid,
      DATE '2024-01-02' AS due, NULL::DOUBLE AS nothing, 3 AS __index_level_0__)");
  const Properties properties = {
      {"code", "12"}, {"lane", int64_t{7}}, {"tags", "[1,2]"}, {"paid", "true"}, {"due", "2024-01-02"}};
  EXPECT_THAT(LoadText(file, {.tz = "Europe/Paris"}).edges,
              ElementsAre(Edge{"18446744073709551615", (1'710'403'200 * kSecond) + 1, "geo:48.1,11.5", At(48.1, 11.5),
                               properties}));
}

TEST(Parquet, RowsAreCheckedLikeThoseOfText) {
  const auto load = [](const char* object, const char* time, const char* lat) {
    return LoadText(
        ParquetOf(fmt::format("SELECT if(i = 150000, {}, 'a') AS object, if(i = 150000, {}, 1704096000 + i) AS time, "
                              "if(i = 150000, {}, 48.5)::DOUBLE AS lat, 0::DOUBLE AS lon FROM range(1, 200001) t(i)",
                              object, time, lat)));
  };
  const Loaded good = load("'b'", "1704096000000", "1");
  ASSERT_EQ(good.edges.size(), 200'000U);
  EXPECT_EQ(good.edges[149'999], (Edge{"b", 1'704'096'000 * kSecond, "geo:1,0", At(1, 0)}));
  EXPECT_EQ(good.edges[199'999].time, 1'704'296'000 * kSecond);
  for (const Loaded& bad :
       {load("NULL", "1704096000", "1"), load("'NA'", "1704096000", "1"), load("'a'", "9999999999", "1"),
        load("'a'", "1704096000", "0"), load("'a'", "1704096000", "91")})
    EXPECT_THAT(bad.status, Fails(kInvalid, "in.csv:150000: column"));
}

TEST(Parquet, TheDatabaseReachesNoOtherFile) {
  const TempDir dir;
  const Descriptor file(open(dir.Write("own", "a\n1\n").c_str(), O_RDONLY));
  const auto database = Must(duckdb::Database::Open(file.number(), UINT64_MAX));
  EXPECT_OK(database->Query("FROM read_csv(" + database->file() + ")").status());
  EXPECT_THAT(database->Query("FROM read_csv(" + duckdb::Literal(dir.Write("other", "a\n1\n")) + ")").status(),
              Fails(kInvalid, "Permission"));
}

}  // namespace
}  // namespace past::formats
