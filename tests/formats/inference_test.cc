// Where a file says what it means, it is read so. Where it speaks against a guess, nothing is stored.
#include "formats/loading.h"
#include "support/matchers.h"

namespace past::formats {
namespace {

using testing::AllOf;
using testing::ElementsAre;

// The only edge of a file, as time|lat,lon.
std::string OnlySighting(const std::string& text, const LoadOptions& options = {}) {
  const Loaded loaded = LoadText(text, options);
  if (!loaded.status.ok() || loaded.edges.size() != 1) return testing::PrintToString(loaded.Lines());
  const std::string line = loaded.Lines()[0];
  return FormatTime(loaded.edges[0].time) + line.substr(line.rfind('|'));
}

std::string TimeUnder(const std::string& header, const std::string& fields, const LoadOptions& options = {}) {
  const std::string sighting = OnlySighting(fmt::format("device,{},lat,lon\nv,{},1,2\n", header, fields), options);
  return sighting.ends_with("|1,2") ? sighting.substr(0, sighting.size() - 4) : sighting;
}

std::string PositionUnder(const std::string& header, const std::string& fields, const LoadOptions& options = {}) {
  const std::string sighting = OnlySighting(fmt::format("device,time,{}\nv,1704096000,{}\n", header, fields), options);
  return sighting.substr(sighting.find('|') + 1);
}

void ExpectDoubt(const std::string& text, const char* mention, const LoadOptions& settled) {
  const Loaded loaded = LoadText(text);
  EXPECT_THAT(loaded.status, Fails(kInvalid, mention)) << text;
  EXPECT_TRUE(loaded.edges.empty()) << text;
  EXPECT_OK(LoadText(text, settled).status) << text;
}

TEST(TimeParts, AreJoined) {
  for (const auto& [header, fields] : std::initializer_list<std::pair<const char*, const char*>>{
           {"year,month,day,hour,minute", "2023,6,14,20,5"},
           {"Day,Month,Year,Hour,Min,Sec", "14,Jun,23,20.0,05,0"},
           {"year,month,day,time", "2023,6,14,20:05"},
           {"date,hour,minute", "14.06.2023,20,5"},
           {"date,hour", "2023-06-14,20:05"},
           {"date,time,AM/PM", "2023-06-14,08:05:00,PM"},
           {"timestamp,period", "2023-06-14 8:05,p.m."},
           {"date,hour,minute,ampm", "2023-06-14,8,5,pm"},
           {"timestamp,year,month,day,hour,ampm", "2023-06-14 20:05,2023,6,14,20,PM"},
           {"date,time", "2023-06-14 20:05,20:05"},
           {"tracked_at", "2023-06-14T20:05:00Z"},
           {"fix_time_ms", "1686773100000"}}) {
    EXPECT_EQ(TimeUnder(header, fields), "2023-06-14T20:05:00Z") << header;
  }
  EXPECT_EQ(TimeUnder("j,m,t,s,n", "2023,6,14,20,5", {.time = "j+m+t+s+n"}), "2023-06-14T20:05:00Z");
  EXPECT_THAT(TimeUnder("year,month,day,hour", "2023,2,30,8"), testing::HasSubstr("no such day"));
}

TEST(Zones, ComeFromTheHeaderOrTheirOwnColumn) {
  for (const auto& [header, fields] : std::initializer_list<std::pair<const char*, const char*>>{
           {"Time (UTC+8)", "2024-03-14 08:00"},
           {"time_gmt+08:00", "2024-03-14 08:00"},
           {"Time [Asia/Shanghai]", "2024-03-14 08:00"},
           {"Date,Time (UTC + 8)", "2024-03-14,08:00"},
           {"time,utc_offset", "2024-03-14 08:00,+08:00"},
           {"time,offset", "2024-03-14 08:00,+0800"},
           {"time,tz", "2024-03-13 19:00,-5"},
           {"time,region", "2024-03-14 08:00,Asia/Shanghai"},
           {"time,timezone", "2024-03-14 09:00,JST"},
           {"time_utc,timezone", "2024-03-14 00:00,Asia/Shanghai"},
           {"time,timezone", "1710374400,Asia/Shanghai"},
           {"time,zone,offset", "2024-03-14 00:00,3,8"}}) {
    EXPECT_EQ(TimeUnder(header, fields), "2024-03-14T00:00:00Z") << header;
  }
  EXPECT_EQ(TimeUnder("Time (UTC)", "2024-03-14 00:00", {.tz = "Asia/Shanghai"}), "2024-03-14T00:00:00Z");
  EXPECT_EQ(TimeUnder("time,tz", "2024-03-14 08:00,480", {.zone = "tz"}), "2024-03-14T00:00:00Z");
  EXPECT_EQ(OnlySighting("device,time,lat,lon\n,UTC+8,deg,deg\nv,2024-03-14 08:00,1,2\n"), "2024-03-14T00:00:00Z|1,2");
}

TEST(Zones, ThatAreUnclearStopTheLoad) {
  for (const char* header : {"local_time", "Time (local)", "Time (EST)", "time_cet"})
    ExpectDoubt(fmt::format("device,{},place\nv,2024-03-14 08:00,x\n", header), "--tz", {.tz = "Europe/Paris"});
  ExpectDoubt("device,time,tz_offset,place\nv,2024-03-14 08:00,-240,x\n", "--zone", {.zone = "none"});
  EXPECT_THAT(LoadText("device,time,tz,place\nv,2024-03-14 08:00,+01:00,x\nv,2024-03-14 08:00,,x\n").status,
              Fails(kInvalid, "in.csv:3:"));
}

TEST(ShortYears, ThatMayComeFirstStopTheLoad) {
  const auto file = [](const char* first, const char* second) {
    return fmt::format("device,time,place\nv,{} 08:00,x\nv,{} 08:00,x\n", first, second);
  };
  ExpectDoubt(file("24-03-11", "24-03-13"), "year-first", {.time_format = "year-first"});
  EXPECT_EQ(LoadText(file("24/03/11", "24/03/13"), {.time_format = "year-first"}).Lines().at(1),
            "v|2024-03-13T08:00:00Z|x");
  EXPECT_EQ(LoadText(file("11.03.24", "13.03.24")).Lines().at(1), "v|2024-03-13T08:00:00Z|x");
  EXPECT_EQ(LoadText(file("03/13/24", "03/13/24")).Lines().at(1), "v|2024-03-13T08:00:00Z|x");
}

TEST(Coordinates, HaveManySpellings) {
  for (const auto& [header, fields] : std::initializer_list<std::pair<const char*, const char*>>{
           {"lat,lon", "34.6100S,058.4000W"},
           {"lat,lon", "S 34.61,W 58.4°"},
           {"lat,lon", "34°36'36\"S,58°24'00\"W"},
           {"lat,lon", "-34 36.6,-58:24:00"},
           {"lat,lon", "-34.61,301.6"},
           {"lat,NS,lon,EW", "34.61,S,58.4,W"},
           {"lat,a,lon,b", "3436.600,S,05824.000,W"},
           {"lat,lon,lat_ref,lon_ref", "34.61,58.4,South,West"},
           {"lat,lon,heading", "-34.61,-58.4,E"},
           {"Latitude (S),Longitude (W)", "34.61,58.4"},
           {"Latitude (°S),lon_west", "-34.61,58.4"},
           {"latitudeE7,longitudeE7", "-346100000,-584000000"},
           {"lat (rad),lon (rad)", "-0.6040584541152374,-1.0192722831646885"},
           {"X,Y", "-58.4,-34.61"},
           {"GPS Latitude,GPS Longitude", "-34.61,-58.4"},
           {"position", "\"-34.61, -58.4\""},
           {"Location", "\"(-34.61,-58.4)\""},
           {"coords", "34° 36.6' S 58° 24' W"},
           {"lng_lat", "\"[-58.4,-34.61]\""},
           {"shape", "POINT Z (-58.4 -34.61 20)"},
           {"geom", "SRID=4326;POINT(-58.4 -34.61)"},
           {"geom", "0101000020E61000003333333333334DC0AE47E17A144E41C0"}}) {
    EXPECT_EQ(PositionUnder(header, fields), "-34.61,-58.4") << header << " " << fields;
  }
  EXPECT_EQ(PositionUnder("at", "-58.4 -34.61", {.lon_lat = "at"}), "-34.61,-58.4");
}

TEST(Coordinates, ThatContradictThemselvesAreBadRows) {
  for (const char* fields : {"-34.61N,1", "34.61E,58.4N", "34°61',1", "1,181", "1,361"})
    EXPECT_THAT(PositionUnder("lat,lon", fields), testing::HasSubstr("in.csv:2: column")) << fields;
  EXPECT_THAT(LoadText("device,time,lat,lon\nv,0,48,11.5\nv,1,48,11.6\nv,2,48,211.5\n").status,
              Fails(kInvalid, "from 0 to 360"));
  EXPECT_THAT(LoadText("device,time,lat,NS,lon,EW\nv,0,34,S,58,W\nv,1,34,,58,W\n").status,
              Fails(kInvalid, "in.csv:3:"));
  ExpectDoubt("device,time,position\nv,0,\"[48.1,11.5]\"\n", "--lon-lat", {.lat_lon = "position"});
}

TEST(WrongColumns, ARowNumberIsNoObject) {
  for (const char* ids : {"id", "OBJECTID", "key"}) {
    ExpectDoubt(fmt::format("{},boat,time,place\n1,T7,10,x\n2,T7,20,y\n3,T9,30,x\n", ids), "'boat'",
                {.object = "boat"});
  }
  ExpectDoubt("id,time,place\n1,10,x\n2,20,y\n3,30,x\n", "--object-key", {.object_key = "bike7"});
  EXPECT_OK(LoadText("id,time,place\n1,10,x\n2,10,y\n3,10,x\n").status);
  EXPECT_OK(LoadText("id,kind,time,place\n1,bus,10,x\n2,bus,20,y\n1,bus,30,x\n").status);
}

TEST(WrongColumns, ASecondPositionOrTimeMustAgree) {
  const std::string start = "card,time,lat,long,";
  ExpectDoubt(start + "merch_lat,merch_long\nk,0,41,-90,41.05,-90.02\n", "'merch_lat'",
              {.lat = "merch_lat", .lon = "merch_long"});
  ExpectDoubt(start + "shop_wkt\nk,0,41,-90,POINT (8 50)\n", "'shop_wkt'", {.lon_lat = "shop_wkt"});
  EXPECT_OK(LoadText(start + "raw_lat,raw_lon,lat_err,lon_err\nk,0,41,-90,41.0001,-90,0.5,0.5\n").status);

  ExpectDoubt("card,trans_time,unix_time,shop\nk,2019-01-01 00:00:18,1325376018,x\n", "disagree",
              {.time = "trans_time"});
  ExpectDoubt("card,timestamp,gps_time,shop\nk,2024-03-14 08:00,2024-03-14 07:10,x\n", "'gps_time'",
              {.time = "gps_time"});
  EXPECT_OK(LoadText("card,timestamp,gps,local,updated_at,dob,shop\nk,2024-03-14T08:00Z,2024-03-14 "
                     "08:00:02Z,2024-03-14 09:00,2024-05-01 10:00,1980-01-01,x\n")
                .status);
  EXPECT_OK(
      LoadText("object,time,location,lat,lon,paid,home_lat,home_lon\nk,2024-03-14T08:00Z,x,1,2,2020-01-01T00:10Z,3,4\n")
          .status)
      << "an export has the columns that were chosen";
}

TEST(Doubts, AllComeInOneMessage) {
  const Loaded loaded = LoadText("nr;Time (local);lat;lon;shop_lat;shop_lon\n1;01/02/2024 08:00;41;-90;42;-91\n");
  for (const char* part :
       {"4 things are in doubt", "--object", "--tz", "'shop_lat'", "day-first", "The columns are 1 'nr'"})
    EXPECT_THAT(loaded.status, Fails(kInvalid, part));
}

TEST(OneObject, TakesItsKeyFromAFlagOrTheName) {
  std::string text = "time,lat,lon,id\n";
  for (int row = 0; row < 500; ++row) text += fmt::format("{},52.4,13.3,{}\n", 1'704'096'000 + row, row);
  const Loaded loaded = LoadText(text, {.object_key = "a key that is not short"});
  ASSERT_EQ(loaded.edges.size(), 500U);
  EXPECT_EQ(std::ranges::count(loaded.edges, "a key that is not short", &Edge::object), 500);
  EXPECT_EQ(LoadText(text, {.object_from_name = true, .name = "rides/bike.7.CSV.gz"}).edges.at(499).object, "bike.7");
}

std::vector<PropertyValue> AmountsIn(const char* place, std::initializer_list<const char*> amounts,
                                     const LoadOptions& options = {}) {
  const bool has_commas = std::string_view(place).find(';') == std::string_view::npos;
  std::string text = has_commas ? "card,time,lat,lon,amount\n" : "card;time;lat;lon;amount\n";
  for (const char* amount : amounts)
    text += fmt::format(fmt::runtime(has_commas ? "k,0,{},{}\n" : "k;0;{};{}\n"), place, amount);
  const Loaded loaded = LoadText(text, options);
  if (!loaded.status.ok()) return {MessageOf(loaded.status)};
  std::vector<PropertyValue> values;
  values.reserve(loaded.edges.size());
  for (const Edge& edge : loaded.edges) values.push_back(edge.properties.at("amount"));
  return values;
}

TEST(Amounts, MayHaveThousandsSeparators) {
  using Values = std::vector<PropertyValue>;
  const Values expected = {2400.5, int64_t{1200}, int64_t{-1'234'567}, 20.25};
  EXPECT_EQ(AmountsIn("50.1,8.1", {"\"2,400.50\"", "\"1,200\"", "\"-1,234,567\"", "20.25"}), expected);
  EXPECT_EQ(AmountsIn("50.1,8.1", {"2'400.50", "1 200", "\"(12,34,567)\"", "20.25"}), expected);
  EXPECT_EQ(AmountsIn("50,1;8,1", {"2.400,50", "1.200", "\u22121\u00A0234\u00A0567", "20,25"}), expected);
  EXPECT_EQ(AmountsIn("50.1;8.1", {"2.400,50", "1.200", "1.234.567-", "20,25"}), expected);
  EXPECT_EQ(AmountsIn("50.1,8.1", {"\"$2,400.50\"", "$1200", "\"-$1,234,567\"", "20.25"}), expected);
  EXPECT_EQ(AmountsIn("50,1;8,1", {"2.400,50 €", "1.200€", "-1234567 €", "20,25\u00A0€"}), expected);
  EXPECT_EQ(AmountsIn("50.1,8.1", {"$5", "£5"}), (Values{"$5", "£5"}));
  EXPECT_EQ(AmountsIn("50.1,8.1", {"\"7,12\"", "\"101,102\"", "\"1,2,3\""}), (Values{"7,12", "101,102", "1,2,3"}));
  EXPECT_EQ(AmountsIn("50.1,8.1", {"555 123 456", "(12)", "\"'1,200\""}), (Values{"555 123 456", "(12)", "1,200"}));
}

TEST(Amounts, ThatCouldBeEitherStopTheLoad) {
  EXPECT_THAT(AmountsIn("50;8", {"1,200"}),
              ElementsAre(testing::VariantWith<std::string>(testing::HasSubstr("--decimal"))));
  EXPECT_THAT(AmountsIn("50;8", {"1,200"}, {.decimal = "comma"}), ElementsAre(PropertyValue(1.2)));
  EXPECT_THAT(AmountsIn("50;8", {"1,200"}, {.decimal = "point"}), ElementsAre(PropertyValue(int64_t{1200})));
  std::string text = "card;time;shop;amount\n";
  for (int row = 0; row < 500; ++row) text += row == 400 ? "k;0;x;1.200\n" : "k;0;x;7\n";
  EXPECT_THAT(LoadText(text).status, AllOf(Fails(kInvalid, "in.csv:402:"), Fails(kInvalid, "--decimal")));
}

}  // namespace
}  // namespace past::formats
