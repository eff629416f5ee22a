// The command line, on a data directory and against a server.
#include <sstream>

#include "cli/command_line.h"

namespace past {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;

constexpr std::string_view kEdges =
    "plate,time,camera,confidence\n"
    "AB-1,2024-01-01T08:00:00Z,north,0.9\n"
    "CD-2,2024-01-01T08:00:05Z,north,0.8\n"
    "AB-1,2024-01-01T08:10:00Z,south,1\n"
    "CD-2,2024-01-02T08:10:00Z,south,\n";

class Commands : public CommandLineTest<testing::TestWithParam<bool>> {
 protected:
  Commands() {
    if (GetParam()) target = {"--server", server.emplace(dir / "store").address()};
  }

  Outcome LoadSample() const {
    Outcome outcome = Try({"load", dir.Write("edges.csv", kEdges), "--keep", "confidence", "--locations",
                           dir.Write("cameras.csv", "location,lat,lon,road\nnorth,1,10,A1\nsouth,0,10,\n"), "--objects",
                           dir.Write("cars.csv", "object,colour\nCD-2,red\n")});
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    return outcome;
  }

  std::optional<ServerProcess> server;
};

TEST_P(Commands, EachFindingPrintsItsColumns) {
  ASSERT_EQ(LoadSample().status, 0);
  EXPECT_EQ(Past({"objects", "--match", "?D*", "--with", "colour"}),
            "object,edges,first_time,last_time,colour\nCD-2,2,2024-01-01T08:00:05Z,2024-01-02T08:10:00Z,red\n");
  EXPECT_EQ(Past({"trace", "AB-1", "--where", "confidence>=0.9", "--where", "road=A1"}),
            "object,time,location,lat,lon\nAB-1,2024-01-01T08:00:00Z,north,1,10\n");
  EXPECT_EQ(Past({"similarity", "AB-1", "CD-2", "--pairs"}),
            "time,location,other_time,other_location,distance_m,seconds,lat,lon,other_lat,other_lon\n"
            "2024-01-01T08:00:00Z,north,2024-01-01T08:00:05Z,north,0,5,1,10,1,10\n");
  EXPECT_EQ(Past({"similar", "AB-1", "--min-score", "0.04"}),
            "object,similarity,places,days,score\nCD-2,1,1,1,0.046\n");
  EXPECT_EQ(Past({"similar", "AB-1", "--min-places", "2"}), "object,similarity,places,days\n");
  const std::string header =
      "object,from_time,from_location,to_time,to_location,distance_m,seconds,from_lat,from_lon,to_lat,to_lon";
  const std::string hop = "AB-1,2024-01-01T08:00:00Z,north,2024-01-01T08:10:00Z,south,111195.08,600,1,10,0,10";
  EXPECT_EQ(Past({"clones", "--rank"}), header + ",pairs,days\n" + hop + ",1,1\n");
  EXPECT_EQ(Past({"clones", "--min-pairs", "2"}), header + ",pairs,days\n");
  EXPECT_EQ(Past({"clones", "--evidence", "AB-1"}), header + ",independent\n" + hop + ",1\n");
  EXPECT_EQ(Past({"clones", "--by-location", "--limit", "1"}),
            "location,clones,blamed,edges,ratio,suspicious,lat,lon\nnorth,1,1,2,1,0,1,10\n");
  for (const Words& excuse : {Words{"--tolerance", "1h"}, {"--ignore-location", "south"}, {"--ignore-object", "AB-1"}})
    EXPECT_EQ(Past(Words{"clones"} + excuse), header + "\n");
  EXPECT_THAT(Complaint({"clones", "--evidence", "AB-1", "--rank"}),
              HasSubstr("--rank has no meaning with --evidence"));
  EXPECT_THAT(Complaint({"stats", "--where", "confidence"}), HasSubstr("is not a condition"));
}

TEST_P(Commands, WatchPrintsAlertsWithCursorsToResumeFrom) {
  ASSERT_EQ(LoadSample().status, 0);
  if (!server) {
    EXPECT_THAT(Complaint({"watch", "--clones"}), HasSubstr("watch with --server"));
    return;
  }
  const auto last_cursor = [](const std::string& out) {
    const std::string cut = out.substr(0, out.size() - 6);  // Without the five columns of a jam.
    return cut.substr(cut.rfind(',') + 1);
  };
  const Words watch = {"watch", "--clones", "--location", "north"};
  const std::string before = last_cursor(Past(watch + Words{"--for", "0s"}));
  Past({"load", "-"}, "object,time,location\nCD-2,2024-01-02T08:11:00Z,north\n");
  const std::string out = Past(watch + Words{"--cursor", before, "--limit", "2", "--for", "60s"});
  const std::string seen = "CD-2,2024-01-02T08:11:00Z,north,1,10,";
  EXPECT_EQ(out, fmt::format("kind,object,time,location,lat,lon,from_time,from_location,from_lat,from_lon,distance_m,"
                             "seconds,missed,cursor,density_per_km,green_change,jam,grade,overdue\n"
                             "cursor,,,,,,,,,,,,,{0},,,,,\nsighting,{1},,,,,,,{0},,,,,\n"
                             "clone,{1}2024-01-02T08:10:00Z,south,0,10,111195.08,60,,{2},,,,,\n",
                             before, seen, last_cursor(out)));
  EXPECT_THAT(Past(watch + Words{"--cursor", last_cursor(out), "--for", "0s"}),
              AllOf(HasSubstr("\ncursor,"), testing::Not(HasSubstr("CD-2"))));
}

TEST_P(Commands, EachQueryPrintsItsColumns) {
  EXPECT_THAT(LoadSample().err, AllOf(testing::Not(HasSubstr("warning")), HasSubstr("plate"),
                                      HasSubstr("read 4 rows of edges, accepted 4, rejected 0")));
  const std::string header = "object,time,location,lat,lon\n";
  const std::string north = "AB-1,2024-01-01T08:00:00Z,north,1,10\n";
  const std::string south = "AB-1,2024-01-01T08:10:00Z,south,0,10\n";
  EXPECT_EQ(Past({"trace", "AB-1"}), header + north + south);
  EXPECT_EQ(Past({"trace", "AB-1", "--newest-first", "--limit", "1"}), header + south);
  EXPECT_EQ(Past({"trace", "AB-1", "--from", "2024-01-01T09:00", "--to", "2024-01-01T09:10", "--tz", "Europe/Paris"}),
            header + north);
  EXPECT_EQ(Past({"trace", "AB-1", "--from", "7d"}), header);
  EXPECT_EQ(Past({"trace", "nobody"}), header);
  EXPECT_EQ(Past({"latest", "[AB-1]"}), header) << "brackets are part of a key";
  EXPECT_EQ(Past({"latest", "CD-2", "nobody", "AB-1"}), header + "CD-2,2024-01-02T08:10:00Z,south,0,10\n" + south);
  EXPECT_EQ(Past({"visits", "--location", "south", "--to", "2024-01-02"}), header + south);
  EXPECT_EQ(Past({"visits", "--near", "-0.001,10", "--radius", "112m", "--limit", "1"}), header + south);
  EXPECT_EQ(Past({"similarity", "AB-1", "CD-2", "--within-time", "1d"}), "similarity\n2\n");
  EXPECT_EQ(Past({"similarity", "AB-1", "nobody"}), "similarity\n0\n");
  EXPECT_EQ(Past({"similar", "AB-1", "--with", "all"}), "object,similarity,places,days,colour\nCD-2,1,1,1,red\n");
  EXPECT_EQ(Past({"clones"}),
            "object,from_time,from_location,to_time,to_location,distance_m,seconds,from_lat,from_lon,to_lat,to_lon\n"
            "AB-1,2024-01-01T08:00:00Z,north,2024-01-01T08:10:00Z,south,111195.08,600,1,10,0,10\n");
  EXPECT_THAT(Past({"stats"}), StartsWith("edges,objects,locations,bytes\n4,2,2,"));
  EXPECT_EQ(Past({"trace", "CD-2", "--with", "confidence,road", "--with", "colour", "--limit", "1"}),
            "object,time,location,lat,lon,confidence,road,colour\nCD-2,2024-01-01T08:00:05Z,north,1,10,0.8,A1,red\n");
  EXPECT_EQ(Past({"object", "CD-2", "AB-1", "nobody"}), "object,colour\nCD-2,red\nAB-1,\n");
  EXPECT_EQ(Past({"locations"}), "location,lat,lon,since,road\nnorth,1,10,,A1\nsouth,0,10,,\n");
}

TEST_P(Commands, ExplainShowsEachPlanTheChoiceAndTheReads) {
  LoadSample();
  const Outcome outcome = Try({"similar", "AB-1", "--plan", "space", "--explain"});
  EXPECT_EQ(outcome.out, "object,similarity,places,days\nCD-2,1,1,1\n");
  EXPECT_THAT(outcome.err, AllOf(HasSubstr("plan key+space  estimated cost"), HasSubstr("chosen plan: space"),
                                 HasSubstr("read from the key layout: 0 blocks")));
}

TEST_P(Commands, AnExportLoadsAsTheSameEdges) {
  Past({"load", "-", "--keep", "all"},
       "object,time,lat,lon,note\n=1+1,2024-01-01 08:00:00.5,-1.5,2,\"a,\"\"b\"\"\"\n007,1700000000,3,4,\n");
  const std::string exported = Past({"export"});
  EXPECT_THAT(exported, HasSubstr("'=1+1,2024-01-01T08:00:00.500Z,\"geo:-1.5,2\",-1.5,2,\"a,\"\"b\"\"\"\n"));
  for (const std::string format : {"csv", "json", "geojson", "parquet", "arrow"}) {
    Past({"load", "-", "--keep", "all"}, Past({"export", "--format", format}));
    Past({"load", "-", "--keep", "all", "--graph", format}, Past({"export", "--format", format}));
    EXPECT_EQ(Past({"export", "--graph", format}), exported);
  }
  EXPECT_EQ(Past({"export"}), exported);
}

TEST_P(Commands, LoadingAnExportAgainAddsNoProperties) {
  LoadSample();
  const std::string exported = Past({"export"});
  ASSERT_THAT(exported, AllOf(HasSubstr(",A1"), HasSubstr(",red"))) << "properties of a location and of an object";
  Past({"load", "-", "--keep", "all"}, exported);
  EXPECT_EQ(Past({"export"}), exported);
}

TEST_P(Commands, AKeyBeyondADoubleIsExactInEveryFormat) {
  Past({"load", "-"}, "{\"object\": 9007199254740993, \"time\": \"2024-01-01 08:00\", \"lat\": 1, \"lon\": 2}\n");
  for (const std::string format : {"table", "csv", "json", "geojson"}) {
    EXPECT_THAT(Past({"trace", "9007199254740993", "--format", format}),
                HasSubstr(format.ends_with("json") ? "\"9007199254740993\"" : "9007199254740993"));
  }
}

TEST_P(Commands, ClonesHaveTheRightGapsAndDistancesAndNoInfinity) {
  Past({"load", "-"},
       "object,lon,lat,time\n"
       "dst,11.786111,48.353889,2018-03-25T01:59+01:00\ndst,8.570556,50.033333,2018-03-25T03:01+02:00\n"
       "now,10,0,2024-01-01T00:00Z\nnow,10.5,0,2024-01-01T00:00Z\n");
  EXPECT_THAT(Past({"clones"}), AllOf(testing::ContainsRegex(",2990(6[5-9]|7[0-4])[.0-9]*,120,48.353889,"),
                                      HasSubstr(",55597.54,0,0,10,0,10.5\n")));
  EXPECT_THAT(Past({"clones", "--format", "json"}), HasSubstr("\"seconds\":0,"));
}

TEST_P(Commands, PlaceholdersAreLoadedOnlyIfTheyAreMeant) {
  const std::string file = "object,time,lat,lon\nNA,2024-01-01,0,0\n";
  Words load = {"load", "-"};
  for (const char* flag : {"--exact-times", "--exact-keys", "--exact-positions"}) {
    EXPECT_THAT(Try(load, file).err, HasSubstr(flag));
    load.emplace_back(flag);
  }
  Past(load, file);
  EXPECT_THAT(Past({"export"}), HasSubstr("NA,2024-01-01T00:00:00Z"));
}

TEST_P(Commands, PropertiesKeepTheirTypesInParquetAndArrow) {
  Past({"load", "--locations", "-"}, "location,lat,lon,lanes\ngate,1,2,3\n");
  Past({"load", "--objects", "-"}, "object,weight,colour\na,1.5,7\nb,2,red\n");
  Past({"load", "-"}, "object,time,location,speed,code\na,1704096000,gate,12,\"12\"\n");
  Past({"graph", "compact"});
  Past({"load", "-"}, "object,time,location,speed,code\nb,1704096060,gate,n/a,x\n");
  for (const std::string format : {"parquet", "arrow"}) {
    Past({"load", "--locations", "-", "--graph", format}, Past({"locations", "--format", format}));
    Past({"load", "--objects", "-", "--graph", format}, Past({"object", "a", "b", "--format", format}));
    Past({"load", "-", "--graph", format}, Past({"export", "--format", format}));
    EXPECT_THAT(Past({"export", "--graph", format, "--format", "json"}),
                AllOf(HasSubstr(R"("code":"12","speed":12,"location.lanes":3,"object.colour":7,"object.weight":1.5})"),
                      HasSubstr(R"("speed":"n/a","location.lanes":3,"object.colour":"red","object.weight":2.0})")));
  }
}

TEST_P(Commands, TheFirstBadRowStopsALoadWhoeverFindsIt) {
  LoadSample();
  const std::string file =
      dir.Write("bad.csv", "object,time,location\na,2024-02-01T00:00Z,north\nb,2024-02-01T00:00Z,east\nc,soon,north\n");
  EXPECT_THAT(Complaint({"load", file}), HasSubstr("bad.csv:3: column 'location', value 'east'"));
  const Outcome outcome = Try({"load", file, "--rejects", dir / "rejects.csv"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.err, HasSubstr("read 3 rows of edges, accepted 1, rejected 2"));
  EXPECT_THAT(ReadFile(dir / "rejects.csv"), AllOf(HasSubstr("not in the catalogue"), HasSubstr("c,soon,north")));
  EXPECT_THAT(Complaint({"load", "--locations", dir.Write("moved.csv", "location,lat,lon\nnorth,5,5\n")}),
              AllOf(HasSubstr("moved.csv:2"), HasSubstr("would move stored edges")));
  EXPECT_THAT(Complaint({"load", "-"}, "object,location\na,north\n"), HasSubstr("--time"));
  EXPECT_THAT(Past({"stats"}), HasSubstr("\n5,3,2,"));
}

TEST_P(Commands, AMistakeNamesItsCauseAndRemedy) {
  LoadSample();
  EXPECT_THAT(Complaint({"clones", "--graph", "other"}), HasSubstr("there is no graph 'other'"));
  EXPECT_THAT(Complaint({"clones", "--speed", "120"}), AllOf(HasSubstr("--speed"), HasSubstr("km/h")));
  EXPECT_THAT(Complaint({"clones", "--sped", "1m/s"}), HasSubstr("see `past clones --help`"));
  EXPECT_THAT(Complaint({"trace", "a", "--plan", "key+space"}), HasSubstr("choose auto, key or space"));
  EXPECT_THAT(Complaint({"trace", "a", "--limit", "-1"}), HasSubstr("--limit"));
  EXPECT_THAT(Complaint({"trace"}), HasSubstr("OBJECT is required"));
  EXPECT_THAT(Complaint({"visits"}), HasSubstr("either --location KEY or --near"));
  EXPECT_THAT(Complaint({"graph", "drop"}), HasSubstr("name the graph"));
  EXPECT_THAT(Complaint({"load", dir / "absent.csv", "--rejects", dir.Write("old.csv", "kept")}),
              HasSubstr("absent.csv"));
  EXPECT_EQ(ReadFile(dir / "old.csv"), "kept");
  for (const Words& words : {Words{"trace", "\xff"}, Words{"object", "\xff"}, Words{"locations", "--graph", "\xff"}}) {
    EXPECT_THAT(Complaint(words), StartsWith("past: '\\xff' is not UTF-8"));
  }
  EXPECT_THAT(Try({"trace", "AB-1", "--with", "raod"}).err, HasSubstr("no row of this answer has a property 'raod'"));
}

TEST_P(Commands, GraphsAreCreatedChangedAndDropped) {
  const std::string header = "graph,slots,region_width,time_unit,codec,copies,mapping,retention\n";
  EXPECT_EQ(Past({"graph", "create", "ships", "--region-width", "5km", "--slots", "64"}),
            header + "ships,64,5km,1d,lz4,2,bounded,none\n");
  Past({"graph", "set", "--graph", "ships", "--codec", "snappy", "--time-unit", "1h"});
  Past({"load", "-"}, "object,time,lat,lon\n");
  Past({"graph", "compact"});
  EXPECT_EQ(Past({"graph", "list"}),
            header + "default,16384,1km,1d,lz4,2,bounded,none\nships,64,5km,1h,snappy,2,bounded,none\n");
  Past({"graph", "drop", "default"});
  EXPECT_EQ(Past({"graph", "list"}), header + "ships,64,5km,1h,snappy,2,bounded,none\n");
}

TEST_P(Commands, EraseTakesOnlyWhatItIsToldTo) {
  Past({"load", "-"},
       "object,time,location,lat,lon\na,2024-01-01T00:00Z,x,1,1\na,2024-01-02T00:00Z,y,1,1\nb,2024-01-03T00:00Z,x,1,"
       "1\nb,2024-01-04T00:00Z,y,1,1\n");
  for (const Words& vague :
       {Words{}, Words{""}, Words{"a", "--location", ""}, Words{"--from", "2024-01-02", "--to", "2024-01-01"}})
    EXPECT_EQ(Try(Words{"erase"} + vague).status, 1);
  Past({"erase", "a", "--location", "x"});
  Past({"erase", "--all-objects", "--from", "2024-01-04", "--purge"});
  EXPECT_EQ(Past({"trace", "a"}) + Past({"trace", "b"}),
            "object,time,location,lat,lon\na,2024-01-02T00:00:00Z,y,1,1\nobject,time,location,lat,lon\nb,2024-01-03T00:"
            "00:00Z,x,1,1\n");
  EXPECT_EQ(Past({"check"}), "graph,worker,layout,problem,repaired\n");
  EXPECT_THAT(Past({"graph", "set", "--retention", "30d"}), HasSubstr(",30d\n"));
  EXPECT_EQ(Past({"export"}), "object,time,location,lat,lon\n");
}

TEST_P(Commands, AShellPrintsWhatEachCommandWouldAndStopsAtTheFirstFailure) {
  LoadSample();
  const std::string alone = Past({"trace", "AB-1", "--limit", "1"}) + Past({"trace", "AB-1"}) +
                            Past({"trace", "a 'b'"}) + Past({"clones", "--format", "json"});
  ASSERT_THAT(alone, AllOf(HasSubstr("\nAB-1,"), HasSubstr(R"({"object":"AB-1")")));
  const std::string script =
      "trace AB-1 --limit 1\n\n# a comment\npast trace 'AB-1'\r\ntrace \"a 'b'\"\nclones --format json\n";
  EXPECT_EQ(Past({"shell"}, script), alone);
  const Outcome outcome = Try({"shell"}, script + "trace\nstats\n");
  EXPECT_EQ(outcome.status, 1);
  EXPECT_EQ(outcome.out, alone);
  EXPECT_THAT(outcome.err, HasSubstr("line 7"));
}

TEST_P(Commands, TheQueriesFindWhatWasPlanted) {
  for (const std::string kind : {"shop", "plates"}) {
    ASSERT_EQ(RunPast({"generate", kind, dir / kind, "--objects", "2000", "--days", "7", "--clones", "1",
                       "--companions", "1"})
                  .status,
              0);
    Past({"load", dir / (kind + "/edges.csv"), "--locations", dir / (kind + "/locations.csv"), "--graph", kind});
    const std::string planted = ReadFile(dir / (kind + "/planted.csv"));
    const auto first_key = [](const std::string& table) {
      return table.substr(table.find('\n') + 1, table.find(',', table.find('\n')) - table.find('\n') - 1);
    };
    const std::string clones = Past({"clones", "--graph", kind});
    EXPECT_EQ(std::ranges::count(clones, '\n'), 2);
    EXPECT_THAT(planted, HasSubstr("\nclone," + first_key(clones) + ","));
    const std::string pair = planted.substr(planted.find("companion,") + 10);
    const std::string object = pair.substr(0, pair.find(','));
    EXPECT_THAT(pair, StartsWith(object + "," + first_key(Past({"similar", object, "--graph", kind})) + "\n"));
  }
}

INSTANTIATE_TEST_SUITE_P(, Commands, testing::Bool(),
                         [](const auto& served) { return served.param ? "Server" : "Data"; });

TEST(Program, EveryCommandHasHelpWithAnExample) {
  std::istringstream overview(RunPast({"--help"}).out);
  int commands = 0;
  for (std::string line; std::getline(overview, line);) {
    if (!line.starts_with("  ") || line.starts_with("  past")) continue;
    std::istringstream name(line.substr(2, line.find("  ", 2) - 2));
    const Outcome help = RunPast(Words{std::istream_iterator<std::string>(name), {}} + Words{"--help"});
    EXPECT_EQ(help.status, 0);
    EXPECT_THAT(help.out.substr(help.out.find("Example:")), HasSubstr("past " + name.str()));
    ++commands;
  }
  EXPECT_GE(commands, 19);
}

TEST(Program, NeedsToBeToldWhereTheDataIs) {
  const TempDir dir;
  EXPECT_THAT(RunPast({"stats"}).err, HasSubstr("--data DIR, --server HOST:PORT or $PAST_SERVER"));
  EXPECT_THAT(RunPast({"stats", "--data", dir / "typo"}).err, HasSubstr("there is no store in"));
  EXPECT_FALSE(std::filesystem::exists(dir / "typo"));
  EXPECT_THAT(RunPast({"stats", "--server", FreeAddress(), "--timeout", "100ms"}).err, HasSubstr("is unavailable"));

  const ServerProcess server(dir / "store");
  EXPECT_EQ(Process({PastProgram(), "graph", "create"}, "", {"PAST_SERVER=" + server.address()}).Wait().status, 0);
  EXPECT_THAT(RunPast({"--server", server.address(), "--format=json", "stats"}).out, StartsWith("{\"edges\":0,"));
}

}  // namespace
}  // namespace past
