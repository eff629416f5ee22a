// What the columns and values of a file mean.
#include <atomic>
#include <set>

#include "formats/loading.h"
#include "formats/tables/snap.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

std::string Repeat(std::string_view text, int times) {
  std::string out;
  for (int i = 0; i < times; ++i) out += text;
  return out;
}

TEST(Columns, UsualNamesNeedNoFlagsInAnyOrder) {
  const Loaded loaded =
      LoadText("Base Date Time,LON,Latitude (deg),MMSI,SOG\n2020-06-30T00:00:00,11.786111,48.353889,36,1\n");
  EXPECT_THAT(loaded.Lines(), ElementsAre("36|2020-06-30T00:00:00Z|geo:48.353889,11.786111|48.353889,11.786111"));
  EXPECT_THAT(loaded.notes, AllOf(HasSubstr("object from 'MMSI'"), HasSubstr("lon from 'LON'"), HasSubstr("kept 'SOG'"),
                                  HasSubstr("taken as UTC")));
}

TEST(Columns, AreGivenByNameOrNumber) {
  const std::string text = "Who,Day,Clock,Shop Name\nann,31/01/2024,8:05 PM,x\n";
  const auto expected = ElementsAre("ann|2024-01-31T20:05:00Z|x");
  EXPECT_THAT(LoadText(text, {.object = "who", .time = "Day+Clock", .location = "shop_name"}).Lines(), expected);
  EXPECT_THAT(LoadText(text, {.object = "1", .time = "2+3", .location = "4"}).Lines(), expected);
  EXPECT_THAT(LoadText("ann,2024-01-31 20:05,x\n", {.object = "1", .time = "2", .location = "3"}).Lines(), expected);
  EXPECT_THAT(LoadText("user,date,time,place\nann,2024-01-31,20:05,x\n").Lines(), expected);
}

TEST(Columns, ATimeOfDayWithoutColonsJoinsItsDate) {
  const std::string text = "object,date,time,place\nb,2024-01-01,083000,x\nb,20240102,0800,x\n";
  const auto expected = ElementsAre("b|2024-01-01T08:30:00Z|x", "b|2024-01-02T08:00:00Z|x");
  EXPECT_THAT(LoadText(text).Lines(), expected);
  EXPECT_THAT(LoadText(text, {.time = "2+3"}).Lines(), expected);
  EXPECT_THAT(LoadText("object,date,time,place\nb,240101,0830,x\n", {.time_format = "%y%m%d %H%M"}).Lines(),
              ElementsAre("b|2024-01-01T08:30:00Z|x"));
  EXPECT_THAT(LoadText(text + "b,2024-01-01,2500,x\n").status, Fails(kInvalid, "in.csv:4: column 'date+time'"));
}

TEST(Columns, ASmallNumberBesideADateIsNotGuessed) {
  const std::string text = "object,date,time,place\nb,2024-01-01,830,x\n";
  EXPECT_THAT(LoadText(text).status, Fails(kInvalid, "'830' in 'time' is not clearly a time of day"));
  EXPECT_THAT(LoadText(text, {.time_format = "epoch-s"}).Lines(), ElementsAre("b|1970-01-01T00:13:50Z|x"));
  EXPECT_THAT(LoadText("object,Trip Day,time,place\nb,2024-01-01,0830,x\n").status,
              Fails(kInvalid, "--time DATE+TIME"));
  EXPECT_THAT(LoadText("object,date,time,place\nb,2024-01-01,1704096000,x\n").Lines(),
              ElementsAre("b|2024-01-01T08:00:00Z|x"));
}

TEST(Columns, KeepAllTakesOnlyTheEdgesOwnPropertiesFromAnExport) {
  const Properties expected = {{"all", "a"}, {"time", "b"}, {"edge.x", "c"}, {"location.name", "d"}};
  const Loaded csv = LoadText(
      "object,time,location,all,edge.time,edge.edge.x,edge.location.name,location.name,object.id\no,0,x,a,b,c,d,e,f\n",
      {.keep = {"all"}});
  EXPECT_EQ(csv.edges.at(0).properties, expected);
  EXPECT_THAT(csv.notes, HasSubstr("ignored 'location.name', 'object.id' (properties of locations or objects"));

  const std::string start = R"({"object":"o","time":0,"location":"x")";
  const Loaded json =
      LoadText(Repeat(start + "}\n", 300) + start + R"(,"edge.time":"b","object.id":"f"})", {.keep = {"all"}});
  EXPECT_EQ(json.edges.at(300).properties, (Properties{{"time", "b"}}));
  EXPECT_THAT(json.notes, HasSubstr("in.csv:301: ignored 'object.id'"));
}

