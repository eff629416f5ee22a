// What has been erased or has expired is in no answer about traffic, in no later backup, and after a purge in no file.
#include <fstream>

#include "base/fault_points.h"
#include "support/waiting.h"
#include "system/traffic.h"
#include "traffic/storage/place_table.h"
#include "traffic/storage/series_index.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::IsEmpty;
using testing::Pair;
using testing::SizeIs;
using Places = std::map<std::string, Position>;

std::string Contents(const fs::path& file) {
  std::ifstream in(file);  // It may have gone meanwhile.
  return {std::istreambuf_iterator<char>(in), {}};
}

// The index of a worker's series, unless it has any file that is not part of that one version.
std::optional<traffic::SeriesIndex> OnlyVersion(const Deployment& past, size_t worker = 0) {
  const std::set<fs::path> files = SeriesFiles(past, worker);
  for (const fs::path& file : files) {
    StatusOr<traffic::SeriesIndex> index = traffic::DecodeSeriesIndex(Contents(file));
    if (!index.ok()) continue;
    size_t named = 1;
    traffic::SeriesIndex::ForEachFile(*index, [&](const AssetFile& part, auto /*partition*/) {
      const auto is_it = [&](const fs::path& path) {
        return path.stem().string().ends_with(fmt::format("{:016x}", part.id));
      };
      named += static_cast<size_t>(std::ranges::count_if(files, is_it));
    });
    return files.size() == named ? std::optional(*std::move(index)) : std::nullopt;
  }
  return std::nullopt;
}

traffic::WindowEntries WindowsIn(const Deployment& past) {
  const std::optional<traffic::SeriesIndex> index = OnlyVersion(past);
  return index ? index->partitions.at(0).windows : traffic::WindowEntries();
}

Places PlacesInFiles(const Deployment& past, size_t worker = 0) {
  Places places;
  if (!OnlyVersion(past, worker)) return places;
  for (const fs::path& file : SeriesFiles(past, worker)) {
    const StatusOr<traffic::PlaceTable> table = traffic::PlaceTable::Decode(Contents(file), 1);
    for (uint32_t place = 0; table.ok() && place < table->size(); ++place) {
      if (table->Has(place)) places[(*table)[place].location] = (*table)[place].position;
    }
  }
  return places;
}

Places PlacesInAnswers(Client& client) {
  Places places;
  Must(client.TrafficLinks({}, {}, [&](const std::vector<LinkRow>& rows) {
    for (const LinkRow& row : rows) {
      for (const Place& place : {row.from, row.to}) places[place.location] = place.position;
    }
    return OkStatus();
  }));
  return places;
}

std::vector<Edge> Commute(const std::string& object, Micros time) {
  return {{object, time, "a", At(0, 10)}, {object, time + kMinute, "b", At(0, 10.005)}};
}

// Workers; 0 is a single server.
class TrafficRemovals : public testing::TestWithParam<size_t> {
 protected:
  // The object "x" is the only one that visits the clinic, which it does in a window of its own.
  void BuildWithVisit(Micros time = kNewYear) {
    past.Write(Commute("1", time + (2 * kDay)));
    past.Write({{"x", time, "a", At(0, 10)}, {"x", time + kMinute, "clinic", At(0.001, 10)}});
    ASSERT_EQ(Must(past.client().BuildTraffic({})).summary.links, 2);
  }

  bool FilesHoldOnlyTheCommute() const {
    for (size_t worker = 0; worker < past.size(); ++worker) {
      if (PlacesInFiles(past, worker) != commute) return false;
    }
    return WindowsIn(past).size() == 1;
  }

  std::unique_ptr<Client> LastWorker() const {
    return Must(Client::Connect({.servers = {past.address(past.size() - 1)}}));
  }

  const Places commute = {{"a", At(0, 10)}, {"b", At(0, 10.005)}};
  TempDir dir;
  SkippingClock clock;
  Deployment past{{.store = {.clock = &clock}, .backups = {.directory = dir / "root"}}, GetParam(), {.clock = &clock}};
};

TEST_P(TrafficRemovals, NoQueryShowsAnErasedHopEvenAfterACrash) {
  BuildWithVisit();
  ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
  past.Restart(/*cleanly=*/false);
  const auto client = LastWorker();
  EXPECT_EQ(PlacesInAnswers(*client), commute);
  EXPECT_EQ(LinksOf(*client), PlainSeries(past.ask().Export(), {}).Links());

  ASSERT_OK(past.client().Erase(past.graph, {.location = "b"}));
  EXPECT_THAT(Must(Ask(*client, &Client::TrafficArrive, {.source = "a", .depart = kNewYear})), SizeIs(1));
  EXPECT_EQ(Must(past.client().GetTraffic(past.graph)).locations, 0);
}

