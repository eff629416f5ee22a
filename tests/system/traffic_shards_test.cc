// A series is shared out among the workers, and gives the same answers whichever of them hold it.
#include <future>

#include "support/waiting.h"
#include "system/traffic.h"

namespace past {
namespace {

constexpr size_t kSide = 24;

// Streets both ways between the neighbours in a square, in 50 intervals.
std::vector<Measured> GridTown() {
  Dice dice(1);
  std::vector<Measured> rows;
  for (size_t from = 0; from < kSide * kSide; ++from) {
    for (const size_t to : {from + 1, from - 1, from + kSide, from - kSide}) {
      if (to >= kSide * kSide || (to / kSide != from / kSide && to % kSide != from % kSide)) continue;
      for (Micros step = 0; step < 50; ++step) {
        const auto travel_s = static_cast<double>(dice.Between(60'000, dice.OneIn(50) ? 900'000 : 100'000)) / 1000;
        rows.push_back({std::to_string(from), std::to_string(to), kNewYear + (step * 5 * kMinute), travel_s, 600});
      }
    }
  }
  return rows;
}

StatusOr<Lines> TownAnswers(Client& client) {
  PAST_ASSIGN_OR_RETURN(Lines lines, Ask(client, &Client::TrafficArrive, {"0", kNewYear}));
  for (const StatusOr<Lines>& more :
       {Ask(client, &Client::TrafficJams, {}), Ask(client, &Client::TrafficLinks, {.overall = true})}) {
    PAST_RETURN_IF_ERROR(more.status());
    lines.insert(lines.end(), more->begin(), more->end());
  }
  return lines;
}

class TrafficShards : public testing::Test {
 protected:
  void Start(size_t workers, uint32_t copies) {
    past.emplace(worker::NodeOptions{.partition_links = 16}, workers,
                 coordinator::CoordinatorOptions{.lease = std::chrono::seconds(1)});
    Must(past->client().CreateGraph({.copies = copies}));
    LoadSeries(*past, GridTown());
  }

  // The most that one of the first so many workers holds, as a multiple of an even share of one copy.
  double Fullest(size_t workers) {
    uint64_t most = 0;
    for (size_t worker = 0; worker < workers; ++worker) {
      uint64_t bytes = 0;
      for (const std::filesystem::path& file : SeriesFiles(*past, worker)) {
        std::error_code gone;
        const uint64_t size = std::filesystem::file_size(file, gone);
        bytes += gone ? 0 : size;
      }
      most = std::max(most, bytes);
    }
    return static_cast<double>(most * workers) /
           static_cast<double>(Must(past->client().GetTraffic(past->graph)).bytes);
  }

  static const Lines& Expected() {
    static const Lines alone = [] {
      Deployment one;
      LoadSeries(one, GridTown());
      return Must(TownAnswers(one.client()));
    }();
    return alone;
  }

  std::optional<Deployment> past;
};

TEST_F(TrafficShards, EachWorkerHoldsItsShareAsWorkersJoinAndLeave) {
  Start(3, /*copies=*/1);
  ASSERT_GT(Expected().size(), 4 * kSide * kSide);
  EXPECT_LT(Fullest(3), 1.3);
  EXPECT_TRUE(Must(TownAnswers(past->client())) == Expected());

  past->AddWorker();
  ASSERT_TRUE(past->AwaitStates({"up", "up", "up", "up"}));
  EXPECT_TRUE(Must(TownAnswers(past->client())) == Expected());
  ASSERT_OK(past->client().LoadTraffic({}, {}));  // It need not wait for the background to lay it out anew.
  EXPECT_EQ(Must(past->client().GetTraffic(past->graph)).partitions, 8);
  EXPECT_TRUE(Eventually([&] { return Fullest(4) < 1.3; }));

  ASSERT_OK(past->client().Drain("w4"));
  past->StopWorker(3);
  EXPECT_TRUE(Must(TownAnswers(past->client())) == Expected());
  EXPECT_THAT(Must(past->client().Check(past->graph)).problems, testing::IsEmpty());
}

TEST_F(TrafficShards, AWorkerThatDiesGivesARetryOrAnErrorAndNeverAPartOfAnAnswer) {
  Start(3, /*copies=*/2);
  EXPECT_NEAR(Fullest(3), 2, 0.3);
  const auto hasty = Must(Client::Connect({.servers = {past->address()}, .patience = {}}));
  const Lines& expected = Expected();
  std::atomic<bool> enough = false;
  std::atomic<int> answered = 0;
  auto asker = std::async(std::launch::async, [&] {
    while (!enough) {
      const StatusOr<Lines> lines = TownAnswers(*hasty);
      EXPECT_TRUE(lines.ok() ? *lines == expected : absl::IsUnavailable(lines.status())) << lines.status();
      answered += lines.ok() ? 1 : 0;
    }
  });
  for (const size_t worker : {1U, 2U}) {
    past->StopWorker(worker, /*cleanly=*/false);
    const int before = answered;
    EXPECT_TRUE(Eventually([&] { return answered > before + 1; }, std::chrono::seconds(30)));
    past->StartWorker(worker);
    EXPECT_TRUE(past->AwaitStates({"up", "up", "up"}));
  }
  enough = true;
  asker.get();
  EXPECT_TRUE(Eventually([&] { return Fullest(3) < 2.3; }));
}

TEST(TrafficMemory, NeitherAnIntervalNorAWindowOfHopsHasToFit) {
  Dice dice(1);
  std::vector<LocationRow> cameras(40);
  for (size_t i = 0; i < cameras.size(); ++i) cameras[i] = {std::to_string(i), dice.Near(At(50, 8), 10'000)};
  std::vector<Edge> edges;
  for (Micros car = 0; car < 2000; ++car) {
    for (Micros step = 0; step < 60; ++step) {
      edges.push_back({std::to_string(car),
                       kNewYear + (car % 2 * kDay) + (step * kMinute) + dice.Between(0, 9 * kSecond),
                       std::to_string((car / 2 + step) % 40)});
    }
  }
  const auto links = [&](size_t query_bytes, uint64_t least_partitions) {
    Deployment past({.query_bytes = query_bytes});
    past.Locate(cameras);
    past.Write(edges);
    const BuiltTraffic built = Must(past.client().BuildTraffic({}, {.interval = kDay}));
    EXPECT_EQ(std::pair(built.intervals, built.hops), std::pair(uint64_t{2}, uint64_t{2000} * 59));
    EXPECT_GE(built.summary.partitions, least_partitions);
    past.Write({{"0", kNewYear + kHour, "0"}});
    Must(past.client().BuildTraffic({}, {.interval = kDay}));
    return LinksOf(past.client());
  };
  EXPECT_EQ(links(size_t{512} << 10, 2), links(size_t{256} << 20, 1));
}

}  // namespace
}  // namespace past