TEST(Columns, TheHeaderFlagsOverrideTheGuess) {
  EXPECT_EQ(LoadText("0,1,2\na,5,x\n", {.object = "0", .time = "1", .location = "2", .header = true}).edges.size(), 1U);
  EXPECT_THAT(LoadText("object,time,location\n", {.object = "1", .time = "2", .location = "3", .header = false}).status,
              Fails(kInvalid, "in.csv:1: column '2', value 'time'"));
}

TEST(Columns, InDoubtTheErrorListsThemAndNamesTheFlag) {
  EXPECT_THAT(
      LoadText("user_id,device_id,time,place\n").status,
      AllOf(Fails(kInvalid, "choose one with --object"), Fails(kInvalid, "1 'user_id', 2 'device_id', 3 'time'")));
  EXPECT_THAT(LoadText("object,when,place\n").status, Fails(kInvalid, "--time"));
  EXPECT_THAT(LoadText("object,time,lat\n").status, Fails(kInvalid, "--lon"));
  EXPECT_THAT(LoadText("object,time,z\n").status, Fails(kInvalid, "--location, or with --lat and --lon"));
  EXPECT_THAT(LoadText("a,1704096000,x\n").status, Fails(kInvalid, "the first row has 1 'a', 2 '1704096000'"));
  EXPECT_THAT(LoadText("object,time,place\n", {.object = "4"}).status, Fails(kInvalid, "--object '4' is not a column"));
  EXPECT_THAT(LoadText("object,time,a\n", {.lat = "a", .lon = "3"}).status, Fails(kInvalid, "another use"));
}

TEST(Values, KeysComeBackExactly) {
  const std::string longest(kMaxKeyBytes, 'k');
  const std::vector<std::string> keys = {"007", "7", "ab", "AB", "9007199254740993", "7.0", "+4420", "it's", longest};
  std::string text = "object,time,location\n";
  for (const std::string& key : keys) text += fmt::format(" {0} ,0,{0}\n", key);
  const Loaded loaded = LoadText(text);
  ASSERT_EQ(loaded.edges.size(), keys.size());
  for (size_t i = 0; i < keys.size(); ++i) EXPECT_EQ(loaded.edges[i], (Edge{.object = keys[i], .location = keys[i]}));
  EXPECT_THAT(LoadText(text + longest + "k,0,x\n").status, Fails(kInvalid, "the limit for a key is 4096"));
  EXPECT_THAT(LoadText(text + " ,0,x\n").status, Fails(kInvalid, "the object key is empty"));
}

TEST(Values, ABadCoordinateNamesItsRowAndField) {
  const auto load = [](const char* row) {
    return LoadText(fmt::format("object,time,lat,lon\na,0,1,2\n{}\n", row)).status;
  };
  EXPECT_THAT(load("a,0,91,10"),
              Fails(kInvalid, "in.csv:3: column 'lat', value '91': the latitude is outside -90..90; are --lat"));
  EXPECT_THAT(load("a,0,91,10"), Fails(kInvalid, "swapped? Correct the row"));
  EXPECT_THAT(load("a,0,,10"), Fails(kInvalid, "missing. Correct the row"));
  EXPECT_THAT(load("a,0,NaN,10"), Fails(kInvalid, "column 'lat', value 'NaN': the latitude is not a number"));
  EXPECT_THAT(load("a,0,,10"), Fails(kInvalid, "the latitude is missing"));
  EXPECT_THAT(load("a,0,1,180.0000001"), Fails(kInvalid, "column 'lon'"));
  EXPECT_THAT(load("a,0,1,74.0-"), Fails(kInvalid, "column 'lon'"));
  EXPECT_THAT(load("a,0,,"), Fails(kInvalid, "neither a location nor coordinates"));
  EXPECT_THAT(load("a,0,48,5,11,25"), Fails(kInvalid, "6 fields where the file has 4"));
  EXPECT_THAT(load("a,0,48"), Fails(kInvalid, "3 fields where the file has 4"));
}

TEST(Values, ARowAtZeroZeroIsBad) {
  const std::string text = "object,time,lat,lon\na,0,0,1\na,1,0.0,-0\n";
  EXPECT_THAT(LoadText(text).status,
              AllOf(Fails(kInvalid, "in.csv:3: column 'lat'"), Fails(kInvalid, "--exact-positions")));
  EXPECT_EQ(LoadText(text, {.exact_positions = true}).edges.size(), 2U);
}

