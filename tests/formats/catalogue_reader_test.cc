#include "formats/tables/catalogue_reader.h"

#include <array>

#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

template <typename Row>
using Reader = StatusOr<LoadReport> (*)(const std::string&, const LoadOptions&, const LoadObserver&, BadRows&,
                                        const RowSink<Row>&);

template <typename Row>
StatusOr<std::vector<Row>> ReadAll(Reader<Row> reader, std::string_view text, const LoadOptions& options) {
  const TempDir dir;
  BadRows bad_rows;  // NOLINT(misc-const-correctness): the reader changes it, which the check misses in a template.
  std::vector<Row> all;
  const RowSink<Row> sink = [&](const std::vector<Row>& rows, const RowOrigin&) {
    all.insert(all.end(), rows.begin(), rows.end());
    return OkStatus();
  };
  PAST_RETURN_IF_ERROR(reader(dir.Write("in.csv", text), options, {}, bad_rows, sink).status());
  return all;
}

auto Locations(std::string_view text, const LoadOptions& options = {}) {
  return ReadAll<LocationRow>(ReadLocations, text, options);
}
auto Objects(std::string_view text, const LoadOptions& options = {}) {
  return ReadAll<ObjectRow>(ReadObjects, text, options);
}

std::vector<std::string> NotesOnLocations(std::string_view text) {
  const TempDir dir;
  BadRows bad_rows;
  std::vector<std::string> notes;
  Must(ReadLocations(dir.Write("in.csv", text), {}, {.note = [&](std::string_view note) { notes.emplace_back(note); }},
                     bad_rows, [](const std::vector<LocationRow>&, const RowOrigin&) { return OkStatus(); }));
  return notes;
}

TEST(Catalogue, OfThreeColumnsNeedsNoHeader) {
  EXPECT_THAT(Must(Locations("7\t1\t2\n")), ElementsAre(LocationRow{"7", {10'000'000, 20'000'000}, kFirstTime, {}}));
  EXPECT_THAT(NotesOnLocations("a,1,2\n"),
              ElementsAre(HasSubstr("no header; location from column 1, lat from column 2, lon from column 3")));
}

TEST(Catalogue, WithoutAHeaderMayHaveNamesOrOtherColumns) {
  const auto expected = ElementsAre(LocationRow{"7", {15'000'000, 25'000'000}, kFirstTime, {{"2", "Gate"}}});
  EXPECT_THAT(Must(Locations("7,Gate,1.5,2.5\n")), expected);
  EXPECT_THAT(Must(Locations("2.5,Gate,1.5,7\n", {.location = "4", .lat = "3", .lon = "1", .has_edges = false})),
              expected);
}

TEST(Catalogue, TwoPositionsAtOnceAreABadRow) {
  const std::string text = "location,lat,lon,since\na,1,2,\nb,1,2,\nb,1,2,\na,5,6,2024-01-01T00:00Z\na,3,4,\n";
  EXPECT_THAT(
      Locations(text),
      Fails(kInvalid, "in.csv:6: column 'location', value 'a': the location is at 3,4 here, and at 1,2 on line 2"));
  EXPECT_EQ(Must(Locations(text, {.exact_positions = true})).size(), 5U);
}

TEST(Catalogue, ARowOfSumsIsNoLocation) {
  const std::string text = "location,lat,lon\na,1,2\nb,3,4\nTotal,4,6\n";
  EXPECT_THAT(Locations(text), Fails(kInvalid, "in.csv:4: row 'Total,4,6': it holds the sums"));
  EXPECT_EQ(Must(Locations(text, {.exact_keys = true})).size(), 3U);
}

TEST(Objects, ARepeatedHeaderIsNoObject) {
  EXPECT_EQ(Must(Objects("plate,colour\na,red\nplate,colour\nb,blue\n")).size(), 2U);
}

TEST(Catalogue, KeepsThePrefixesThatOnlyEdgesLose) {
  EXPECT_THAT(Must(Objects("object,edge.a,location.b,property.object\no,x,y,z\n")),
              ElementsAre(ObjectRow{"o", {{"edge.a", "x"}, {"location.b", "y"}, {"object", "z"}}}));
}

TEST(Catalogue, HasPositionsMovesAndProperties) {
  EXPECT_THAT(
      Must(Locations("lon,location,lat,since,name,lanes\n2,a,1,,Gate,3\n4,a,3,1970-01-02,,\n", {.tz = "+01:00"})),
      ElementsAre(LocationRow{"a", {10'000'000, 20'000'000}, kFirstTime, {{"lanes", int64_t{3}}, {"name", "Gate"}}},
                  LocationRow{"a", {30'000'000, 40'000'000}, 23 * kHour, {}}));
}

TEST(Catalogue, FollowsTheFlagsOfTheEdgesOnlyWhereTheyFit) {
  const LoadOptions options{
      .location = "gate", .lat = "3", .time_format = "%d/%m/%Y", .delimiter = ";", .header = false};
  const auto expected = ElementsAre(LocationRow{"a", {10'000'000, 20'000'000}, kDay, {}});
  EXPECT_THAT(Must(Locations("gate;lat;lon;since\na;1;2;02/01/1970\n", options)), expected);
  EXPECT_THAT(Must(Locations("location,lat,lon,since\na,1,2,1970-01-02\n", options)), expected);
}

TEST(Catalogue, NeedsAHeaderAndAPositionInEachRow) {
  EXPECT_THAT(Locations("a,Gate,1,2\n"), Fails(kInvalid, "needs a header with the columns location,lat,lon"));
  EXPECT_THAT(Locations("Kamera,Ort,lat,lon\na,Gate,1,2\n", {.has_edges = false}),
              Fails(kInvalid, "locations' keys; name it with --location."));
  EXPECT_THAT(Locations("location,lat,lon\na,1,2\nb,,\n"), Fails(kInvalid, "in.csv:3: column 'lat'"));
}

TEST(Catalogue, ComesInOrderInPartsThatKnowTheirLines) {
  std::string text = "location,lat,lon\n";
  for (int i = 0; i < 75'000; ++i) text += fmt::format("{},1,2\n", i);
  const TempDir dir;
  BadRows bad_rows;
  std::vector<std::string> firsts;
  Must(ReadLocations(
      dir.Write("in.csv", text), {}, {}, bad_rows, [&](const std::vector<LocationRow>& rows, const RowOrigin& origin) {
        firsts.push_back(fmt::format("{}@{}", rows[0].key, origin.Locate(std::array{Rejection{}}).at(0).line));
        return OkStatus();
      }));
  EXPECT_THAT(firsts, ElementsAre("0@2", "30000@30002", "60000@60002"));
}

TEST(Objects, HaveAKeyAndProperties) {
  const auto expected = ElementsAre(ObjectRow{"007", {{"colour", "red"}}}, ObjectRow{"7", {}});
  EXPECT_THAT(Must(Objects("colour,plate\nred,007\n,7\n")), expected);
  EXPECT_THAT(Must(Objects("tag,colour\n007,red\n7,\n")), expected);
  EXPECT_THAT(Must(Objects("{\"object\":\"007\",\"colour\":\"red\"}\n{\"object\":7}\n")), expected);
  EXPECT_THAT(Objects("007,red\n"), Fails(kInvalid, "needs a header"));
}

}  // namespace
}  // namespace past::formats
