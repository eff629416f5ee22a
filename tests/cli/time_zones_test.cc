// With --tz, days are local days, and --local-time prints times with the zone's offset.
#include "cli/servers.h"
#include "client/client.h"

namespace past {
namespace {

using testing::EndsWith;
using testing::HasSubstr;

constexpr Micros kNovemberSecond = 1'730'520'000 * kSecond;  // At midnight in New York, in 2024.

class TimeZones : public OnServers {
 protected:
  // Every hour of the three days in New York around the end of summer time, 20 objects are together. `twin` is also far
  // away then.
  TimeZones() {
    std::string rows = "object,time,lat,lon\n";
    for (int hour = 0; hour < 24 + 25 + 24; ++hour) {
      const std::string time = FormatTime(kNovemberSecond + (hour * kHour));
      for (int object = 0; object < 18; ++object) rows += fmt::format("o{},{},40,-74\n", object, time);
      rows += fmt::format("twin,{0},40,-74\ntwin,{0},10,10\n", time);
    }
    past.Past({"load", "-"}, rows);
  }

  const Words new_york = {"--tz", "America/New_York"};
};

TEST_P(TimeZones, IntervalsOfWholeDaysBeginAtLocalMidnight) {
  const std::string days =
      "time,key,edges,objects\n2024-11-02T04:00:00Z,,480,19\n2024-11-03T04:00:00Z,,500,19\n2024-11-04T05:00:00Z,,480,"
      "19\n";
  const Words counts = {"counts", "--interval", "1d"};
  EXPECT_EQ(past.Past(counts + new_york), days);
  EXPECT_EQ(past.Get("counts?interval=24h&tz=America/New_York&format=csv").body, days);
  const Words elsewhere = Words{PastProgram()} + counts + Words{"--tz", "local", "--server", past.addresses()[0]};
  EXPECT_EQ(Process(elsewhere, {}, {"TZ=America/New_York"}).Wait().out, days);
  EXPECT_EQ(past.Past(Words{"counts", "--interval", "2d", "--from", "2024-11-02T23:00"} + new_york),
            "time,key,edges,objects\n2024-11-01T04:00:00Z,,20,19\n2024-11-03T04:00:00Z,,980,19\n");
  EXPECT_THAT(past.Past(counts + Words{"--tz", "+05:30"}), HasSubstr("\n2024-11-01T18:30:00Z,,300,19\n"));
  EXPECT_EQ(past.Past({"counts", "--interval", "1h", "--tz", "+05:30"}), past.Past({"counts", "--interval", "1h"}));
}

TEST_P(TimeZones, SimilarAndClonesCountLocalDays) {
  const Words similar = {"similar", "o1", "--within-time", "1s", "--limit", "1"};
  EXPECT_THAT(past.Past(similar), EndsWith("\no0,73,1,4\n"));
  for (const std::string plan : {"key", "space"}) {
    // They are always together, but at one spot, which scores a ninth.
    EXPECT_THAT(past.Past(similar + new_york + Words{"--rank", "--plan", plan}), EndsWith("\no0,73,1,3,0.111\n"));
    EXPECT_THAT(past.Past(Words{"clones", "--rank", "--plan", plan} + new_york), EndsWith(",73,3\n"));
  }
  EXPECT_THAT(past.Past({"clones", "--rank"}), EndsWith(",73,4\n"));
  EXPECT_EQ(past.Past(similar + new_york + Words{"--min-days", "4"}), "object,similarity,places,days\n");
}

TEST_P(TimeZones, LocalTimeHasTheOffsetOfItsMoment) {
  const Words trace = {"trace", "o1", "--from", "2024-11-03T05:00Z", "--limit", "2"};
  const std::string rows =
      "object,time,location,lat,lon\n"
      "o1,2024-11-03T01:00:00-04:00,\"geo:40,-74\",40,-74\no1,2024-11-03T01:00:00-05:00,\"geo:40,-74\",40,-74\n";
  EXPECT_EQ(past.Past(trace + new_york + Words{"--local-time"}), rows);
  EXPECT_EQ(past.Past(Words{"shell", "--local-time"} + new_york, "trace o1 --from 2024-11-03T05:00Z --limit 2\n"),
            rows);
  EXPECT_THAT(past.Get("objects?limit=1&tz=Asia/Kolkata&local-time").body,
              HasSubstr(R"("first_time":"2024-11-02T09:30:00+05:30","last_time":"2024-11-05T09:30:00+05:30")"));
}

TEST_P(TimeZones, AServerRefusesAZoneThatItCannotKnow) {
  const std::unique_ptr<Client> client = Must(Client::Connect({.servers = past.addresses()}));
  EXPECT_THAT(client->Stats({.time_zone = "Mars/Olympus"}),
              Fails(StatusCode::kInvalidArgument, "not a known time zone"));
  EXPECT_THAT(client->Stats({.time_zone = "local"}), Fails(StatusCode::kInvalidArgument, "name it"));
}

INSTANTIATE_TEST_SUITE_P(, TimeZones, testing::Bool(), NameOfServers);

// With little memory, a count is made in many passes. None may end within a local day.
TEST(TimeZonePasses, ALongCountHasOneRowForEachLocalDay) {
  const TempDir dir;
  std::string rows = "object,time,lat,lon\n";
  constexpr int kDays = 40;
  constexpr int kEdgesPerDay = 28'800;
  for (int i = 0; i < kDays * kEdgesPerDay; ++i)
    rows += fmt::format("{},{},1,1\n", i % 100, 1'704'085'200 + (i * 3));  // From New Year in New York.
  ASSERT_EQ(RunPast({"load", "-", "--data", dir / "store"}, rows).status, 0);
  std::string expected = "time,key,edges,objects\n";
  for (int day = 0; day < kDays; ++day)
    expected += fmt::format("{},,{},100\n", FormatTime((1'704'085'200 * kSecond) + (day * kDay)), kEdgesPerDay);
  EXPECT_EQ(
      RunPast({"counts", "--interval", "1d", "--tz", "America/New_York", "--memory", "64MiB", "--data", dir / "store"})
          .out,
      expected);
}

}  // namespace
}  // namespace past