TEST_P(TrafficRemovals, APurgeLeavesNoFileWithAnErasedHop) {
  BuildWithVisit();
  ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
  ASSERT_OK(past.client().Purge(past.graph));
  EXPECT_TRUE(FilesHoldOnlyTheCommute());
}

TEST_P(TrafficRemovals, TheFilesFollowWithinTheHourThoughNobodyAsks) {
  BuildWithVisit();
  ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
  clock.SetWallBy(std::chrono::minutes(59));
  EXPECT_TRUE(Eventually([&] { return FilesHoldOnlyTheCommute(); }, std::chrono::seconds(20)));
}

TEST_P(TrafficRemovals, ALaterBackupHasNoErasedHop) {
  BuildWithVisit();
  ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
  ASSERT_OK(LastWorker()->Backup("set"));
  Deployment other({.backups = {.directory = dir / "root"}});
  ASSERT_OK(other.client().Restore("set"));
  EXPECT_EQ(PlacesInFiles(other), commute);
}

TEST_P(TrafficRemovals, ARunOfErasuresCostsOneUpdateWhichKeepsTheOtherWindows) {
  BuildWithVisit();
  const traffic::WindowEntries before = WindowsIn(past);
  ASSERT_THAT(before, SizeIs(2));
  for (int i = 0; i < 30; ++i) past.Write(Commute("gone" + std::to_string(i), kNewYear + kDay));
  for (int i = 0; i < 30; ++i) ASSERT_OK(past.client().Erase(past.graph, {.object = "gone" + std::to_string(i)}));
  past.Write(Commute("x", kNewYear + (2 * kMinute)));
  ASSERT_OK(past.client().Erase(past.graph, {.location = "clinic"}));
  ASSERT_OK(past.client().Purge(past.graph));
  const traffic::WindowEntries after = WindowsIn(past);
  ASSERT_THAT(after, SizeIs(2));
  EXPECT_EQ(after.begin()->second.file.generation, before.begin()->second.file.generation + 1);

  ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
  ASSERT_OK(past.client().Purge(past.graph));
  ASSERT_TRUE(FilesHoldOnlyTheCommute());
  EXPECT_EQ(WindowsIn(past).rbegin()->second.file, after.rbegin()->second.file);
}

// With few locations each is looked up, and with many the edges are scanned.
TEST_P(TrafficRemovals, ThePositionOfAnErasedEdgeMakesWayForAnother) {
  for (const int count : {2, 100}) {
    Places wanted;
    for (const std::string object : {"1", "x"}) {
      std::vector<Edge> edges;
      for (int i = 0; i < count; ++i) {
        const Micros time = kNewYear + (object == "x" ? kDay : 0) + (i * kMinute);
        edges.push_back({object, time, "shop" + std::to_string(i), At(object == "x" ? 0.0001 : 0, 10 + (i * 0.001))});
        if (object == "1") wanted[edges.back().location] = edges.back().position.value_or(kNoPosition);
      }
      past.Write(edges);
      ASSERT_OK(past.client().BuildTraffic({}));
    }
    ASSERT_NE(PlacesInAnswers(past.client()), wanted);
    ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
    EXPECT_EQ(PlacesInAnswers(past.client()), wanted);
    ASSERT_OK(past.client().Purge(past.graph));
    EXPECT_EQ(PlacesInFiles(past), wanted);
  }
}

TEST_P(TrafficRemovals, AMeasuredSeriesKeepsItsRowsButNotThePositionOfAnErasedEdge) {
  past.Write(Commute("x", kNewYear));
  past.Write({{"1", kNewYear + kDay, "a", At(0.0001, 10)}});
  ASSERT_OK(past.client().LoadTraffic({}, MeasurementsOf({{"a", "b", kNewYear, 60}})));
  const Lines rows = LinksOf(past.client());
  ASSERT_THAT(rows, SizeIs(1));
  ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
  ASSERT_OK(past.client().Purge(past.graph));
  EXPECT_THAT(PlacesInFiles(past), ElementsAre(Pair("a", At(0.0001, 10)), Pair("b", kNoPosition)));
  EXPECT_EQ(PlacesInAnswers(past.client()), PlacesInFiles(past));
  EXPECT_EQ(LinksOf(past.client()), rows);
}

TEST_P(TrafficRemovals, ExpiredHopsAreInNoAnswer) {
  BuildWithVisit(clock.WallMicros() - (2 * kDay) - kHour);
  ASSERT_OK(past.client().UpdateGraph({.retention = kDay}));
  EXPECT_EQ(PlacesInAnswers(*LastWorker()), commute);
}

