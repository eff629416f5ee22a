// The investigations as users ask for them, of one server and of a cluster.
#include <gmock/gmock.h>

#include "cli/servers.h"

namespace past {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr std::string_view kWestOfTown =
    R"({"type":"Polygon","coordinates":[[[9,0],[10.015,0],[10.015,2],[9,2],[9,0]]]})";

class Investigating : public OnServers {
 protected:
  // On a Monday, three cars drive east together past five cameras, and wait at the last. `far` is seen once with them.
  void LoadDrive() {
    std::string cameras = "location,lat,lon\n";
    std::string reads = "object,time,location\nfar,2024-01-01T08:00:00Z,c0\n";
    for (int camera = 0; camera < 5; ++camera) {
      cameras += fmt::format("c{0},1,10.0{0}\n", camera);
      for (const char* car : {"AB-10", "CD-20", "EF-30"})
        reads += fmt::format("{},2024-01-01T08:0{}:00Z,c{}\n", car, 2 * camera, camera);
    }
    reads += "AB-10,2024-01-01T08:20:00Z,c4\nCD-20,2024-01-01T08:20:00Z,c4\n";
    past.Past({"load", "-", "--locations", dir.Write("cameras.csv", cameras)}, reads);
  }
};

TEST_P(Investigating, FindsWhoTravelsTogether) {
  LoadDrive();
  const std::string convoys =
      "object,other,similarity,places,days,group,size\nAB-10,CD-20,6,5,1,1,3\nAB-10,EF-30,5,5,1,1,3\nCD-20,EF-30,5,5,1,"
      "1,3\n";
  EXPECT_EQ(past.Past({"convoys", "--within-time", "1m", "--groups"}), convoys);
  EXPECT_EQ(past.Get("convoys?within-time=1m&groups&format=csv").body, convoys);
  EXPECT_EQ(
      past.Past({"encounters"}),
      "object,other,start,end,lat,lon,seconds\nAB-10,CD-20,2024-01-01T08:00:00Z,2024-01-01T08:20:00Z,1,10,1200\n");
  EXPECT_EQ(past.Past({"stops", "CD-20"}),
            "object,arrival,departure,lat,lon,edges,seconds\nCD-20,2024-01-01T08:08:00Z,2024-01-01T08:20:00Z,1,10.04,2,"
            "720\n");
  EXPECT_EQ(past.Past({"flows"}), "from,to,trips,median_s\nc0,c4,3,480\n");
  const std::string zones = fmt::format(
      R"({{"type":"FeatureCollection","features":[{{"type":"Feature","properties":{{"name":"west"}},"geometry":{}}},
      {{"type":"Feature","geometry":{{"type":"Polygon","coordinates":[[[9,0],[11,0],[11,2],[9,2]]]}}}}]}})",
      kWestOfTown);
  EXPECT_EQ(past.Past({"flows", "--zones", dir.Write("zones.geojson", zones), "--interval", "1h"}),
            "from,to,trips,median_s,time\nwest,2,3,480,2024-01-01T08:00:00Z\n");
  EXPECT_EQ(past.Past({"objects", "--like", "a8 i"}),
            "object,edges,first_time,last_time,edits\nAB-10,6,2024-01-01T08:00:00Z,2024-01-01T08:20:00Z,1\n");
  past.Past({"erase", "AB-10"});
  EXPECT_EQ(past.Past({"objects", "--like", "AB-10"}), "object,edges,first_time,last_time,edits\n");
  EXPECT_EQ(past.Past({"convoys", "--within-time", "1m"}), "object,other,similarity,places,days\nCD-20,EF-30,5,5,1\n");
}

