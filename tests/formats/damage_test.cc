// Files that were spoilt on their way are named as such, and never loaded silently.
#include "formats/loading.h"
#include "support/files.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::AllOf;
using testing::ElementsAre;

// So many rows of `pattern`, each with its number for {}.
std::string Rows(std::string_view pattern, int count) {
  std::string text;
  for (int row = 0; row < count; ++row) text += fmt::format(fmt::runtime(pattern), row) + "\n";
  return text;
}

TEST(RoundedKeys, AreBadRowsWhereverTheyStand) {
  const std::string start = "object;time;location\n" + Rows("{};1704096000;x", 1000);
  for (const char* key : {"1.23E+15", "1,23E+15", "1.23457E+15", "4E+11", "1e+05", "1.234567890123456e+18"}) {
    EXPECT_THAT(LoadText(fmt::format("{}{};0;x\n", start, key)).status,
                AllOf(Fails(kInvalid, "in.csv:1002: column 'object'"), Fails(kInvalid, "a spreadsheet has rounded")))
        << key;
    EXPECT_THAT(LoadText(fmt::format("{}a;1704096000;\"{}\"\n", start, key)).status,
                Fails(kInvalid, "the location key is a"));
    EXPECT_EQ(LoadText(fmt::format("{}{};1704096000;x\n", start, key), {.exact_keys = true}).edges.at(1000).object,
              key);
  }
  EXPECT_THAT(LoadText(R"({"object":1.23e+15,"time":0,"location":"x"})").status, Fails(kInvalid, "--exact-keys"));
}

TEST(RoundedKeys, OtherKeysWithAnEOrAPlusAreLeftAlone) {
  for (const char* key : {"12E3", "1E5", "E+15", "AE+15", "12.3E+15", "1.E+15", "1.2E+1x", "+4420", "A1+23"}) {
    EXPECT_EQ(LoadText(fmt::format("object,time,location\n{},0,x\n", key)).edges.at(0).object, key);
  }
}

TEST(RoundedKeys, ThoseRewrittenAsNumbersStopTheLoad) {
  const auto file = [](const std::string& key) { return "object;time;location\n" + Rows(key + ";0;x", 9); };
  for (const char* key : {"123{}.0", "1,234,56{}", "1.234.56{}", "1\u00A0234\u00A056{}", "44443333222211{}0"}) {
    EXPECT_THAT(LoadText(file(key)).status, Fails(kInvalid, "rewritten as numbers")) << key;
    EXPECT_EQ(LoadText(file(key), {.exact_keys = true}).edges.at(1).object, fmt::format(fmt::runtime(key), 1));
  }
  for (const char* key : {"12.{}", "192.168.100.10{}", "444433332222111{}", "v{}.0"})
    EXPECT_EQ(LoadText(file(key)).edges.size(), 9U) << key;
}

TEST(Placeholders, AreBadKeysWhereverTheyStand) {
  const std::string start = "object,time,location\n" + Rows("car{},1704096000,x", 1000);
  for (const char* key :
       {"NA", "n/a", "NULL", "None", "nan", "\\N", "#N/A", "<NA>", "-", "?", "undefined", "NO READ"}) {
    const std::string text = fmt::format("{}{},1704096000,x\n{}", start, key, Rows("a{},1704096000,x", 20));
    EXPECT_THAT(LoadText(text).status,
                AllOf(Fails(kInvalid, "in.csv:1002: column 'object'"), Fails(kInvalid, "--exact-keys")))
        << key;
    EXPECT_EQ(LoadText(text, {.exact_keys = true}).edges.at(1000).object, key);
    EXPECT_THAT(LoadText(fmt::format("{}a,1704096000,{}\n", start, key)).status,
                Fails(kInvalid, "the location key stands for a missing one"));
  }
  for (const char* key : {"NAB", "N1", "nullah", "Total", "0"})
    EXPECT_OK(LoadText(fmt::format("{}{},1704096000,{}\n", start, key, key)).status);
}

TEST(Placeholders, AreBadTimesFarAheadOrLongBeforeTheOthers) {
  const std::string start = "object,time,location\n" + Rows("a{},2024-03-14T08:00:00Z,x", 1000);
  for (const char* time : {"2264-09-02T10:00:00Z", "9999-12-31 23:59:59", "1970-01-01T00:00:00Z", "0",
                           "1900-01-01 00:00", "0001-01-01T00:00:00Z"}) {
    const std::string text = fmt::format("{}a,{},x\n{}", start, time, Rows("a{},2024-03-14T08:00:00Z,x", 20));
    EXPECT_THAT(LoadText(text).status,
                AllOf(Fails(kInvalid, "in.csv:1002: column 'time'"), Fails(kInvalid, "--exact-times")))
        << time;
    EXPECT_EQ(LoadText(text, {.exact_times = true}).edges.size(), 1021U);
  }
  EXPECT_OK(LoadText("object,time,location\na,1912-04-14T23:40:00Z,x\n").status);
}