TEST(Values, OffsetsAndFractionsKeepTimesApart) {
  const Loaded loaded = LoadText(
      "object,time,location\na,2018-03-25T01:59+01:00,x\na,2018-03-25T03:01+02:00,x\n"
      "a,2024-01-01T08:00:00.000Z,x\na,2024-01-01T08:00:00.500Z,x\n");
  ASSERT_EQ(loaded.edges.size(), 4U);
  EXPECT_EQ(loaded.edges[1].time - loaded.edges[0].time, 120 * kSecond);
  EXPECT_EQ(loaded.edges[3].time - loaded.edges[2].time, kSecond / 2);
  EXPECT_THAT(loaded.notes, Not(HasSubstr("without a zone")));
}

TEST(Values, ARepeatedHourIsNotGuessed) {
  const auto load = [](const char* choice) {
    return LoadText("object,time,location\na,2024-10-27 02:30,x\na,2024-10-27 03:30,x\n",
                    {.tz = "Europe/Paris", .repeated_hour = choice});
  };
  EXPECT_THAT(load("").status, AllOf(Fails(kInvalid, "in.csv:2:"), Fails(kInvalid, "--repeated-hour")));
  EXPECT_THAT(load("earlier").Lines(), ElementsAre("a|2024-10-27T00:30:00Z|x", "a|2024-10-27T02:30:00Z|x"));
  EXPECT_THAT(load("later").Lines(), ElementsAre("a|2024-10-27T01:30:00Z|x", "a|2024-10-27T02:30:00Z|x"));
  EXPECT_THAT(load("later").notes, HasSubstr("taken as Europe/Paris"));
}

