// The commands about traffic and spread.
#include <absl/strings/str_replace.h>

#include "cli/command_line.h"

namespace past {
namespace {

using testing::AllOf;
using testing::FieldsAre;
using testing::HasSubstr;
using testing::StartsWith;

class TrafficCommands : public CommandLineTest<> {
 protected:
  TrafficCommands() {
    Past({"load", "-", "--locations", dir.Write("cameras.csv", "location,lat,lon\nA,0,10\nB,0,10.01\n007,0,10.02\n")},
         "object,time,location\nx,2024-01-01T08:00,A\nx,2024-01-01T08:02,B\nx,2024-01-01T08:22,007\n"
         "y,2024-01-01T08:01,A\ny,2024-01-01T08:05,B\nz,2024-01-01T08:23,007\n");
  }

  // Without its header.
  std::string Rows(const Words& words) const {
    const std::string table = Past(words);
    return table.substr(table.find('\n') + 1);
  }
};

TEST_F(TrafficCommands, HaveTheColumnsOfTheContract) {
  EXPECT_THAT(Try({"traffic", "links"}), FieldsAre(1, "", HasSubstr("`past traffic build`")));
  EXPECT_THAT(Try({"traffic", "build"}),
              FieldsAre(0, HasSubstr("\nderived,300,1800,250,3,2,2,2024-01-01T08:00:00Z,2024-01-01T08:00:00Z,1,"),
                        HasSubstr("derived 1 intervals from 3 hops")));
  EXPECT_EQ(Try({"traffic", "links"}).out,
            "from,to,time,flow_per_h,speed_kmh,density_per_km,travel_s,length_m,from_lat,from_lon,to_lat,to_lon,count,"
            "median_s,p85_s\n"
            "A,B,2024-01-01T08:00:00Z,24,22.23902,1.079184,180,1111.951,0,10,0,10.01,2,180,222\n"
            "B,007,2024-01-01T08:00:00Z,12,3.335853,3.597281,1200,1111.951,0,10.01,0,10.02,1,1200,1200\n");
  EXPECT_THAT(
      Try({"traffic", "route", "A", "B", "007", "--depart", "2024-01-01T09:00", "--tz", "Europe/Paris", "--explain"}),
      FieldsAre(
          0,
          "location,arrival,lat,lon,basis\nA,2024-01-01T08:00:00Z,0,10,\nB,2024-01-01T08:03:00Z,0,10.01,observed\n"
          "007,2024-01-01T08:23:00Z,0,10.02,observed\n",
          HasSubstr("read 1 pages for 2 links")));
  EXPECT_EQ(Try({"traffic", "arrive", "--source", "B", "--depart", "2024-01-01T08:00"}).out,
            "location,arrival,via,lat,lon,basis\nB,2024-01-01T08:00:00Z,,0,10.01,\n007,2024-01-01T08:20:00Z,B,0,10.02,"
            "observed\n");
  EXPECT_EQ(Try({"traffic", "jams", "--density", "3"}).out,
            "time,jam,from,to,density_per_km,role,green_change,from_lat,from_lon,to_lat,to_lon,grade,speed_kmh,free_"
            "flow_kmh\n"
            "2024-01-01T08:00:00Z,1,B,007,3.597281,congested,0.001792,0,10.01,0,10.02,light,3.335853,3.3\n"
            "2024-01-01T08:00:00Z,1,A,B,1.079184,feeder,-0.001792,0,10,0,10.01,,22.23902,22.2\n");
  EXPECT_EQ(Try({"spread", "x", "--within-time", "1m"}).out,
            "object,time,location,via,hops,lat,lon\ny,2024-01-01T08:01:00Z,A,x,1,0,10\nz,2024-01-01T08:23:00Z,007,x,1,"
            "0,10.02\n");
  EXPECT_EQ(Try({"counts", "--interval", "1h"}).out, "time,key,edges,objects\n2024-01-01T08:00:00Z,,6,3\n");
  EXPECT_EQ(Rows({"counts", "--interval", "1d", "--by", "location", "--limit", "1", "--format", "csv"}),
            "2024-01-01T00:00:00Z,007,2,2\n");

  EXPECT_THAT(Try({"traffic", "jams", "--density", "lots"}).err, HasSubstr("--density: 'lots'"));
  EXPECT_THAT(Try({"traffic", "route", "A", "--depart", "soon"}).err, HasSubstr("--depart"));
  EXPECT_THAT(Try({"spread", "x", "--hops", "0"}).err, HasSubstr("at least 1"));
}

TEST_F(TrafficCommands, EachProcessBuildsOnWhatTheLastHasLeft) {
  ASSERT_EQ(Try({"traffic", "build"}).status, 0);
  EXPECT_THAT(Try({"traffic", "build"}).err, HasSubstr("derived 0 intervals"));
  ASSERT_EQ(Try({"load", "-"}, "object,time,location\nw,2024-01-02T08:00,B\nw,2024-01-02T08:02,A\n").status, 0);
  EXPECT_THAT(Try({"traffic", "build"}),
              FieldsAre(0, HasSubstr(",3,3,3,"), HasSubstr("derived 1 intervals from 1 hops")));
  ASSERT_EQ(Try({"load", "-"}, "object,time,location\nw,2024-01-02T08:20,007\n").status, 0);
  EXPECT_THAT(Rows({"traffic", "links"}), HasSubstr("\nA,007,2024-01-02T08:00:00Z,"));
  EXPECT_THAT(Try({"traffic", "build", "--max-gap", "1s"}).err, HasSubstr("warning: no object went"));
}

TEST_F(TrafficCommands, ASeriesIsReadAsPeopleWriteIt) {
  for (const std::string text :
       {"from,to,time,travel_s,flow_per_h\nA,007,2024-01-13T08:00:00Z,90.5,\n", "A,007,1705132800,90.5\n",
        "from,to,time,travel_s (s),flow_per_h [veh/h]\nA,007,2024-01-13T08:00:00Z,90.5,\n",
        "\xEF\xBB\xBFTo;From;Date;Time;Travel time s;note\r\n007;A;13.01.2024;08:04;90,5;x\r\n",
        R"({"from":"A","to":"007","time":"2024-01-13T09:00+01:00","travel_s":9.05e1})"}) {
    ASSERT_THAT(Try({"traffic", "load", "-"}, text),
                FieldsAre(0, HasSubstr("\nmeasured,300,,,2,1,1,"), HasSubstr("accepted 1")))
        << text;
    EXPECT_THAT(Rows({"traffic", "links"}), StartsWith("A,007,2024-01-13T08:00:00Z,,88.46461,,90.5,2223.902,")) << text;
    ASSERT_EQ(Try({"traffic", "drop"}).status, 0);
  }
}

TEST_F(TrafficCommands, ALocalDayDoesNotLandOnAnotherDate) {
  const std::string text = "from,to,time,travel_s\nA,B,2024-01-02,60\n";
  EXPECT_THAT(Try({"traffic", "load", "-", "--interval", "1d", "--tz", "Europe/Berlin"}, text),
              FieldsAre(1, "", HasSubstr("midnight in UTC")));
  ASSERT_EQ(Try({"traffic", "load", "-", "--interval", "1d", "--tz", "UTC"}, text).status, 0);
  EXPECT_THAT(Rows({"traffic", "links"}), StartsWith("A,B,2024-01-02T00:00:00Z,"));
}

TEST_F(TrafficCommands, WhatLinksPrintsLoadsAsItWas) {
  ASSERT_EQ(Try({"traffic", "build"}).status, 0);
  const std::string links = Try({"traffic", "links"}).out;
  ASSERT_THAT(links, HasSubstr("\nA,B,"));
  EXPECT_THAT(Try({"traffic", "load", "-"}, links).err, HasSubstr("take the place of"));
  // A measurement has no single hops to take quantiles of.
  EXPECT_EQ(Try({"traffic", "links"}).out,
            absl::StrReplaceAll(links, {{",180,222\n", ",,\n"}, {",1200,1200\n", ",,\n"}}));
}

TEST_F(TrafficCommands, PointSensorsLoadInAnyUnitThatTheirHeaderNames) {
  const std::string expected =
      "A,A,2024-01-13T08:00:00Z,,80.4672,,,,0,10,0,10,,,\nB,B,2024-01-13T08:00:00Z,,,,,,0,10.01,0,10.01,,,\n";
  for (const std::string text :
       {"location,time,speed_kmh\nA,2024-01-13T08:00,80.4672\nB,2024-01-13T08:00,0\n",
        "Sensor ID;Time;Speed (mph)\r\nA;13.01.2024 08:01;49,5\r\nA;13.01.2024 08:02;50,5\r\nB;13.01.2024 08:02;\r\n",
        R"([{"station":"A","time":1705132800,"speed_mph":50},{"station":"B","time":1705132800}])"}) {
    ASSERT_THAT(Try({"traffic", "load", "-"}, text), FieldsAre(0, HasSubstr("\nmeasured,300,,,2,2,2,"), testing::_))
        << text;
    EXPECT_EQ(Rows({"traffic", "links"}), expected) << text;
    ASSERT_EQ(Try({"traffic", "load", "-"}, Past({"traffic", "links"})).status, 0);
    EXPECT_EQ(Rows({"traffic", "links"}), expected) << text;
    ASSERT_EQ(Try({"traffic", "drop"}).status, 0);
  }
  for (const std::string name : {"speed", "speed (m/s)", "speed_kmh (mph)"}) {
    EXPECT_THAT(Try({"traffic", "load", "-"}, "location,time," + name + "\nA,2024-01-13T08:00,50\n"),
                FieldsAre(1, "", HasSubstr("call it 'speed_kmh' or 'speed_mph'")));
  }
}

TEST_F(TrafficCommands, ABadRowStopsALoadWithItsPlaceOrGoesToTheRejects) {
  const std::string head = "from,to,time,travel_s,flow_per_h\nA,B,2024-01-01,60,5\n";
  for (const auto& [row, fault] :
       std::map<std::string, std::string>{{"A,7,2024-01-01,60,5", "'7': the location is not in the catalogue"},
                                          {"A,A,2024-01-01,60,5", "the same location"},
                                          {",B,2024-01-01,60,5", "location key"},
                                          {"A,B,2024-13-01,60,5", "'2024-13-01'"},
                                          {"A,B,2024-01-01,,5", "the travel time is missing"},
                                          {"A,B,2024-01-01,-1,5", "'-1': travel_s must be from 0"},
                                          {"A,B,2024-01-01,1:30,5", "is not a number"},
                                          {"A,B,2024-01-01,NaN,5", "is not a number"},
                                          {"A,B,2024-01-01,60,\"1,200\"", "marks for thousands"}}) {
    const std::string path = dir.Write("series.csv", head + row + "\n");
    EXPECT_THAT(Try({"traffic", "load", path}), FieldsAre(1, "", AllOf(HasSubstr("series.csv:3"), HasSubstr(fault))));
    EXPECT_EQ(Try({"traffic", "info"}).status, 1);
    EXPECT_THAT(Try({"traffic", "load", path, "--rejects", dir / "rejects.csv"}).err,
                HasSubstr("accepted 1, rejected 1"));
    EXPECT_THAT(ReadFile(dir / "rejects.csv"), HasSubstr("series.csv,3,"));
    ASSERT_EQ(Try({"traffic", "drop"}).status, 0);
  }
  EXPECT_THAT(Try({"traffic", "load", "-"}, "from,to,time,minutes\nA,B,2024-01-01,1\n").err,
              HasSubstr("from,to,time,travel_s"));
  for (const std::string names :
       {"travel_s (min),length_m", "travel_s,length_m [km]", "travel_s,flow_per_h (veh/5min)"}) {
    EXPECT_THAT(Try({"traffic", "load", "-"}, "from,to,time," + names + "\nA,B,2024-01-01,1,2\n"),
                FieldsAre(1, "", HasSubstr("do not repeat the unit")));
  }
}

}  // namespace
}  // namespace past