TEST(CutFiles, ALastRowThatFallsShortOfTheOthersIsBad) {
  const std::string positions =
      "object,time,lat,lon\n" + Rows("a,1704096000,48.1,11.5{:03}", 500) + "a,1704096000,48.1,";
  for (const char* rest : {"1", "11", "11.", "11.57"}) {
    EXPECT_THAT(LoadText(positions + rest).status,
                AllOf(Fails(kInvalid, "in.csv:502: column 'lon'"), Fails(kInvalid, "cut off")))
        << rest;
    EXPECT_OK(LoadText(positions + rest + "\n").status);
  }
  EXPECT_OK(LoadText(positions + "11.5754").status);
  EXPECT_THAT(LoadText("object,time,lat,lon\na,1704096000,48.1,11.5\na,1704096060,48.1,1").status,
              Fails(kInvalid, "cut off"));
  EXPECT_THAT(LoadText("object,place,time\na,x,2024-03-14 08:00:30\na,y,2024-03-14 08:01").status,
              Fails(kInvalid, "cut off"));
  EXPECT_THAT(LoadText("object,time,place,amount\n" + Rows("a,0,x,1{}.50", 30) + "a,0,x,12").status,
              Fails(kInvalid, "cut off"));
  EXPECT_OK(LoadText("object,time,lat,lon\na,1704096000,48.1,11.51\na,1704096060,48.1,11.5").status);
  EXPECT_OK(LoadText("object,time,place,speed\na,0,x,12\na,1,x,15\na,2,x,9").status);
}

TEST(LostDates, AreNamedInAColumnOrInOneRow) {
  for (const char* time : {"08:30:00", "8:30 PM", "30:15.5", "1/0/1900 8:30", "00.01.1900 08:30"}) {
    const std::string row = fmt::format("a,{},x\n", time);
    EXPECT_THAT(LoadText("object,time,location\n" + row).status, Fails(kInvalid, " lost ")) << time;
    EXPECT_THAT(LoadText(row, {.object = "1", .time = "2", .location = "3"}).status, Fails(kInvalid, "lost its date"));
    EXPECT_THAT(LoadText("object,time,location\n" + Rows("{},2024-01-31T08:00:00Z,x", 300) + row).status,
                AllOf(Fails(kInvalid, "in.csv:302:"), Fails(kInvalid, "lost its date")));
  }
}

TEST(LostDates, NumbersForTimesOfDayDoNotCountFrom1970) {
  for (const char* rows : {"a;0.354167;x\na;0;x\n", "a;0,75;x\n", "a;083000;x\na;173000;x\n", "a;1730;x\na;0830;x\n"}) {
    const std::string text = std::string("object;time;location\n") + rows;
    EXPECT_THAT(LoadText(text).status, Fails(kInvalid, "have lost their dates")) << rows;
    EXPECT_OK(LoadText(text, {.time_format = "epoch-s"}).status);
  }
  EXPECT_THAT(LoadText("object,time,location\na,45322.5,x\na,0.5,x\n", {.time_format = "excel"}).status,
              Fails(kInvalid, "in.csv:3: column 'time', value '0.5': this time has lost its date"));
}

TEST(LostDates, APlaceholderDayStopsTheLoad) {
  for (const char* time : {"1899-12-30 08:30", "12/31/1899 8:30 AM", "30.12.1899 08:30", "1900-01-01T08:30:00"}) {
    const std::string text = fmt::format("object,time,location\na,{},x\n", time);
    EXPECT_THAT(LoadText(text).status, Fails(kInvalid, "seem to have lost their dates")) << time;
    EXPECT_EQ(LoadText(text, {.exact_times = true}).edges.size(), 1U) << time;
  }
}

