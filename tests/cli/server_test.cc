// `past serve` as a process: kills, signals, memory.
#include <csignal>
#include <mutex>
#include <set>

#include "client/client.h"
#include "support/edges.h"
#include "support/matchers.h"
#include "support/process.h"
#include "support/waiting.h"

namespace past {
namespace {

using testing::HasSubstr;

// Edges [first, first + count) of a stream in which each has its own second, at the catalogue's one location.
EdgeBatch Stream(size_t first, size_t count, size_t objects) {
  EdgeBatch batch;
  batch.locations.resize(count, InlineKey("gate"));
  for (size_t i = first; i < first + count; ++i) {
    batch.objects.push_back(KeyCode{Bits(InlineKey("0")) + (i % objects)});
    batch.times.push_back(kNewYear + (static_cast<Micros>(i) * kSecond));
  }
  return batch;
}

std::unique_ptr<Client> Connect(const ServerProcess& server) {
  auto client = Must(Client::Connect({.servers = {server.address()}, .patience = {}}));
  Must(client->PutLocations("default", std::vector<LocationRow>{{"gate", At(1, 1)}}));
  return client;
}

TEST(Server, EveryAcknowledgedEdgeSurvivesAKillDuringIngest) {
  constexpr size_t kRows = 5000;
  const TempDir dir;
  Dice dice(1);
  std::mutex mutex;
  std::set<size_t> acknowledged;
  size_t sent = 0;
  // With so little memory the kills also fall amid flushes and merges.
  const Words small = {"--memory", "64MiB"};
  for (int kill = 0; kill < 8; ++kill) {
    ServerProcess server(dir.path(), "127.0.0.1:0", small);
    const auto client = Connect(server);
    const auto writer = client->NewWriter();
    const size_t fatal = acknowledged.size() + 1 + dice.Below(200);
    const auto note = [&](size_t batch, const Receipt& receipt) {
      const std::scoped_lock lock(mutex);
      if (receipt.accepted == kRows) acknowledged.insert(batch);
      if (acknowledged.size() == fatal) server.Signal(SIGKILL);
    };
    for (Status status; status.ok(); ++sent)
      status = writer->Send(Stream(sent * kRows, kRows, 1000), std::bind_front(note, sent));
    ASSERT_EQ(server.Wait().status, 128 + SIGKILL);
  }

  const ServerProcess server(dir.path(), "127.0.0.1:0", small);
  const auto client = Connect(server);
  std::vector<size_t> found;
  const auto count = [&](const EdgeBatch& edges) {
    for (const Micros time : edges.times) ++found.at(static_cast<size_t>((time - kNewYear) / kSecond) / kRows);
    return OkStatus();
  };
  found.assign(sent, 0);
  ASSERT_OK(client->Export({}, {}, {.edges = count}));
  const std::vector<size_t> by_key = std::exchange(found, std::vector<size_t>(sent));
  ASSERT_OK(client->Visits({}, {.location = "gate"}, {.edges = count}));
  EXPECT_EQ(found, by_key);
  EXPECT_GT(acknowledged.size(), 100U);
  for (const size_t batch : acknowledged) ASSERT_EQ(found[batch], kRows) << "batch " << batch;
}

class TenMillionEdges : public testing::Test {
 protected:
  static constexpr size_t kEdges = 10'000'000;
  static constexpr size_t kMemory = size_t{256} << 20;

  void Load(size_t objects) {
    const auto writer = client->NewWriter();
    for (size_t first = 0; first < kEdges; first += 100'000) Must(writer->Send(Stream(first, 100'000, objects)));
    Must(writer->Flush());
  }

  // Takes edges that must come in order of time.
  EdgeAnswer Counted() {
    seen = 0;
    return {.edges = [this](const EdgeBatch& edges) {
      for (const Micros time : edges.times) {
        if (time != kNewYear + (static_cast<Micros>(seen++) * kSecond)) return Invalid("edge {} is out of order", seen);
      }
      return OkStatus();
    }};
  }

  bool BecomesIdle() const {
    return Eventually(
        [&] {
          const uint64_t before = server.CpuTicks();
          return !Eventually([&] { return server.CpuTicks() > before + 5; }, std::chrono::milliseconds(500));
        },
        std::chrono::seconds(20));
  }

  void ExpectBoundedMemory() const {
#ifndef __SANITIZE_ADDRESS__
    EXPECT_LT(server.PeakMemoryBytes(), kMemory);
#endif
  }

  TempDir dir;
  ServerProcess server{dir.path(), "127.0.0.1:0", {"--memory", "256MiB"}};
  std::unique_ptr<Client> client = Connect(server);
  size_t seen = 0;
};