TEST_P(Investigating, TakesScenesAsRowsOrPolygons) {
  LoadDrive();
  const std::string both = "object,scenes\nAB-10,2\nCD-20,2\n";
  EXPECT_EQ(past.Past({"scenes", dir.Write("a.csv", "1,10,50,2024-01-01,2024-01-02\n1,10.04,1km,2024-01-01 09:10,\n"),
                       "--tz", "+01:00"}),
            both);
  EXPECT_EQ(past.Past({"scenes", "-", "--at-least", "1"},
                      "location;from;to\nc0;2024-01-01;2024-01-02\nc4;2024-01-01T08:10Z;2024-01-02\n"),
            both + "EF-30,1\nfar,1\n");
  const std::string polygon = fmt::format(
      R"({{"type":"Feature","properties":{{"from":"2024-01-01T08:01Z","to":null}},"geometry":{}}})", kWestOfTown);
  EXPECT_EQ(past.Past({"scenes", dir.Write("a.geojson", polygon), "--scene", "c4,2024-01-01T08:10Z,"}), both);
  EXPECT_EQ(past.Get("scenes?scene=c0,,&scene=c4,2024-01-01T08:10Z,&format=csv").body, both);
  EXPECT_THAT(past.Complaint({"scenes", dir.Write("b.csv", "lat,lon,from,to\n1,10,2024-01-01,2024-01-02\n")}),
              HasSubstr("needs the columns"));
  EXPECT_THAT(past.Complaint({"scenes", "--scene", "c0,2024-01-02,2024-01-01"}),
              HasSubstr("scene 1: it must end after"));
  EXPECT_THAT(past.Complaint({"scenes", "--scene", "c0,,", "--at-least", "2"}), HasSubstr("only 1 scenes"));
}

TEST_P(Investigating, FiltersByAreaHourAndWeekday) {
  LoadDrive();
  const std::string file = dir.Write("west.geojson", std::string(kWestOfTown));
  const auto edges = [&](const Words& filters) {
    return std::ranges::count(past.Past(Words{"export"} + filters), '\n') - 1;
  };
  EXPECT_EQ(edges({"--area", file}), 7);
  EXPECT_EQ(edges({"--area", std::string(kWestOfTown), "--hours", "8:01-7"}), 3);
  EXPECT_EQ(edges({"--weekdays", "sat,sun"}), 0);
  EXPECT_EQ(edges({"--weekdays", "sat,sun", "--hours", "22-6", "--tz", "Pacific/Honolulu"}), 18);
  EXPECT_THAT(past.Complaint({"export", "--hours", "night"}), HasSubstr("not a span of hours"));
  EXPECT_THAT(past.Complaint({"export", "--area", R"({"type":"Point","coordinates":[1,2]})"}),
              HasSubstr("not a Polygon"));
  EXPECT_THAT(past.Get("export?area=" + file).body, HasSubstr("no file can be named"));
  EXPECT_THAT(past.Get("flows?zones=" + file).body, HasSubstr("no file can be named"));
}

TEST_P(Investigating, LoadsBothEndsOfEachTrip) {
  const std::string rides =
      "Start Time,Stop Time,Start Station ID,Start Station Latitude,Start Station Longitude,End Station ID,End Station "
      "Latitude,End Station Longitude,Bike ID\n"
      "2024-01-01 08:00,2024-01-01 09:00,b,1,10,c,1,10.01,7\n2024-01-01 09:00,2024-01-01 09:00,c,1,10.01,a,1,10.02,7\n"
      "2024-01-01 09:00,2024-01-01 09:30,a,1,10.02,a,1,10.02,7\n";
  for (int twice = 0; twice < 2; ++twice) past.Past({"load", "-"}, rides);
  EXPECT_THAT(past.Past({"objects"}), HasSubstr("\n7,6,"));
  EXPECT_EQ(past.Past({"flows"}), "from,to,trips,median_s\na,a,1,1800\nb,c,1,3600\nc,a,1,0\n");
  EXPECT_THAT(past.Past({"trips", "7", "--trip-key", "trip"}),
              HasSubstr("\n7,2024-01-01T08:00:00Z,b,2024-01-01T09:00:00Z,c,1111.781,3600,"));
  EXPECT_THAT(past.Try({"load", "-"}, rides + "2024-01-02 09:00,2024-01-02 08:00,a,1,10.02,a,1,10.02,7\n").err,
              HasSubstr("ends before it begins"));
  past.Past({"load", "--locations", "-"}, "location,lat,lon\na,1,10.02\nb,1,10\n");
  past.Past({"load", "-", "--time", "t0", "--end-time", "t1", "--location", "p", "--end-location", "q"},
            "object,t0,t1,p,q\n8,2024-01-03T08:00Z,2024-01-03T08:01Z,a,b\n");
  EXPECT_THAT(past.Past({"flows"}), HasSubstr("\na,b,1,60\n"));
}

