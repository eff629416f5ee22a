// Clusters of real processes, with a real etcd.
#include <csignal>

#include "cli/command_line.h"
#include "support/edges.h"
#include "support/waiting.h"

namespace past {
namespace {

using testing::AllOf;
using testing::HasSubstr;

size_t CountOf(std::string_view text, std::string_view part) {
  size_t count = 0;
  for (size_t at = text.find(part); at != std::string_view::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

class Processes : public CommandLineTest<> {
 protected:
  // 0 is etcd, 1 and 2 are coordinators, and 3 to 5 are workers.
  static constexpr size_t kCount = 6;

  Processes() { target = {"--server", addresses[3] + "," + addresses[4] + "," + addresses[5]}; }

  void Start(size_t i) {
    if (i == 0) {
      running[i] = std::make_unique<EtcdProcess>(dir / "etcd", addresses[0], etcd_peer);
    } else if (i < 3) {
      running[i] = std::make_unique<Process>(
          Words{PastProgram(), "coordinator", "--listen", addresses[i], "--etcd", addresses[0]});
    } else {
      running[i] = std::make_unique<Process>(Words{PastProgram(), "worker", "--data", dir / std::to_string(i),
                                                   "--listen", addresses[i], "--join",
                                                   addresses[1] + "," + addresses[2], "--zone", i == 3 ? "a" : "b"});
    }
  }

  void StartAll() {
    for (size_t i = 0; i < kCount; ++i) {
      Start(i);
      if (i == 1) running[i]->AwaitLine("leading cluster");
    }
    AwaitAllUp();
  }

  void AwaitAllUp() const {
    ASSERT_TRUE(Eventually([&] { return CountOf(Past({"cluster", "status"}), ",up,") == 3; }));
  }

  void LoadCity() const {
    ASSERT_EQ(RunPast({"generate", "plates", dir / "city", "--objects", "1000", "--days", "3"}).status, 0);
    Past({"load", dir / "city/edges.csv", "--locations", dir / "city/locations.csv"});
  }

  Words addresses = {FreeAddress(), FreeAddress(), FreeAddress(), FreeAddress(), FreeAddress(), FreeAddress()};
  std::string etcd_peer = FreeAddress();
  std::array<std::unique_ptr<Process>, kCount> running;
};

TEST_F(Processes, AllStoppedAndStartedInAnyOrderGiveTheSameAnswers) {
  StartAll();
  LoadCity();
  Past({"load", "-", "--locations", dir.Write("moved.csv", "location,lat,lon,since\nC1,5,5,2025-01-01\n"), "--objects",
        dir.Write("cars.csv", "object,colour\nlate,red\n")},
       "object,time,location\nlate,2024-01-01T00:00Z,C1\nlate,2025-06-01T08:00Z,C1\n");
  const std::string script =
      "graph list\nlocations\nclones --plan key\nclones --plan space\ntrace late --with colour\nvisits --location "
      "C1\nsimilar late --within-distance 5km\nexport\n";
  const std::string before = Past({"shell"}, script);
  ASSERT_THAT(before, HasSubstr("late,2025-06-01T08:00:00Z,C1,5,5,red\n"));

  Dice dice(1);
  std::vector<size_t> order = {5, 4, 3, 2, 1, 0};
  for (const int signal : {SIGTERM, SIGKILL, SIGKILL}) {
    for (const std::unique_ptr<Process>& process : running) process->Signal(signal);
    for (const std::unique_ptr<Process>& process : running) process->Wait();
    for (const size_t i : order) {
      Start(i);
      std::this_thread::sleep_for(std::chrono::milliseconds(150));  // So that it really begins before the next.
    }
    AwaitAllUp();
    ASSERT_TRUE(Past({"shell"}, script) == before) << testing::PrintToString(order);
    dice.Shuffle(order);
  }
  Past({"load", "-"}, "object,time,location\nlater,2025-07-01T08:00Z,C1\n");
  EXPECT_THAT(Past({"trace", "later"}), HasSubstr(",C1,5,5\n"));
}

TEST_F(Processes, AStandbyTakesOverFromALeaderThatIsKilled) {
  StartAll();
  LoadCity();
  const std::string clones = Past({"clones"});
  ASSERT_GT(CountOf(clones, "\n"), 1U);
  running[1].reset();
  running[2]->AwaitLine("leading cluster");
  Past({"graph", "create", "after"});
  EXPECT_EQ(Past({"clones"}), clones);

  // A worker that knows only a standby is sent on to the leader.
  Start(1);
  const Process fourth(
      {PastProgram(), "worker", "--data", dir / "fourth", "--listen", "127.0.0.1:0", "--join", addresses[1]});
  EXPECT_TRUE(Eventually([&] { return CountOf(Past({"cluster", "status"}), ",up,") == 4; }));
  EXPECT_EQ(Past({"clones"}), clones);
}

TEST_F(Processes, OneCommandRebuildsALostEtcdFromTheWorkers) {
  StartAll();
  LoadCity();
  Past({"erase", "--all-objects", "--from", "2024-01-02"});
  const std::string before = Past({"export"}) + Past({"graph", "list"});
  ASSERT_GT(CountOf(before, "\n"), 1000U);
  running[0].reset();
  std::filesystem::remove_all(dir / "etcd");
  Start(0);
  running[3]->AwaitLine("out of touch");
  ASSERT_TRUE(Eventually([&] {
    return RunPast({"stats", "--server", addresses[3], "--timeout", "0s"}).err.find("past cluster recover") !=
           std::string::npos;
  }));
  Past({"cluster", "recover"});
  AwaitAllUp();
  EXPECT_EQ(Past({"export"}) + Past({"graph", "list"}), before);
  Past({"load", "-"}, "object,time,lat,lon\nlate,2024-01-05T00:00Z,1,1\n");
  Past({"check"});
}

TEST_F(Processes, ADrainedWorkerEndsAndCannotComeBack) {
  StartAll();
  LoadCity();
  const std::string clones = Past({"clones"});
  ASSERT_GT(CountOf(clones, "\n"), 1U);
  EXPECT_EQ(RunPast({"cluster", "drain", addresses[5], "--server", addresses[5]}).status, 0);
  EXPECT_EQ(running[5]->Wait().status, 0);
  EXPECT_EQ(Past({"clones"}), clones);
  Start(5);
  EXPECT_THAT(running[5]->Wait().err, HasSubstr("has been drained; to join again, start it with an empty directory"));
}

TEST_F(Processes, ADeadlineOrCtrlCStopsTheWorkOnEveryWorker) {
  StartAll();
  std::string rows = "object,time,lat,lon\n";
  for (int i = 0; i < 600'000; ++i)
    rows += fmt::format("{},{},{}.{:06},{}\n", i % 4, 1'700'000'000 + i, i % 40, i, 1 + (i % 37));
  Past({"load", "-"}, rows);
  const auto ticks = [&] { return std::array{running[3]->CpuTicks(), running[4]->CpuTicks(), running[5]->CpuTicks()}; };
  const auto have_worked = [&](const std::array<uint64_t, 3>& before, uint64_t at_least) {
    return std::ranges::count_if(std::array{0U, 1U, 2U}, [&](size_t i) { return ticks()[i] >= before[i] + at_least; });
  };
  const auto become_idle = [&] {
    return Eventually(
        [&] {
          const auto before = ticks();
          return !Eventually([&] { return have_worked(before, 8) > 0; }, std::chrono::milliseconds(500));
        },
        std::chrono::seconds(10));
  };
  // Every edge is a place of its own and near every other, which takes many minutes.
  const Words endless = {PastProgram(), "similar", "0",         "--within-time", "30d",       "--within-distance",
                         "9000km",      "--plan",  "key+space", "--server",      addresses[3]};
  EXPECT_THAT(Process(endless + Words{"--deadline", "1s"}).Wait().err, HasSubstr("the deadline passed"));
  EXPECT_TRUE(become_idle());

  const auto before = ticks();
  Process interrupted(endless);
  ASSERT_TRUE(Eventually([&] { return have_worked(before, 30) >= 2; }));
  interrupted.Signal(SIGINT);
  EXPECT_EQ(interrupted.Wait().status, 128 + SIGINT);
  EXPECT_TRUE(become_idle());
}

TEST(ClusterMistakes, EachGetsAClearError) {
  const TempDir dir;
  const auto complaint = [](const Words& words) {
    const Outcome outcome = RunPast(words);
    EXPECT_EQ(outcome.status, 1);
    return outcome.err;
  };
  const Words any_port = {"--listen", "127.0.0.1:0"};
  const auto worker = [&](const std::string& name, const std::string& join) {
    return Words{"worker", "--data", dir / name, "--join", join} + any_port;
  };
  EXPECT_THAT(complaint({"coordinator"}), HasSubstr("either --etcd HOST:PORT or --data DIR"));
  EXPECT_THAT(complaint({"coordinator", "--data", dir / "c", "--copies", "0"}), HasSubstr("--copies"));
  EXPECT_THAT(complaint(Words{"coordinator", "--etcd", FreeAddress(), "--timeout", "100ms"} + any_port),
              HasSubstr("cannot reach etcd"));
  EXPECT_THAT(complaint({"worker", "--data", dir / "w"}), HasSubstr("--join is required"));
  EXPECT_THAT(complaint(worker("w", "somewhere")), HasSubstr("--join: 'somewhere' is not an address"));
  EXPECT_THAT(complaint({"worker", "--data", dir / "w", "--join", FreeAddress(), "--listen", "0.0.0.0:0"}),
              HasSubstr("--advertise"));
  EXPECT_THAT(complaint(worker("w", FreeAddress()) + Words{"--timeout", "100ms"}),
              AllOf(HasSubstr("cannot join the cluster"), HasSubstr("--join")));
  {
    const ServerProcess server(dir / "single");
    EXPECT_THAT(complaint(worker("w", server.address())), HasSubstr("is not a coordinator"));
    EXPECT_THAT(RunPast({"cluster", "status", "--server", server.address()}).out,
                HasSubstr("w1," + server.address() + ",up,"));
  }

  const Process ours(Words{PastProgram(), "coordinator", "--data", dir / "ours"} + any_port);
  const Process theirs(Words{PastProgram(), "coordinator", "--data", dir / "theirs"} + any_port);
  const std::string our_address = ours.AwaitLine("coordinating on ");
  EXPECT_THAT(complaint(worker("w", our_address) + Words{"--advertise", FreeAddress(), "--timeout", "100ms"}),
              HasSubstr("check --advertise"));
  Process(Words{PastProgram()} + worker("w", our_address)).AwaitLine("serving ");
  const std::string their_address = theirs.AwaitLine("coordinating on ");
  EXPECT_THAT(complaint(worker("w", their_address) + Words{"--timeout", "100ms"}), HasSubstr("it has no state"));
  Process(Words{PastProgram()} + worker("v", their_address)).AwaitLine("serving ");
  EXPECT_THAT(complaint(worker("w", their_address)), HasSubstr("belongs to another cluster"));
  EXPECT_THAT(complaint(worker("single", our_address)), HasSubstr("is the store of a single server"));
  EXPECT_THAT(complaint({"stats", "--data", dir / "w"}), HasSubstr("holds only a part of each graph"));
  EXPECT_THAT(complaint(Words{"coordinator", "--data", dir / "w"} + any_port), HasSubstr("a directory of its own"));
  EXPECT_THAT(complaint({"stats", "--server", our_address}), HasSubstr("a worker"));
}

TEST(LocalCluster, StartsShowsAndStops) {
  const TempDir dir;
  Words addresses(5);
  for (std::string& address : addresses) address = FreeAddress();
  const Words environment = {"PAST=" + PastProgram(), "PAST_CLUSTER_DIR=" + (dir / "c"),
                             "PAST_CLUSTER_PORT=" + addresses[3].substr(addresses[3].find(':') + 1)};
  const auto script = [&](const Words& words) {
    return Process(Words{InCheckout("deploy/local-cluster")} + words, "", environment).Wait();
  };
  const Outcome started = script({"start", "2"});
  EXPECT_EQ(started.status, 0) << started.err;
  EXPECT_EQ(CountOf(script({"status"}).out, " up "), 2U);
  EXPECT_EQ(RunPast({"load", "-", "--server", addresses[3]}, "object,time,lat,lon\na,2024-01-01T00:00Z,1,1\n").status,
            0);
  EXPECT_EQ(script({"stop"}).status, 0);
  EXPECT_THAT(script({"status"}).err, HasSubstr("no worker is running"));
}

}  // namespace
}  // namespace past