TEST_F(TenMillionEdges, OfOneObjectAreAnsweredInBoundedMemory) {
  Load(1);
  ASSERT_OK(client->Trace({}, {.object = "0"}, Counted()));
  EXPECT_EQ(seen, kEdges);
  EXPECT_EQ(Must(client->Similarity({}, {.object = "0", .other = "0", .within = {.time = kSecond}})), (3 * kEdges) - 2);
  const auto none = [](const std::vector<Clone>&) { return Invalid("there is no clone"); };
  EXPECT_OK(client->Clones({}, {.rule = {.min_distance_m = 1000}}, none));
  EXPECT_EQ(Must(client->Stats({})).edges, kEdges);
  ExpectBoundedMemory();
}

TEST_F(TenMillionEdges, AtOneLocationAreAnsweredInBoundedMemory) {
  Load(2'000'000);
  ASSERT_OK(client->Visits({}, {.location = "gate"}, Counted()));
  EXPECT_EQ(seen, kEdges);
  std::vector<Companion> best;
  ASSERT_OK(client->Similar({}, {.object = "0", .within = {.time = 365 * kDay}, .limit = 1},
                            [&](std::vector<Companion> rows) {
                              best = std::move(rows);
                              return OkStatus();
                            }));
  EXPECT_THAT(best, testing::ElementsAre(Companion{"1", 25, 1, 5}));
  ExpectBoundedMemory();
}

TEST_F(TenMillionEdges, ADeadlineOrCtrlCStopsTheWork) {
  Load(2);
  ASSERT_OK(client->Flush("default", /*compact=*/true));
  // Each of five million edges meets each of five million others; this takes many minutes.
  const Words endless = {PastProgram(), "similar", "0", "--within-time", "365d", "--server", server.address()};
  const Outcome late = Process(endless + Words{"--deadline", "300ms"}).Wait();
  EXPECT_EQ(late.status, 1);
  EXPECT_THAT(late.err, HasSubstr("the deadline passed"));
  EXPECT_TRUE(BecomesIdle());

  const uint64_t before = server.CpuTicks();
  Process interrupted(endless);
  ASSERT_TRUE(Eventually([&] { return server.CpuTicks() > before + 30; }));
  interrupted.Signal(SIGINT);
  EXPECT_EQ(interrupted.Wait().status, 128 + SIGINT);
  EXPECT_TRUE(BecomesIdle());
  ExpectBoundedMemory();
}

TEST(Server, HoldsItsDirectoryAndItsPortUntilItIsToldToStop) {
  const TempDir dir;
  ServerProcess server(dir / "store");
  Must(Connect(server)->Write("default", Stream(0, 10, 1)));
  EXPECT_THAT(RunPast({"stats", "--data", dir / "store"}).err, HasSubstr("another process is using"));
  EXPECT_THAT(RunPast({"serve", "--data", dir / "other", "--listen", server.address()}).err,
              HasSubstr("cannot listen on " + server.address()));
  server.Signal(SIGTERM);
  EXPECT_EQ(server.Wait().status, 0);
  EXPECT_THAT(RunPast({"stats", "--data", dir / "store"}).out, HasSubstr("\n10,1,1,"));
}

// Its coordinator first calls the worker a tenth of a second after the start, perhaps just as that stops.
TEST(Shell, EndsCleanlyAtAnyMomentAfterItsStart) {
  const TempDir dir;
  ASSERT_EQ(RunPast({"graph", "create", "cars", "--data", dir / "store"}).status, 0);
  for (int milliseconds = 80; milliseconds < 180; milliseconds += 2) {
    const std::string script = fmt::format(R"(sleep 0.{:03} | "$0" shell --data "$1")", milliseconds);
    EXPECT_EQ(Process({"sh", "-c", script, PastProgram(), dir / "store"}).Wait().status, 0) << milliseconds;
  }
}

TEST(Shell, AnswersEachLineOfAPipeWithoutWaitingForTheNext) {
  const TempDir dir;
  ASSERT_EQ(RunPast({"load", "-", "--data", dir / "store"}, "object,time,lat,lon\na,2024-01-01T00:00Z,1,2\n").status,
            0);
  // The second command is followed by half a line.
  const std::string script = R"(
    coproc "$0" shell --data "$1"
    for line in 'similarity a a\n' 'similarity a b\nsimi'; do
      printf "$line" >&"${COPROC[1]}"
      read -r -t 20 <&"${COPROC[0]}" && read -r -t 20 count <&"${COPROC[0]}" && echo "$count"
    done)";
  EXPECT_EQ(Process({"bash", "-c", script, PastProgram(), dir / "store"}).Wait().out, "1\n0\n");
}

}  // namespace
}  // namespace past