TEST(LostTimesOfDay, DatesAloneStopTheLoad) {
  for (const char* text :
       {"object,date,place\na,2024-01-30,x\na,2024-01-30,y\n",
        "object,year,month,day,place\na,2024,1,30,x\na,2024,1,30,y\n",
        "object,time,place\na,2024-01-30 00:00:00,x\na,2024-01-30 00:00:00,y\nb,2024-01-31 00:00:00,y\n"}) {
    EXPECT_THAT(LoadText(text).status, Fails(kInvalid, "has only dates")) << text;
    EXPECT_EQ(LoadText(text, {.exact_times = true}).Lines().at(1), "a|2024-01-30T00:00:00Z|y");
  }
  EXPECT_THAT(LoadText("object,time,place\n" + Rows("{},2024-01-30 08:00,x", 5) + "a,2024-01-30,y\n").status,
              AllOf(Fails(kInvalid, "in.csv:7:"), Fails(kInvalid, "no time of day")));
}

TEST(LostDates, HalfOfATimeInTwoColumnsIsNamed) {
  const std::string start = "object,date,time,location\na,2024-01-31,08:30,x\n";
  EXPECT_THAT(LoadText(start + "a,,08:31,x\n").status, Fails(kInvalid, "the date is missing"));
  EXPECT_THAT(LoadText(start + "a,2024-01-31,,x\n").status, Fails(kInvalid, "the time of day is missing"));
  EXPECT_THAT(LoadText(start + "a,45322,08:31,x\n").status, Fails(kInvalid, "a spreadsheet's count of days"));
}

TEST(LostDates, ADateDoesNotLoseTheTimeOfDayBesideIt) {
  const std::string text = "object,Date,Uhrzeit,location\na,2024-01-31,08:30,x\n";
  EXPECT_THAT(LoadText(text).status, Fails(kInvalid, "give --time 'Date+Uhrzeit', or"));
  EXPECT_THAT(LoadText(text, {.time = "Date+Uhrzeit"}).Lines(), ElementsAre("a|2024-01-31T08:30:00Z|x"));
  EXPECT_THAT(LoadText(text, {.exact_times = true}).Lines(), ElementsAre("a|2024-01-31T00:00:00Z|x"));
}

TEST(SwappedCoordinates, ManyLatitudesBeyond90StopTheLoadBeforeAnyRowEvenWithRejects) {
  const std::string text =
      "object,time,lat,lon\n" + Rows("a,0,-87.6{},41.9", 50) + Rows("a,0,-118.2{},34.1", 10);  // Chicago, Los Angeles
  const TempDir dir;
  BadRows bad_rows;
  Must(bad_rows.WriteTo(dir / "rejects.csv", {}));
  const Loaded loaded = LoadFile(dir.Write("in.csv", text), {}, bad_rows);
  EXPECT_THAT(loaded.status, Fails(kInvalid, "swapped? If so, give --lat 'lon' --lon 'lat'"));
  EXPECT_TRUE(loaded.edges.empty());
  EXPECT_EQ(LoadText(text, {.lat = "lon", .lon = "lat"}).edges.size(), 60U);

  const Loaded insisted = LoadFile(dir / "in.csv", {.lat = "lat", .lon = "lon"}, bad_rows);
  EXPECT_EQ(insisted.report.rows_rejected, 10U);
}

TEST(SwappedCoordinates, ACityInThePolarRegionsStopsTheLoad) {
  for (const char* row : {"a,0,-74.0{},40.7", "a,0,77.2{},28.6"}) {  // New York, Delhi
    const std::string text = "object,time,lat,lon\n" + Rows(row, 5);
    EXPECT_THAT(LoadText(text).status, AllOf(Fails(kInvalid, "polar regions"), Fails(kInvalid, "swapped?")));
    EXPECT_EQ(LoadText(text, {.lat = "lon", .lon = "lat"}).edges.size(), 5U);
    EXPECT_EQ(LoadText(text, {.exact_positions = true}).edges.size(), 5U);
  }
}

TEST(SwappedCoordinates, RowsThatMirrorTheRestAreBad) {
  const std::string munich = "object,time,lat,lon\n" + Rows("a,0,48.1{},11.5", 1000);
  const std::string mixed = munich + Rows("a,0,11.5,48.1{}", 3);
  EXPECT_THAT(LoadText(mixed).status,
              Fails(kInvalid, "in.csv:1002: column 'lat', value '11.5': the row is far from most"));
  EXPECT_EQ(LoadText(mixed, {.exact_positions = true}).edges.size(), 1003U);
  EXPECT_OK(LoadText(munich + "a,0,-33.9,151.2\n").status);
  EXPECT_OK(LoadText("object,time,lat,lon\n" + Rows("a,0,30.0{},31.2", 9) + "a,0,31.2,29.9\n").status)
      << "Alexandria is Cairo's mirror, and near enough to be meant";
}

}  // namespace
}  // namespace past::formats
