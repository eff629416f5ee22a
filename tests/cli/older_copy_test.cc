// Older copies of a worker's or the coordinator's directory, put back among real processes.
#include <csignal>

#include "cli/command_line.h"
#include "support/waiting.h"

namespace past {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::Not;

class OlderCopy : public CommandLineTest<> {
 protected:
  static constexpr size_t kCoordinator = 0;  // The others are workers.

  OlderCopy() { target = Through(1).target; }

  CommandLine Through(size_t i) const { return CommandLine({"--server", addresses[i]}); }

  std::string DirectoryOf(size_t i) const { return dir / std::to_string(i); }

  void Start(size_t i, const Words& more = {}) {
    const Words role =
        i == kCoordinator ? Words{"coordinator", "--lease", "2s"} : Words{"worker", "--join", addresses[0]};
    running[i] = std::make_unique<Process>(Words{PastProgram()} + role +
                                           Words{"--data", DirectoryOf(i), "--listen", addresses[i]} + more);
  }

  void StartCluster(size_t count, const Words& graph_settings = {}) {
    workers = count;
    for (size_t i = 0; i <= workers; ++i) {
      Start(i);
      running[i]->AwaitLine(" on ");
    }
    Past(Words{"graph", "create", "default"} + graph_settings);
  }

  void Kill(size_t i) { running[i].reset(); }

  // As a snapshot of its disk would be, if it is running.
  void TakeCopy(size_t i) const {
    if (running[i]) running[i]->Signal(SIGSTOP);
    fs::copy(DirectoryOf(i), DirectoryOf(i) + "-copy", fs::copy_options::recursive);
    if (running[i]) running[i]->Signal(SIGCONT);
  }

  void SwapWithCopy(size_t i) {
    Kill(i);
    fs::rename(DirectoryOf(i), dir / "aside");
    fs::rename(DirectoryOf(i) + "-copy", DirectoryOf(i));
    fs::rename(dir / "aside", DirectoryOf(i) + "-copy");
  }

  void Load(int first, int count, size_t through = 1, const std::string& graph = "default") const {
    std::string rows = "object,time,lat,lon\n";
    for (int i = first; i < first + count; ++i)
      rows += fmt::format("o{},2024-01-01T00:00Z,{},{}\n", i, i % 80, 1 + (i % 170));
    Through(through).Past({"load", "-", "--graph", graph}, rows);
  }

  ptrdiff_t Exported(const std::string& graph = "default") const {
    return std::ranges::count(Past({"export", "--graph", graph}), '\n') - 1;
  }

  // No answer is short meanwhile, and in the end each worker is up and all copies agree.
  void ExpectWholeUntilAllAreUp(ptrdiff_t edges) const {
    EXPECT_TRUE(Eventually([&] {
      const Outcome exported = Try({"export"});
      if (exported.status == 0) {
        EXPECT_EQ(std::ranges::count(exported.out, '\n') - 1, edges);
      }
      const std::string status = Try({"cluster", "status"}).out;
      return HasFailure() ||
             (std::ranges::count(status, '\n') == std::ssize(running) && status.find("\nw4,") != std::string::npos &&
              Try({"cluster", "wait", "--workers", "3", "--timeout", "1s"}).status == 0);
    }));
    EXPECT_EQ(Exported(), edges);
    Past({"check"});
  }

