#include "backup/backup_set.h"
#include "base/fault_points.h"
#include "codec/frame.h"
#include "faults/faulty_files.h"
#include "support/waiting.h"
#include "system/oracle.h"
#include "system/stream.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;
using testing::Field;
using testing::HasSubstr;
using testing::IsEmpty;

class Backups : public testing::Test {
 protected:
  void TearDown() override { fault_hook = nullptr; }

  std::vector<fs::path> FilesOf(std::string_view extension) const {
    std::vector<fs::path> paths;
    for (const auto& entry : fs::directory_iterator(set)) {
      if (entry.path().extension() == extension) paths.push_back(entry);
    }
    std::ranges::sort(paths, {}, [](const fs::path& path) { return fs::file_size(path); });
    return paths;
  }

  std::vector<Edge> Restored(uint64_t number = 0) const {
    Deployment past(options);
    Must(past.client().Restore("set", {.number = number}));
    return past.ask().Export();
  }

  // Has the client give up its calls when a server comes to that point, and lets the server notice.
  static void CancelAt(std::string_view point, Client& client) {
    static std::pair<std::string_view, Client*> plan;
    plan = {point, &client};
    fault_hook = [](std::string_view name) {
      if (name != plan.first) return false;
      plan.second->Cancel();
      std::this_thread::sleep_for(std::chrono::milliseconds(500));
      return false;
    };
  }

  TempDir dir;
  const fs::path set = dir / "root/set";
  const worker::NodeOptions options{.store = {.block_rows = 64}, .backups = {.directory = dir / "root"}};
};

// NOLINTNEXTLINE(misc-multiple-inheritance): GoogleTest's way of giving a fixture parameters.
class BetweenSizes : public Backups, public testing::WithParamInterface<std::pair<size_t, size_t>> {};

