// JSON documents, nested JSON and GeoJSON.
#include <absl/strings/str_replace.h>

#include "formats/loading.h"
#include "support/edges.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::ElementsAre;

// `layout` has A and B for two records.
std::string WithRecords(const char* layout) {
  return absl::StrReplaceAll(layout,
                             {{"A", R"({"device":"v]","time":1704096000,"lat":48.1,"lon":11.5,"tags":[{"a":"}\""}]})"},
                              {"B", "{\n \"device\": 7,\r\n \"time\": 1704096060, \"lat\": 1, \"lon\": 2\n}"}});
}

TEST(JsonDocuments, HaveTheirRecordsInAListOrOneAfterAnother) {
  for (const char* layout :
       {"[A,B]", "\uFEFF[\n  A,\n  B\n]\n", "[[A],[B]]", R"({"count":2,"next":null,"data":[A,B],"page":{"n":1}})",
        "{\n\"result\": {\"rows\": [A,\nB]}}"}) {
    for (const size_t chunk_bytes : {size_t{1}, size_t{1} << 20}) {
      EXPECT_THAT(LoadText(WithRecords(layout), {.chunk_bytes = chunk_bytes}).Lines(),
                  ElementsAre("v]|2024-01-01T08:00:00Z|geo:48.1,11.5|48.1,11.5", "7|2024-01-01T08:01:00Z|geo:1,2|1,2"))
          << layout;
    }
  }
  EXPECT_EQ(LoadText(WithRecords("B\nA\nB")).edges.size(), 3U);
  EXPECT_EQ(LoadText(WithRecords("// exported today\nA\n")).edges.size(), 1U);
  EXPECT_OK(LoadText("[]").status);
  EXPECT_THAT(LoadText("[[\"a\",1704096000,\"x\"]]").status, Fails(kInvalid, "no list of JSON objects"));
}

TEST(JsonDocuments, NeverLoseRecordsSilently) {
  const std::string whole = WithRecords("[A,B]");
  for (size_t size = 1; size < whole.size(); ++size) EXPECT_FALSE(LoadText(whole.substr(0, size)).status.ok()) << size;
  EXPECT_THAT(LoadText(WithRecords("[A,\n7,B]")).status, Fails(kInvalid, "in.csv:2: the JSON has '7'"));
  EXPECT_THAT(LoadText(WithRecords(R"({"today":[A],"before":[B]})")).status,
              Fails(kInvalid, "both 'today' and 'before'"));
  EXPECT_THAT(LoadText(WithRecords("[\nB,\n\n{\"device\":1}]")).status, Fails(kInvalid, "in.csv:7: column 'time'"));
}

TEST(NestedJson, IsOpenedOnlyWhereAColumnInUseLies) {
  const std::string text =
      R"({"unit":{"id":"van2"},"fix":{"time":1704096000,"at":{"lat":48.1,"lon":11.5},"speed":7},"meta":{"n":[1]}})";
  const Edge expected{"van2",
                      1'704'096'000 * kSecond,
                      "geo:48.1,11.5",
                      At(48.1, 11.5),
                      {{"fix.speed", int64_t{7}}, {"meta", R"({"n":[1]})"}}};
  EXPECT_THAT(LoadText(text).edges, ElementsAre(expected));
  EXPECT_THAT(LoadText(text, {.object = "unit.id", .time = "fix.time", .lat = "fix.at.lat", .lon = "fix.at.lon"}).edges,
              ElementsAre(expected));
  EXPECT_EQ(LoadText(text, {.keep = {"meta.n"}}).edges.at(0).properties, (Properties{{"meta.n", "[1]"}}));
  EXPECT_THAT(LoadText(R"({"device":"v","time":0,"loc":{"type":"Point","coordinates":[11.5,48.1]}})").Lines(),
              ElementsAre(testing::EndsWith("|48.1,11.5")));
}

TEST(GeoJson, PointsAreSightings) {
  const auto collection = [](const char* geometry) {
    return fmt::format(R"({{"type":"FeatureCollection","links":[{{"rel":"next"}}],"features":[
{{"type":"Feature","id":1,"geometry":{},"properties":{{"id":"007","time":"2024-01-01T08:00:00.000001Z","type":"van"}}}}]}})",
                       geometry);
  };
  const Edge expected{"007",
                      (1'704'096'000 * kSecond) + 1,
                      "geo:48.1,11.5",
                      At(48.1, 11.5),
                      {{"feature.id", int64_t{1}}, {"type", "van"}}};
  EXPECT_THAT(LoadText(collection(R"({"type":"Point","coordinates":[ 11.5 , 48.1, 520 ]})")).edges,
              ElementsAre(expected));
  EXPECT_THAT(LoadText(collection(R"({"type":"LineString","coordinates":[[11.5,48.1],[12,49]]})")).status,
              Fails(kInvalid, "in.csv:2: column 'geometry'"));
  EXPECT_THAT(LoadText(collection(R"({"type":"Point","coordinates":[1280174,6123507]})")).status,
              Fails(kInvalid, "outside"));
}

}  // namespace
}  // namespace past::formats