  size_t workers = 0;
  Words addresses = {FreeAddress(), FreeAddress(), FreeAddress(), FreeAddress()};
  std::array<std::unique_ptr<Process>, 4> running;
};

TEST_F(OlderCopy, OfAStoppedWorkerCatchesUpAndRevivesNothing) {
  StartCluster(3);
  Load(0, 300);
  Kill(3);
  TakeCopy(3);
  Start(3);
  Past({"cluster", "wait", "--workers", "3"});
  Load(300, 300);
  Past({"erase", "o7"});
  SwapWithCopy(3);
  Start(3);
  ExpectWholeUntilAllAreUp(599);
}

TEST_F(OlderCopy, OfARunningWorkerCatchesUpEvenWithOneCopy) {
  StartCluster(3, {"--copies", "1"});
  Load(0, 300);
  TakeCopy(3);
  Load(300, 300);
  SwapWithCopy(3);
  Start(3);
  ExpectWholeUntilAllAreUp(600);
}

TEST_F(OlderCopy, IsNoticedAfterTheWholeClusterHasStopped) {
  StartCluster(3);
  Load(0, 300);
  TakeCopy(3);
  Load(300, 300, /*through=*/3);
  for (const size_t i : {3U, 2U, 1U, 0U}) {
    running[i]->Signal(SIGTERM);
    EXPECT_EQ(running[i]->Wait().status, 0) << i;
  }
  SwapWithCopy(3);
  for (const size_t i : {0U, 3U, 2U, 1U}) Start(i);
  ExpectWholeUntilAllAreUp(600);
}

// Only the first worker took the writes, and it is the last to come back.
TEST_F(OlderCopy, IsNoticedIfItStartsLongBeforeTheOthers) {
  StartCluster(3);
  Load(0, 300);
  TakeCopy(3);
  Load(300, 300);
  std::this_thread::sleep_for(std::chrono::seconds(2));
  for (const size_t i : {0U, 1U, 2U, 3U}) Kill(i);
  SwapWithCopy(3);
  for (const size_t i : {0U, 3U}) Start(i);
  std::this_thread::sleep_for(std::chrono::seconds(4));
  EXPECT_THAT(Through(3).Try({"cluster", "status"}).err, HasSubstr("w3 waits for another"));
  Start(2);
  running[3]->AwaitLine("is an older copy");
  running[kCoordinator]->AwaitLine(fmt::format("{} is down", addresses[1]));
  Start(1);
  ExpectWholeUntilAllAreUp(600);
}

TEST_F(OlderCopy, AWorkerThatComesBackAloneServesIfTheAdminSaysSo) {
  StartCluster(2);
  Load(0, 300);
  for (const size_t i : {0U, 1U, 2U}) Kill(i);
  Start(kCoordinator);
  Start(1, {"--accept-older-copy"});
  EXPECT_EQ(Exported(), 300);
}

TEST_F(OlderCopy, ThatNobodyCanCompleteServesOnlyIfTheAdminSaysSo) {
  StartCluster(1);
  Load(0, 300);
  Kill(1);
  TakeCopy(1);
  Start(1);
  Load(300, 300);
  SwapWithCopy(1);
  Start(1);
  running[1]->AwaitLine("is an older copy");
  EXPECT_NE(Try({"export", "--timeout", "0s"}).status, 0);

  SwapWithCopy(1);
  Start(1);
  EXPECT_EQ(Exported(), 600);

  SwapWithCopy(1);
  Start(1, {"--accept-older-copy"});
  EXPECT_EQ(Exported(), 300);
  Kill(1);
  Start(1);
  EXPECT_EQ(Exported(), 300);
}

TEST_F(OlderCopy, OfTheCoordinatorIsBroughtUpToDateByTheWorkers) {
  StartCluster(3);
  TakeCopy(kCoordinator);
  Load(0, 300, 1, "later");
  SwapWithCopy(kCoordinator);
  Start(kCoordinator);
  Past({"graph", "create", "last"});
  EXPECT_EQ(Exported("later"), 300);
  Past({"check"});
}

TEST_F(OlderCopy, OfTheCoordinatorThatHasGoneItsOwnWayDeletesNothing) {
  StartCluster(2);
  TakeCopy(kCoordinator);
  Load(0, 300, 1, "later");
  Kill(1);
  Kill(2);

  // With a new worker, its epoch rises above the one that the others know.
  SwapWithCopy(kCoordinator);
  Start(kCoordinator);
  Start(3);
  for (int i = 0; i < 10; ++i) Through(3).Past({"token", "create", fmt::format("t{}", i), "--monitor"});
  ASSERT_THAT(Through(3).Past({"token", "list"}), HasSubstr("t1,"));
  Start(1);
  Start(2);
  for (const size_t i : {1U, 2U}) running[i]->AwaitLine("past cluster recover");
  Past({"cluster", "recover"});
  EXPECT_EQ(Exported("later"), 300);
  EXPECT_THAT(Past({"token", "list"}), Not(HasSubstr("t1,")));
}

// Its volume comes back when a StatefulSet is scaled down and up again.
TEST_F(OlderCopy, ADrainedWorkerKeepsNoEdgesAndCanBeToldToJoinAgain) {
  StartCluster(2);
  Start(3, {"--rejoin"});
  Past({"cluster", "wait", "--workers", "3"});
  Load(0, 300);
  Past({"graph", "compact"});
  const auto bytes_of_edges = [&] {
    uintmax_t bytes = 0;
    for (const auto& entry : fs::recursive_directory_iterator(DirectoryOf(3))) {
      if (entry.path().parent_path().filename() == "past-log" || entry.path().extension() == ".segment")
        bytes += entry.file_size();
    }
    return bytes;
  };
  ASSERT_GT(bytes_of_edges(), 0);
  Past({"cluster", "drain", "w3"});
  running[3]->AwaitLine("waiting to be stopped");
  EXPECT_EQ(bytes_of_edges(), 0);
  EXPECT_TRUE(running[3]->IsRunning());

  Kill(3);
  Start(3, {"--rejoin"});
  ExpectWholeUntilAllAreUp(300);
}

}  // namespace
}  // namespace past