TEST_P(TrafficRemovals, ExpiredMeasurementsLeaveTheFilesThoughNobodyAsks) {
  const Micros now = clock.WallMicros();
  LoadSeries(past, {{"a", "old", now - (2 * kDay), 60}, {"a", "b", now, 60}});
  ASSERT_OK(past.client().UpdateGraph({.retention = kDay}));
  EXPECT_TRUE(Eventually([&] { return PlacesInFiles(past, past.size() - 1).size() == 2; }, std::chrono::seconds(20)));
  EXPECT_THAT(LinksOf(past.client()), SizeIs(1));
}

TEST_P(TrafficRemovals, TheFilesOfAFirstBuildThatCrashedGoToo) {
  for (const bool asked : {true, false}) {
    // The state of a crash just before the commit: the files are there, and their generation has not been reached.
    BuildWithVisit();
    std::map<fs::path, std::string> staged;
    for (const fs::path& file : SeriesFiles(past)) staged[file] = ReadFile(file);
    ASSERT_OK(past.client().DropTraffic(past.graph));
    for (const auto& [file, bytes] : staged) {
      std::string name = file.filename();
      const uint64_t generation = std::stoull(name.substr(17, 16), nullptr, 16);
      WriteFile(file.parent_path() / name.replace(17, 16, fmt::format("{:016x}", generation + 2)), bytes);
    }
    ASSERT_THAT(staged, testing::Not(IsEmpty()));
    ASSERT_GE(SeriesFiles(past).size(), staged.size());
    ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
    if (asked) {
      ASSERT_OK(past.client().Purge(past.graph));
    } else {
      clock.SetWallBy(std::chrono::minutes(61));
    }
    ASSERT_TRUE(Eventually([&] { return SeriesFiles(past).empty(); }, std::chrono::seconds(asked ? 0 : 20)));
  }
}

INSTANTIATE_TEST_SUITE_P(Workers, TrafficRemovals, testing::Values(0, 3), testing::PrintToStringParamName());

TEST(TrafficUpdates, OneOnAnotherWorkerDoesNotFailABuild) {
  static Deployment* cluster = nullptr;
  Deployment past({}, 2);
  cluster = &past;
  for (const std::string object : {"1", "x"}) past.Write(Commute(object, kNewYear));
  ASSERT_OK(past.client().BuildTraffic({}));
  fault_hook = [](std::string_view point) {
    if (point != "asset.staged") return false;
    fault_hook = nullptr;
    EXPECT_OK(cluster->client().Erase(cluster->graph, {.object = "x"}));
    EXPECT_OK(Must(Client::Connect({.servers = {cluster->address(1)}}))->GetTraffic(cluster->graph));
    return false;
  };
  const HopRule hourly{.interval = kHour};
  EXPECT_OK(past.client().BuildTraffic({}, hourly));
  EXPECT_TRUE(fault_hook.exchange(nullptr) == nullptr) << "no update came between";
  EXPECT_THAT(LinksOf(past.client()), SizeIs(1));
  EXPECT_EQ(LinksOf(past.client()), PlainSeries(past.ask().Export(), hourly).Links());
}

TEST(TrafficUpdates, ASeriesThatCannotBeUpdatedIsNotServedAndKeepsNoEdgeOutOfABackup) {
  const TempDir dir;
  const worker::NodeOptions options{.backups = {.directory = dir / "root"}};
  Deployment past(options, 2, {.lease = std::chrono::seconds(1)});
  for (const std::string object : {"1", "x"}) past.Write(Commute(object, kNewYear));
  ASSERT_OK(past.client().BuildTraffic({}));
  ASSERT_OK(past.client().Erase(past.graph, {.object = "x"}));
  past.StopWorker(1);
  ASSERT_TRUE(past.AwaitStates({"up", "down"}));
  const auto hasty = Must(Client::Connect({.servers = {past.address()}, .patience = {}}));
  EXPECT_THAT(hasty->GetTraffic(past.graph), Fails(StatusCode::kUnavailable, "a write needs two"));
  EXPECT_THAT(past.client().Backup("set"),
              Fails(StatusCode::kFailedPrecondition, "all but some roads, traffic or groups"));
  Deployment other(options);
  ASSERT_OK(other.client().Restore("set"));
  EXPECT_EQ(other.ask().Export(), Commute("1", kNewYear));
  EXPECT_THAT(SeriesFiles(other), IsEmpty());
}

}  // namespace
}  // namespace past