TEST(Values, TheWholeFileDecidesWhetherDayOrMonthComesFirst) {
  const std::string start = "object,time,location\n" + Repeat("a,01/02/2024 08:00,x\n", 20'000);
  const LoadOptions options{.chunk_bytes = 10'000};
  EXPECT_EQ(FormatTime(LoadText(start + "a,13/02/2024 9:00,x\n", options).edges.at(0).time), "2024-02-01T08:00:00Z");
  EXPECT_EQ(FormatTime(LoadText(Gzip(start + "a,02/13/2024 9:00,x\n"), options).edges.at(0).time),
            "2024-01-02T08:00:00Z");

  const Loaded undecided = LoadText(start, options);
  EXPECT_THAT(undecided.status, AllOf(Fails(kInvalid, "'01/02/2024 08:00'"), Fails(kInvalid, "--time-format")));
  EXPECT_TRUE(undecided.edges.empty());
  EXPECT_THAT(
      LoadText(start + "a,13/02/2024 9:00,x\na,02/14/2024 9:00,x\n", options).status,
      Fails(kInvalid, "'13/02/2024 9:00' on line 20002 has the day first, but '02/14/2024 9:00' on line 20003"));
  EXPECT_EQ(LoadText("object,time,location\na,02/02/2024 9:00,x\n").edges.size(), 1U);
}

TEST(Values, NumbersThatCouldBeDatesAreNotGuessed) {
  const auto load = [](const char* time) { return LoadText(fmt::format("object,time,location\na,{},x\n", time)); };
  EXPECT_THAT(load("45322.5").status, Fails(kInvalid, "--time-format excel"));
  EXPECT_THAT(load("20240131").status, Fails(kInvalid, "--time-format %Y%m%d or"));
  EXPECT_THAT(load("240131080000").status, Fails(kInvalid, "--time-format %y%m%d%H%M%S"));
  for (const char* time : {"374400", "732096000", "638460000000000000", "2403140800", "14032024080000"})
    EXPECT_THAT(load(time).status, Fails(kInvalid, "may not count from 1970")) << time;
  EXPECT_THAT(load("20240131080000").Lines(), ElementsAre("a|2024-01-31T08:00:00Z|x"));
  EXPECT_THAT(load("20240131080000123").Lines(), ElementsAre("a|2024-01-31T08:00:00.123Z|x"));
  EXPECT_THAT(load("0,x\na,7200").Lines(), ElementsAre("a|1970-01-01T00:00:00Z|x", "a|1970-01-01T02:00:00Z|x"));
  EXPECT_THAT(load("1704096000,x\na,1704096000000").notes, HasSubstr("several units"));
}

TEST(Values, AmongDatesANumberThatCouldBeOneIsABadRow) {
  const std::string dates = "object,time,location\n" + Repeat("a,2024-01-30 08:00,x\n", 300);
  for (const char* time : {"20240131", "31012024", "240131", "2024", "45322.5", "2024013108", "20240131080000"}) {
    EXPECT_THAT(LoadText(fmt::format("{}a,{},x\n", dates, time)).status,
                AllOf(Fails(kInvalid, "in.csv:302:"), Fails(kInvalid, "may be a date")))
        << time;
  }
  EXPECT_THAT(LoadText("object,time,location\na,20240131,x\na,2024-01-30 08:00,x\n").status,
              Fails(kInvalid, "in.csv:2:"));
  EXPECT_EQ(LoadText(dates + "a,1704096000,x\n").Lines().back(), "a|2024-01-01T08:00:00Z|x");
}

TEST(Values, PropertiesHaveDecimalCommasIfTheCoordinatesDo) {
  const auto load = [](const char* place) {
    const std::string text = fmt::format("object;time;lat;lon;a;b;c;d;e\nx;0;{};12,5;-1.200;0.125;7;1,2,3\n", place);
    return LoadText(text, {.keep = {"all"}}).edges.at(0).properties;
  };
  EXPECT_EQ(load("48,5;11"),
            (Properties{{"a", 12.5}, {"b", int64_t{-1200}}, {"c", 0.125}, {"d", int64_t{7}}, {"e", "1,2,3"}}));
  EXPECT_EQ(load("48.5;11"), (Properties{{"a", 12.5}, {"b", -1.2}, {"c", 0.125}, {"d", int64_t{7}}, {"e", "1,2,3"}}));
  EXPECT_EQ(LoadText("object,time,lat,lon,a\nx,0,48,\"11,5\",\"12,5\"\n", {.keep = {"a"}}).edges.at(0).properties,
            (Properties{{"a", 12.5}}));
}

TEST(Values, WithoutCoordinatesThePropertiesShowTheirDecimalCommas) {
  const auto load = [](const char* text) { return LoadText(text, {.keep = {"all"}}).edges.at(0).properties; };
  EXPECT_EQ(load("object;time;place;a;b\nx;0;y;0,98;1,200\n"), (Properties{{"a", 0.98}, {"b", 1.2}}));
  EXPECT_EQ(load("object,time,place,a\nx,0,y,\"-12,5\"\n"), (Properties{{"a", -12.5}}));
  EXPECT_EQ(load("object;time;place;a;b\nx;0;y;1,2;0.5\n"), (Properties{{"a", 1.2}, {"b", 0.5}}));
  EXPECT_EQ(load("object,time,lat,lon,a\nx,0,1,2,\"1,5\"\n"), (Properties{{"a", "1,5"}}));
}

TEST(Values, KeptColumnsAreTyped) {
  const Loaded loaded =
      LoadText("object,time,location,a,b,c,d,e,f,g\nx,0,y,-12,1.50,007,,\"12\",99999999999999999999,no\n",
               {.keep = {"a", "b", "c", "d", "e", "9"}});
  EXPECT_EQ(loaded.edges.at(0).properties,
            (Properties{{"a", int64_t{-12}}, {"b", 1.5}, {"c", "007"}, {"e", "12"}, {"f", "99999999999999999999"}}));
  EXPECT_EQ(
      LoadText("object,time,location,a,b\n\"x\",\"0\",\"y\",\"12\",\"\"\n", {.keep = {"all"}}).edges.at(0).properties,
      (Properties{{"a", int64_t{12}}}));
  EXPECT_THAT(LoadText("object,time,location,a\nx,0,y,\xFF\n", {.keep = {"a"}, .encoding = "utf-8"}).status,
              Fails(kInvalid, "in.csv:2: row 'x,0,y,\\xff': the line is not UTF-8"));
}

TEST(Snap, MovesOnlyRowsWithoutAKey) {
  const Loaded loaded =
      LoadText("object,time,location,lat,lon\na,0,,48.00001,11.00001\na,0,,48.00002,11.00002\na,0,x,48.00001,11\n",
               {.snap_m = 100});
  ASSERT_EQ(loaded.edges.size(), 3U);
  EXPECT_EQ(loaded.edges[0], loaded.edges[1]);
  EXPECT_EQ(loaded.edges[2].position, (Position{480'000'100, 110'000'000}));
}

TEST(Snap, GoesToANearCentreThatStaysPut) {
  for (const double width_m : {0.1, 100.0, 50'000.0}) {
    for (const int32_t lat : {-kMaxLat, -123'456'789, 0, 654'321'000, kMaxLat - 3000, kMaxLat}) {
      for (const int32_t lon : {-kMaxLon, -1, 987'654'321, kMaxLon}) {
        const Position centre = SnapToGrid({lat, lon}, width_m);
        EXPECT_LE(DistanceM({lat, lon}, centre), width_m);
        EXPECT_EQ(SnapToGrid(centre, width_m), centre);
      }
    }
    EXPECT_EQ(SnapToGrid({0, kMaxLon}, width_m), SnapToGrid({0, -kMaxLon}, width_m));
  }
}

TEST(Batches, AreBoundedAndFillOnlyTheColumnsInUse) {
  const TempDir dir;
  const auto count_batches = [&](const std::string& text, const LoadOptions& options, size_t rows) {
    BadRows bad_rows;
    std::atomic<size_t> batches = 0;
    std::atomic<size_t> delivered = 0;
    uint64_t bytes_done = 0;
    const LoadObserver observer{.progress = [&](uint64_t done, uint64_t /*total*/) { bytes_done = done; }};
    Must(ReadEdges(dir.Write("in.csv", text), options, observer, bad_rows,
                   [&](const EdgeBatch& batch, const RowOrigin&) {
                     EXPECT_LE(batch.size(), kMaxLoadBatchRows);
                     EXPECT_LT(batch.MemoryBytes(), size_t{14} << 20);
                     EXPECT_TRUE(batch.positions.empty());
                     ++batches;
                     delivered += batch.size();
                     return OkStatus();
                   }));
    EXPECT_EQ(delivered, rows);
    EXPECT_EQ(bytes_done, text.size());
    return batches.load();
  };
  EXPECT_EQ(count_batches("object,time,location,lat,lon\n" + Repeat("a,0,x,,\n", 200'000), {}, 200'000), 2U);

  // Values of one digit make each row's properties far larger than its text.
  std::string text = "object,time,location";
  for (int i = 0; i < 200; ++i) text += fmt::format(",p{}", i);
  text += "\n" + Repeat("a,0,x" + Repeat(",1", 200) + "\n", 10'000);
  EXPECT_EQ(count_batches(text, {.keep = {"all"}, .chunk_bytes = size_t{8} << 20}, 10'000), 4U);
}

TEST(RealFiles, CheckInsHaveTabsAndNoHeader) {
  const auto path = RealData("gowalla-nyc/gowalla_events.csv");
  if (!path) GTEST_SKIP() << "the Gowalla check-ins are absent";
  BadRows bad_rows;
  const auto lines =
      LoadFile(*path, {.object = "1", .time = "2", .location = "5", .lat = "3", .lon = "4"}, bad_rows).Lines();
  ASSERT_EQ(lines.size(), 138'957U);
  EXPECT_EQ(lines[0], "0|2010-10-12T00:21:28Z|23261|40.6438845,-73.7828064");
}

TEST(RealFiles, BikeTripsHaveLocalMonthFirstDates) {
  const auto path = RealData("citibike/JC-201801-citibike-tripdata.csv");
  if (!path) GTEST_SKIP() << "the Citi Bike trips are absent";
  BadRows bad_rows;
  const Loaded loaded =
      LoadFile(*path, {.time = "2", .location = "4", .lat = "6", .lon = "7", .tz = "America/New_York"}, bad_rows);
  EXPECT_EQ(loaded.Lines().at(0), "31929|2018-01-01T07:06:00Z|3183|40.7162469,-74.0334588");
  std::set<std::string> months;
  for (const Edge& edge : loaded.edges) months.insert(FormatTime(edge.time - (5 * kHour)).substr(0, 7));
  EXPECT_THAT(months, ElementsAre("2018-01"));
}

TEST(RealFiles, ShipPositionsNeedNoFlags) {
  const auto path = RealData("ais/NYHarbor_2020_06_30_first_hour.csv");
  if (!path) GTEST_SKIP() << "the ship positions are absent";
  BadRows bad_rows;
  const auto lines = LoadFile(*path, {}, bad_rows).Lines();
  ASSERT_EQ(lines.size(), 8689U);
  EXPECT_EQ(lines[0], "367000140|2020-06-30T00:00:00Z|geo:40.64409,-74.07157|40.64409,-74.07157");
}

}  // namespace
}  // namespace past::formats
