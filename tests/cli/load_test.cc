// `past load` as a rehearsal, and at the end of a pipe that stays open.
#include <fstream>

#include <sys/stat.h>

#include "support/matchers.h"
#include "support/process.h"
#include "support/waiting.h"

namespace past {
namespace {

using testing::HasSubstr;

constexpr std::string_view kHeader = "object,time,location,lat,lon\n";

// `tail -f FILE | past load - ARGUMENTS`, by way of a FIFO, so that each of the two ends with this object.
class Follower {
 public:
  Follower(const std::string& file, const Words& arguments)
      : pipe_(Fifo(dir_ / "pipe")),
        tail_({"sh", "-c", R"(exec tail -f "$1" >"$0")", pipe_, file}),
        load_(Words{"sh", "-c", R"(exec "$@" <"$0")", pipe_, PastProgram(), "load", "-"} + arguments) {}

  Process& load() { return load_; }

 private:
  static std::string Fifo(const std::string& path) {
    EXPECT_EQ(mkfifo(path.c_str(), 0600), 0);
    return path;
  }

  TempDir dir_;
  std::string pipe_;
  Process tail_;
  Process load_;
};

TEST(DryRun, ShowsRowsAsUnderstoodAndStoresNothing) {
  const TempDir dir;
  const std::string file = dir.Write("in.csv",
                                     "Report\nPLATE;Date;Time;Camera;Lat;Lon;Score\n"
                                     "007;31.01.2024;8:05 PM;Süd;48,5;11,25;0,9\nb;01.02.2024;00:30;x;;;\n");
  const Outcome outcome =
      RunPast({"load", file, "--dry-run", "--tz", "Europe/Berlin", "--keep", "all", "--data", dir / "store"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out,
            "object,time,location,lat,lon,Score\n007,2024-01-31T19:05:00Z,Süd,48.5,11.25,0.9\n"
            "b,2024-01-31T23:30:00Z,x,,,\n");
  EXPECT_THAT(outcome.err, HasSubstr("read 2 rows of edges, understood 2, rejected 0; nothing was stored"));
  EXPECT_FALSE(std::filesystem::exists(dir / "store"));
}

TEST(DryRun, ShowsTenRowsAndChecksAll) {
  const TempDir dir;
  std::string rows;
  for (int row = 0; row < 100'000; ++row) rows += fmt::format("{},2024-01-31T08:00:00Z,x,1,2\n", row);
  const std::string file = dir.Write("in.csv", std::string(kHeader) + rows + "a,never,x,1,2\n");
  const Outcome stopped = RunPast({"load", file, "--dry-run"});
  EXPECT_EQ(stopped.status, 1);
  EXPECT_EQ(stopped.out, std::string(kHeader) + rows.substr(0, rows.find("\n10,") + 1));
  EXPECT_THAT(stopped.err, HasSubstr("in.csv:100002: column 'time'"));

  const Outcome listed = RunPast({"load", file, "--dry-run", "--rejects", dir / "bad.csv"});
  EXPECT_EQ(listed.status, 0);
  EXPECT_THAT(listed.err, HasSubstr("understood 100000, rejected 1;"));
  EXPECT_THAT(ReadFile(dir / "bad.csv"), HasSubstr("100002,time,never"));
}

TEST(DryRun, ShowsLocationsOrObjectsWhenThereAreNoEdges) {
  EXPECT_EQ(RunPast({"load", "--locations", "-", "--dry-run"}, "Camera;Lat;Lon;Road\nx;1,5;2;A9\n").out,
            "location,lat,lon,since,Road\nx,1.5,2,,A9\n");
  EXPECT_EQ(RunPast({"load", "--objects", "-", "--dry-run", "--format", "json"}, "plate,doors\n007,4\n").out,
            "{\"object\":\"007\",\"doors\":4}\n");
}

TEST(DryRun, DoesNotWaitForTheEndOfAPipe) {
  const TempDir dir;
  const std::string text = std::string(kHeader) + "a,2024-01-31T08:00:00Z,x,1,2\n";
  Follower follower(dir.Write("in.csv", text), {"--dry-run"});
  const Outcome outcome = follower.load().Wait();
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out, text);
  EXPECT_THAT(outcome.err, HasSubstr("read the first 1 rows"));
}

TEST(Following, EachRowOfAGrowingFileIsVisibleWithinASecond) {
  const TempDir dir;
  const ServerProcess server(dir / "store");
  const std::string file =
      dir.Write("in.csv", "Live export\r\nplate;date;time;lat;lon\r\nfirst;31.01.2024;08:00;1;2\r\n");
  Follower follower(file, {"--server", server.address()});
  const auto visible = [&](const std::string& key) {
    return RunPast({"latest", key, "--server", server.address()}).out.find(",2024-01-31T") != std::string::npos;
  };
  ASSERT_TRUE(Eventually([&] { return visible("first"); }));

  for (const auto& [written, key] : {std::pair{"b", "b"}, {"Zoë", "Zoë"}, {"\"c;d\"", "c;d"}, {"€", "€"}}) {
    const Instant before = SystemClock().Now();
    std::ofstream(file, std::ios::app) << written << ";31.01.2024;08:01;1,5;2,5\r\n";
    ASSERT_TRUE(Eventually([&, wanted = key] { return visible(wanted); })) << key;
    EXPECT_LT(SystemClock().Now() - before, std::chrono::seconds(1)) << key;
  }
  EXPECT_TRUE(follower.load().IsRunning());
}

}  // namespace
}  // namespace past
