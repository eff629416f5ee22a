#include "formats/output/table_writer.h"

#include <cmath>
#include <limits>

#include "formats/loading.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::HasSubstr;

constexpr Micros kMorning = 1'704'096'000 * kSecond;

std::string Written(const std::vector<Edge>& edges, WriterOptions options, std::vector<std::string> properties = {}) {
  EdgeBatch batch;
  for (const Edge& edge : edges) batch.Add(edge);
  std::string text;
  TableWriter writer(StringOutput(text), options, EdgeColumns(), std::move(properties));
  Must(writer.WriteEdges(batch));
  Must(writer.Finish());
  return text;
}

std::string WrittenRow(WriterOptions options, std::vector<std::string> columns, std::initializer_list<Cell> cells) {
  std::string text;
  TableWriter writer(StringOutput(text), options, std::move(columns));
  Must(writer.WriteRow(cells));
  Must(writer.Finish());
  return text;
}

std::vector<Edge> TwoEdges() {
  return {{"9007199254740993", kMorning, "東京", Position{356'800'000, 1'397'000'000}, {{"n", int64_t{12}}}},
          {"7", kMorning + 500'000, "", Position{-5'000'000, 0}, {}}};
}

TEST(TableWriter, CsvHasAHeaderAndExactKeys) {
  EXPECT_EQ(Written(TwoEdges(), {OutputFormat::kCsv}),
            "object,time,location,lat,lon\n"
            "9007199254740993,2024-01-01T08:00:00Z,東京,35.68,139.7\n"
            "7,2024-01-01T08:00:00.500Z,\"geo:-0.5,0\",-0.5,0\n");
}

TEST(TableWriter, JsonHasKeysAsStrings) {
  EXPECT_EQ(
      Written(TwoEdges(), {OutputFormat::kJson}, {"n"}),
      R"({"object":"9007199254740993","time":"2024-01-01T08:00:00Z","location":"東京","lat":35.68,"lon":139.7,"n":12})"
      "\n"
      R"({"object":"7","time":"2024-01-01T08:00:00.500Z","location":"geo:-0.5,0","lat":-0.5,"lon":0,"n":null})"
      "\n");
}

TEST(TableWriter, ATableIsAlignedAlsoForWideCharacters) {
  EXPECT_EQ(Written(TwoEdges(), {OutputFormat::kTable}, {"n"}),
            "object            time                      location      lat    lon   n\n"
            "9007199254740993  2024-01-01T08:00:00Z      東京        35.68  139.7  12\n"
            "7                 2024-01-01T08:00:00.500Z  geo:-0.5,0   -0.5      0\n");
}

TEST(TableWriter, ControlCharactersNeverReachATerminal) {
  EXPECT_EQ(WrittenRow({OutputFormat::kTable}, {"a"}, {"\x1b[2J\n"}), "a\n\\x1b[2J\\x0a\n");
  EXPECT_EQ(WrittenRow({OutputFormat::kJson}, {"a"}, {"\x1b\"\n"}), "{\"a\":\"\\u001b\\\"\\n\"}\n");
}

TEST(TableWriter, GeoJsonHasLongitudeFirst) {
  const auto written = [](std::initializer_list<Cell> cells) {
    return WrittenRow({OutputFormat::kGeoJson}, {"a", "b", "c", "d"}, cells);
  };
  const DegreesCell one{10'000'000};
  const DegreesCell two{20'000'000};
  EXPECT_EQ(
      written({"x", one, two, {}}),
      "{\"type\":\"FeatureCollection\",\"features\":[\n"
      R"({"type":"Feature","geometry":{"type":"Point","coordinates":[2,1]},"properties":{"a":"x","b":1,"c":2,"d":null}})"
      "\n]}\n");
  EXPECT_THAT(written({one, two, two, one}), HasSubstr(R"({"type":"LineString","coordinates":[[2,1],[1,2]]})"));
  EXPECT_THAT(written({one, DegreesCell{1'790'000'000}, one, DegreesCell{-1'790'000'000}}),
              HasSubstr(R"({"type":"MultiLineString","coordinates":[[[179,1],[180,1]],[[-180,1],[-179,1]]]})"));
  EXPECT_THAT(written({"x", {}, {}, {}}), HasSubstr(R"("geometry":null)"));
}

TEST(TableWriter, NoRowsAreStillAResult) {
  EXPECT_EQ(Written({}, {OutputFormat::kCsv}), "object,time,location,lat,lon\n");
  EXPECT_EQ(Written({}, {OutputFormat::kTable}), "object  time  location  lat  lon\n");
  EXPECT_EQ(Written({}, {OutputFormat::kJson}), "");
  EXPECT_EQ(Written({}, {OutputFormat::kGeoJson}), "{\"type\":\"FeatureCollection\",\"features\":[\n]}\n");
}

TEST(TableWriter, NumbersAreShortAndFinite) {
  using Limits = std::numeric_limits<double>;
  const std::initializer_list<Cell> cells = {0.0,
                                             0.000001,
                                             RoundedCell{66.71704, 3},
                                             RoundedCell{100, 3},
                                             Limits::infinity(),
                                             RoundedCell{Limits::quiet_NaN(), 1}};
  const std::vector<std::string> columns = {"a", "b", "c", "d", "e", "f"};
  EXPECT_EQ(WrittenRow({OutputFormat::kCsv}, columns, cells), "a,b,c,d,e,f\n0,0.000001,66.717,100,,\n");
  EXPECT_THAT(WrittenRow({OutputFormat::kJson}, columns, cells), HasSubstr(R"("e":null,"f":null)"));
}

TEST(TableWriter, AFormulaGetsOneMoreApostropheAndANumberNone) {
  const auto csv = [](std::string_view text, bool raw) { return WrittenRow({.raw = raw}, {"a"}, {text}).substr(2); };
  for (const std::string text : {"=1+1", "'=1", "''@x", "-1+1", "+x", "-inf"}) {
    EXPECT_EQ(csv(text, false), "'" + text + "\n");
    EXPECT_EQ(csv(text, true), text + "\n");
  }
  for (const std::string text : {"-74.04", "+4420", "-1e5", "'-5", "'quoted'", "a=b"}) {
    EXPECT_EQ(csv(text, false), text + "\n");
  }
  EXPECT_EQ(LoadText("object,time,location\n'=a,0,x\n", {.raw = true}).edges.at(0).object, "'=a");
}

TEST(TableWriter, WhatIsWrittenLoadsAsItWas) {
  const std::vector<std::string> texts = {"007",
                                          "12",
                                          "-1.5",
                                          "=1+1",
                                          "'=x",
                                          "'",
                                          "-",
                                          "+4420",
                                          "a,b",
                                          "\"q\"",
                                          "two\r\nlines",
                                          "\rx",
                                          "a;b\tc",
                                          "null",
                                          "{\"a\":1}",
                                          "é\\",
                                          std::string(1024, 'k'),
                                          std::string("a\0b", 3)};
  std::vector<Edge> edges;
  for (const std::string& text : texts) {
    const auto i = static_cast<int32_t>(edges.size());
    edges.push_back({text,
                     kFirstTime + (i * int64_t{17'000'000'000'000'001}),
                     text,
                     Position{kMaxLat - i, i - kMaxLon},
                     {{"text", text},
                      {"time", " " + text},
                      {"=sum", std::pow(10.0, (i * 3) - 20)},
                      {"property.n", INT64_MIN + i}}});
  }
  edges[0].properties = {{"text", ""}, {"=sum", -0.0}};
  edges[1].properties.clear();
  for (const OutputFormat format : {OutputFormat::kCsv, OutputFormat::kJson}) {
    const Loaded loaded = LoadText(Written(edges, {format}, {"=sum", "property.n", "text", "time"}),
                                   {.keep = {"all"}, .exact_keys = true, .exact_times = true, .exact_positions = true});
    ASSERT_OK(loaded.status);
    ASSERT_EQ(loaded.edges.size(), edges.size());
    for (size_t i = 0; i < edges.size(); ++i) EXPECT_EQ(loaded.edges[i], edges[i]) << i;
  }
  for (Edge& edge : edges) edge.properties.clear();
  EXPECT_EQ(
      LoadText(Written(edges, {OutputFormat::kCsv}), {.exact_keys = true, .exact_times = true, .exact_positions = true})
          .edges,
      edges);
}

TEST(TableWriter, ALongResultIsPassedOnAsItGrows) {
  for (const OutputFormat format : {OutputFormat::kTable, OutputFormat::kCsv, OutputFormat::kGeoJson}) {
    std::string text;
    TableWriter writer(StringOutput(text), {format}, {"a"});
    for (int64_t i = 0; i < 100'000; ++i) Must(writer.WriteRow({i}));
    const size_t before_the_end = text.size();
    Must(writer.Finish());
    EXPECT_LT(text.size() - before_the_end, size_t{128} << 10);
    EXPECT_THAT(text, HasSubstr("99999"));
  }
}

TEST(TableWriter, AFullDiskIsAnErrorThatStays) {
  TableWriter writer(Must(FileOutput("/dev/full")), {}, {"a"});
  EXPECT_THAT(writer.Flush(), Fails(StatusCode::kResourceExhausted, "cannot write to /dev/full"));
  EXPECT_THAT(writer.Finish(), Fails(StatusCode::kResourceExhausted, "No space left"));
}

}  // namespace
}  // namespace past::formats