TEST_P(BetweenSizes, ARestoreGivesTheSameAnswersSettingsCatalogueAndProperties) {
  const World world(GetParam().first + 3);
  Dice dice(1);
  Deployment past(options, GetParam().first);
  ASSERT_OK(past.client().CreateGraph({.name = "other",
                                       .slots = 7,
                                       .region_width_m = 50,
                                       .codec = Codec::kSnappy,
                                       .copies = 1,
                                       .retention = 36'000 * kDay}));
  for (const LocationRow& row : world.catalogue) past.Locate({row});
  const std::string gone = world.edges[0].object;
  const std::vector<ObjectRow> objects = {{gone, {{"colour", "red"}}}, {"kept", {{"doors", 4}}}};
  ASSERT_OK(past.client().PutObjects(past.graph, objects));
  past.Write({world.edges.begin(), world.edges.begin() + 1000});
  ASSERT_OK(past.client().Backup("set"));
  past.Write({world.edges.begin() + 1000, world.edges.end()});
  ASSERT_OK(past.client().Erase(past.graph, {.object = gone}));
  ASSERT_OK(past.client().Backup("set"));

  Deployment again(options, GetParam().second);
  EXPECT_EQ(Must(again.client().Restore("set")).backup.number, 2);
  BruteForce truth;
  truth.Add(world.catalogue);
  std::vector<Edge> left = world.edges;
  std::erase_if(left, [&](const Edge& edge) { return edge.object == gone; });
  truth.Add(left);
  ExpectSameAnswers(again.ask(), truth, world, dice, 3);
  EXPECT_EQ(Must(again.client().ListGraphs()), Must(past.client().ListGraphs()));
  EXPECT_THAT(Must(again.client().GetObjects(past.graph, std::vector<std::string>{gone, "kept"})).objects,
              ElementsAre(IsEmpty(), objects[1].properties));
  const auto catalogue = [](Deployment& of) {
    std::vector<LocationRow> all;
    Must(of.client().ListLocations(of.graph, [&](const std::vector<LocationRow>& rows) {
      all.insert(all.end(), rows.begin(), rows.end());
      return OkStatus();
    }));
    return all;
  };
  EXPECT_EQ(catalogue(again), catalogue(past));
  EXPECT_THAT(catalogue(again), testing::Not(IsEmpty()));
  EXPECT_THAT(Must(again.client().Check(past.graph)).problems, IsEmpty());
  // The edges are the same edges, and not only equal in print.
  again.Write(left);
  EXPECT_EQ(again.ask().Export(), truth.Export({}));
}

INSTANTIATE_TEST_SUITE_P(, BetweenSizes,
                         testing::Values(std::pair(0U, 0U), std::pair(0U, 3U), std::pair(3U, 0U), std::pair(4U, 2U)));

TEST_F(Backups, HoldAllThatWasAcknowledgedBeforeWhileEdgesComeAndWorkersJoinAndFail) {
  Deployment past(options, 3, {.lease = kShortLease});
  std::atomic<size_t> acknowledged = 0;
  std::jthread writer([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); acknowledged += 20) past.Write(Stream(acknowledged, 20));
  });
  ASSERT_TRUE(Eventually([&] { return acknowledged > 500; }));
  std::vector<size_t> before;
  for (int round = 0; round < 3; ++round) {
    if (round == 1) past.AddWorker();
    if (round == 2) past.StopWorker(1);
    before.push_back(acknowledged);
    ASSERT_OK(past.client().Backup("set"));
  }
  writer = {};
  for (size_t number = 1; number <= before.size(); ++number) {
    std::vector<Edge> edges = Restored(number);
    ASSERT_GE(edges.size(), before[number - 1]);
    edges.resize(before[number - 1]);
    EXPECT_EQ(edges, Stream(0, edges.size()));
  }
}

TEST_F(Backups, WriteOnlyWhatIsNewAndKeepAsManyAsAsked) {
  Deployment past(options, 2);
  past.Write(Stream(0, 20'000));
  const BackupSummary first = Must(past.client().Backup("set"));
  EXPECT_EQ(first.edges, 20'000);
  past.Restart(/*cleanly=*/true);
  EXPECT_EQ(Must(past.client().Backup("set")).new_bytes, 0);
  past.Write(Stream(20'000, 100));
  EXPECT_LT(Must(past.client().Backup("set")).new_bytes, first.bytes / 20);
  EXPECT_EQ(Restored(1), Stream(0, 20'000));
  EXPECT_EQ(Restored(), Stream(0, 20'100));

  // What is erased leaves the directory with the last backup that had it.
  ASSERT_OK(past.client().Erase(past.graph, {.range = {.begin = Nth(100).time}, .all_objects = true}));
  const BackupSummary last = Must(past.client().Backup("set", /*keep=*/1));
  EXPECT_THAT(Must(past.client().ListBackups("set", /*verify=*/true)), ElementsAre(Field(&BackupSummary::number, 4)));
  uint64_t bytes = 0;
  for (const fs::path& path : FilesOf(backup::kDataSuffix)) bytes += fs::file_size(path);
  EXPECT_EQ(bytes, last.bytes);
  EXPECT_LT(bytes, first.bytes / 20);
  EXPECT_EQ(Restored(), Stream(0, 100));
}

TEST_F(Backups, ThatAreDamagedAreRefusedAndTheNextMendsThem) {
  Deployment past(options);
  past.Locate({{"somewhere", At(1, 2)}});
  past.Write(Stream(0, 300));
  ASSERT_OK(past.client().PutObjects(past.graph, std::vector<ObjectRow>{{"a", {{"b", 1}}}}));
  ASSERT_OK(past.client().Backup("set"));
  Deployment empty(options);
  const auto expect_refusal = [&] {
    EXPECT_THAT(empty.client().Restore("set"), Fails(StatusCode::kDataLoss, "cannot restore backup 1"));
    EXPECT_THAT(Must(empty.client().ListBackups("set", /*verify=*/true)).at(0).problem, testing::Not(IsEmpty()));
    EXPECT_THAT(Must(empty.client().ListGraphs()), IsEmpty());
  };
  std::vector<fs::path> paths = FilesOf(backup::kDataSuffix);
  ASSERT_EQ(paths.size(), 3);
  paths.push_back(FilesOf(".manifest").at(0));
  for (const fs::path& path : paths) {
    SCOPED_TRACE(path);
    const std::string sound = ReadFile(path);
    std::vector<std::string> spoiled = {"", sound.substr(0, sound.size() - 1), sound + "x",
                                        ReadFile(paths[path == paths[0] ? 1 : 0])};
    for (size_t at = 0; at < sound.size(); at += 1 + (sound.size() / 20)) spoiled.emplace_back(sound)[at] ^= 4;
    for (const std::string& bytes : spoiled) {
      WriteFile(path, bytes);
      expect_refusal();
    }
    WriteFile(path, sound);
  }
  fs::remove(paths[2]);
  expect_refusal();
  WriteFile(paths[1], "junk");
  ASSERT_OK(past.client().Backup("set"));
  EXPECT_EQ(Restored(2), Stream(0, 300));
}

TEST_F(Backups, ThatAreUnfinishedAreRefusedAndOneIsWrittenAtATime) {
  Deployment past(options);
  EXPECT_THAT(past.client().Backup("set"), Fails(StatusCode::kFailedPrecondition, "no graph"));
  EXPECT_THAT(past.client().Restore("set"), Fails(StatusCode::kNotFound, "there is no backup"));
  past.Write(Stream(0, 10));
  const backup::BackupSet files = Must(backup::BackupSet::Within(options.backups, "set"));
  {
    const backup::BackupSet::Begun begun = Must(files.Begin());
    EXPECT_THAT(past.client().Backup("set"), Fails(StatusCode::kFailedPrecondition, "another backup is being written"));
  }
  Deployment empty(options);
  EXPECT_THAT(empty.client().Restore("set"), Fails(StatusCode::kDataLoss, "unfinished"));
  EXPECT_EQ(Must(past.client().Backup("set")).number, 2);
  ASSERT_OK(files.Begin());
  EXPECT_THAT(empty.client().Restore("set", {.number = 3}), Fails(StatusCode::kDataLoss, "unfinished"));
  EXPECT_THAT(Must(empty.client().Restore("set")).notes, ElementsAre(HasSubstr("backup 3 was begun later")));
}

TEST_F(Backups, OfALaterFormatAreRefused) {
  Deployment past(options);
  past.Write(Stream(0, 10));
  ASSERT_OK(past.client().Backup("set"));
  backup::Manifest manifest = Must(Must(backup::BackupSet::Within(options.backups, "set")).Read(1));
  manifest.set_format(Formats().newest + 1);
  WriteFile(FilesOf(".manifest").at(0), codec::SealFrame(manifest.SerializeAsString(), Codec::kNone));
  EXPECT_THAT(Deployment(options).client().Restore("set"),
              Fails(StatusCode::kFailedPrecondition, "from a newer version"));
}

TEST_F(Backups, NeverOverwriteAGraph) {
  Deployment past(options);
  past.Write(Stream(0, 10));
  ASSERT_OK(past.client().Write("other", BatchOf(Stream(0, 3))));
  ASSERT_OK(past.client().Backup("set"));
  past.Write(Stream(10, 10));
  ASSERT_OK(past.client().DropGraph("other"));
  EXPECT_THAT(past.client().Restore("set"), Fails(StatusCode::kAlreadyExists, "overwrites nothing"));
  EXPECT_THAT(past.client().Restore("set", {.graph = "default"}),
              Fails(StatusCode::kAlreadyExists, "overwrites nothing"));
  EXPECT_THAT(past.client().Restore("set", {.graph = "absent"}), Fails(StatusCode::kNotFound, "has no graph"));
  EXPECT_OK(past.client().Restore("set", {.graph = "other"}));
  EXPECT_EQ(Must(past.client().Stats({.graph = "other"})).edges, 3);
  EXPECT_EQ(past.ask().Export(), Stream(0, 20));
}

TEST_F(Backups, ARestoreThatIsCutShortAnswersNothingUntilItIsFinished) {
  Deployment past(options);
  past.Locate({{"somewhere", At(1, 2)}});
  past.Write(Stream(0, 1000));
  ASSERT_OK(past.client().Backup("set"));
  Deployment again(options, 2);
  CancelAt("restore.written", again.client());
  EXPECT_THAT(again.client().Restore("set"), Fails(StatusCode::kCancelled, ""));
  ASSERT_TRUE(Eventually([&] { return Must(again.client().ListQueries()).queries.empty(); }));
  fault_hook = nullptr;
  again.Restart(/*cleanly=*/false);
  const auto closed = Fails(StatusCode::kFailedPrecondition, "is being restored");
  EXPECT_THAT(again.client().Stats({}), closed);
  EXPECT_THAT(again.client().Write(past.graph, BatchOf(Stream(5000, 1))), closed);
  EXPECT_THAT(again.client().PutLocations(past.graph, std::vector<LocationRow>{{"a", At(1, 1)}}), closed);
  EXPECT_THAT(again.client().Erase(past.graph, {.object = "1"}), closed);
  EXPECT_THAT(again.client().Backup("another"), closed);
  ASSERT_OK(again.client().Restore("set"));
  EXPECT_EQ(again.ask().Export(), Stream(0, 1000));
}

TEST_F(Backups, AreMadeFromAFullDiskAndNeverCopyADamagedBlock) {
  FaultyFiles files;
  worker::NodeOptions faulty = options;
  faulty.store.files = graphstore::Files(&files);
  Deployment past(faulty);
  past.Write(Stream(0, 1000));
  past.Flush();
  Dice dice(1);
  const std::vector<fs::path> block_files = BlockFilesIn(past.options().store.directory);
  ASSERT_EQ(block_files.size(), 2U) << "one for each layout";
  for (const fs::path& file : block_files) {
    ASSERT_TRUE(fs::exists(file)) << "a repair has replaced it, so there is nothing to damage";
    FlipBit(file, dice);
    ASSERT_OK(past.client().Backup(file.stem()));
    ASSERT_OK(past.client().Check(past.graph, /*repair=*/true));
    Deployment again(options);
    ASSERT_OK(again.client().Restore(file.stem()));
    EXPECT_EQ(again.ask().Export(), Stream(0, 1000));
  }
  past.Write(Stream(1000, 10));
  files.nearly_full = true;
  ASSERT_OK(past.client().Backup("set"));
  EXPECT_EQ(Restored(), Stream(0, 1010));
}

TEST_F(Backups, StayWithinTheirDirectory) {
  Deployment past(options);
  past.Write(Stream(0, 10));
  ASSERT_OK(past.client().Backup(set));
  fs::copy(set, dir / "outside");
  fs::create_directory_symlink(dir / "outside", dir / "root/link");
  const auto refused = Fails(StatusCode::kPermissionDenied, "not within the server's backup directory");
  Deployment empty(options);
  for (const std::string& name :
       {std::string("../outside"), std::string("set/../../outside"), std::string("absent/../link"), dir / "outside",
        dir / "root2", std::string("link"), std::string("link/deeper")}) {
    EXPECT_THAT(past.client().Backup(name), refused) << name;
    EXPECT_THAT(past.client().ListBackups(name), refused) << name;
    EXPECT_THAT(empty.client().Restore(name), refused) << name;
  }
  EXPECT_FALSE(fs::exists(dir / "outside/deeper") || fs::exists(dir / "root2"));

  // Nor may a backup itself lead out.
  const fs::path file = FilesOf(backup::kDataSuffix).back();
  fs::remove(file);
  fs::create_symlink(dir.path() / "outside" / file.filename(), file);
  EXPECT_THAT(empty.client().Restore("set"), Fails(StatusCode::kPermissionDenied, "symbolic link"));
  backup::Manifest manifest = Must(Must(backup::BackupSet::Within(options.backups, "set")).Read(1));
  manifest.mutable_graphs(0)->mutable_catalogue()->mutable_name()->insert(0, "../../outside/");
  WriteFile(set / "past-backup-000001.manifest", codec::SealFrame(manifest.SerializeAsString(), Codec::kNone));
  EXPECT_THAT(empty.client().Restore("set"), Fails(StatusCode::kDataLoss, "is not the name of"));
}

TEST_F(Backups, NeedOneDirectoryThatAllWorkersShare) {
  Deployment past(options, 2);
  past.Write(Stream(0, 1000));
  for (const auto& [directory, complaint] :
       {std::pair{dir / "own", "mount one directory on all workers"}, {std::string(), "--backup-dir"}}) {
    past.StopWorker(1);
    past.next_options(1).backups.directory = directory;
    past.StartWorker(1);
    EXPECT_THAT(past.client().Backup("set"), Fails(StatusCode::kFailedPrecondition, complaint));
  }
}

}  // namespace
}  // namespace past