TEST_P(Investigating, PutsStrongClonesFirstInATableAndIgnoresJitter) {
  past.Past({"load", "-"},
            "object,time,lat,lon,photo\njitter,2024-01-01T08:00:00Z,1,10,\njitter,2024-01-01T08:00:01Z,1.0005,10,\n"
            "misread,2024-01-01T08:00:00Z,1,10,m.jpg\nmisread,2024-01-01T08:01:00Z,2,10,n.jpg\n"
            "real,2024-01-01T08:00:00Z,1,10,\nreal,2024-01-01T08:01:00Z,2,10,\nreal,2024-01-02T08:00:00Z,1,10,\nreal,"
            "2024-01-02T08:01:00Z,2,10,\n");
  EXPECT_THAT(past.Past({"clones"}), testing::MatchesRegex("object[^\n]*to_lon\nmisread[^\n]*\nreal[^\n]*\n"));
  EXPECT_THAT(past.Past({"clones", "--min-distance", "0m"}), HasSubstr("jitter"));
  const Outcome table = past.Try({"clones", "--format", "table"});
  EXPECT_THAT(table.out, testing::MatchesRegex("object[^\n]*pairs +days\nreal[^\n]* 2 +2\nmisread[^\n]* 1 +1\n"));
  EXPECT_THAT(table.err, HasSubstr("--min-pairs"));
  EXPECT_THAT(past.Past({"clones", "--evidence", "misread", "--with", "photo"}),
              AllOf(HasSubstr("independent,from_photo,to_photo\n"), HasSubstr(",1,m.jpg,n.jpg\n")));
}

TEST_P(Investigating, ScoresTravellingTogetherAboveLyingSideBySide) {
  std::string fixes = "object,time,lat,lon\n";
  for (int minute = 0; minute < 48; ++minute) {
    for (const char* ship : {"a", "b"}) {
      fixes += fmt::format("moored-{},2024-01-01T08:{:02}:00Z,1.000{:02},10\n", ship, minute, minute);
      fixes += fmt::format("sailing-{},2024-01-01T08:{:02}:00Z,2.{:02},10\n", ship, minute, minute);
    }
  }
  past.Past({"load", "-"}, fixes);
  EXPECT_THAT(past.Past({"similar", "moored-a", "--rank", "--within-time", "0s"}),
              HasSubstr("moored-b,48,48,1,0.111\n"));
  EXPECT_THAT(past.Past({"similar", "sailing-a", "--rank", "--within-time", "0s"}), HasSubstr("sailing-b,48,48,1,1\n"));
}

TEST_P(Investigating, ReportsOnOnePageInWhichKeysStayText) {
  past.Past({"load", "-", "--objects", dir.Write("cars.csv", "object,<u>\n<b>x,</pre><s>\n")},
            "object,time,location,lat,lon,photo\n<b>x,2024-01-01T08:00:00Z,<i>,1,179.9,<img src=a>\n"
            "<b>x,2024-01-01T08:20:00Z,<i>,1,179.9,\n<b>x,2024-01-01T08:21:00Z,far,1,-179.9,b.jpg\n<em>,2024-01-01T08:"
            "00:00Z,<i>,1,179.9,\n");
  past.Past({"report", "<b>x", "--output", dir / "x.html", "--tz", "+02:00", "--where", "object!='<q>'"});
  const std::string page = ReadFile(dir / "x.html");
  for (const char* text :
       {"<h1>Report on &#60;b&#62;x</h1>", "<svg", "<td>0:20:00</td>", "<td>&#60;em&#62;</td>", "photo: b.jpg",
        "Stops: 1.", "Closest companion: <b>&#60;em&#62;</b>", "point to a clone: 1.", "and a time of 5m.",
        "<h3>Meetings with &#60;em&#62;</h3>",
        "<td>2024-01-01T10:00:00+02:00 at &#60;i&#62;</td><td>0s</td><td>0 m</td>", "2024-01-01T10:21:00+02:00",
        "past report &#39;&#60;b&#62;x&#39; --graph=default --tz=+02:00 --where="})
    EXPECT_THAT(page, HasSubstr(text));
  for (const char* markup : {"<b>x", "<i>", "<u>", "<s>", "<q>", "<em>", "<img", "<script", "href", "://"})
    EXPECT_THAT(page, Not(HasSubstr(markup)));
  EXPECT_THAT(past.Get("report?object=%3Cem%3E").body, HasSubstr("Sightings: 1,"));
  EXPECT_EQ(past.Get("report?object=%3Cem%3E&output=x").status, 400);
  EXPECT_THAT(past.Complaint({"report", "nobody", "--output", dir / "x.html"}), HasSubstr("has no edge"));
  EXPECT_EQ(ReadFile(dir / "x.html"), page);
}

INSTANTIATE_TEST_SUITE_P(, Investigating, testing::Bool(), NameOfServers);

}  // namespace
}  // namespace past
