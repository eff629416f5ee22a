// Asks a server for a million distances through gRPC, and fails if an estimate breaks the oracle's bound.
//
//   road_calls HOST:PORT FILE [COORDINATES]      the files are those that its roads were imported from
#include <random>

#include "base/clock.h"
#include "bench_main.h"
#include "client/client.h"
#include "formats/maps/road_reader.h"

namespace past {
namespace {

constexpr size_t kPairs = 1'000'000;

// Prints the median rate of five runs, of which the first also opens the files.
StatusOr<std::vector<RoadDistance>> Measure(Client& client, std::span<const RoadPair> pairs, bool exact) {
  std::vector<RoadDistance> answers;
  std::array<Duration, 5> times{};
  for (Duration& time : times) {
    const Instant start = SystemClock().Now();
    PAST_ASSIGN_OR_RETURN(answers, client.RoadDistances({}, pairs, exact));
    time = std::chrono::duration_cast<Duration>(SystemClock().Now() - start);
  }
  std::ranges::sort(times);
  fmt::print(" {:.3g} a second {};", kPairs / std::chrono::duration<double>(times[2]).count(),
             exact ? "exact" : "by default");
  return answers;
}

Status Compare(Client& client, std::span<const RoadPair> pairs, double epsilon) {
  PAST_ASSIGN_OR_RETURN(const std::vector<RoadDistance> estimates, Measure(client, pairs, /*exact=*/false));
  PAST_ASSIGN_OR_RETURN(const std::vector<RoadDistance> exact, Measure(client, pairs, /*exact=*/true));
  double errors = 0;
  for (size_t i = 0; i < kPairs; ++i) {
    const double error = std::abs(estimates[i].metres - exact[i].metres);
    if (estimates[i].route != exact[i].route || error > epsilon * estimates[i].metres)
      return Corrupt("pair {} breaks the bound", i);
    if (error > 0) errors += error / exact[i].metres;
  }
  fmt::print(" mean error {:.2f}%, and none beyond the bound\n", 100 * errors / kPairs);
  return OkStatus();
}

Status Run(std::span<char*> arguments) {
  if (arguments.size() < 3) return Invalid("usage: road_calls HOST:PORT FILE [COORDINATES]");
  PAST_ASSIGN_OR_RETURN(const formats::ReadNetwork read,
                        formats::ReadRoads(arguments[2], arguments.size() > 3 ? arguments[3] : ""));
  PAST_ASSIGN_OR_RETURN(const std::unique_ptr<Client> client, Client::Connect({.servers = {arguments[1]}}));
  PAST_ASSIGN_OR_RETURN(const RoadSummary roads, client->GetRoads(std::string(kDefaultGraph)));
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): each run asks the same.
  for (const int32_t north : {0, 1000}) {
    const auto any = [&] {
      const Position vertex = read.network.vertices[random() % read.network.vertices.size()];
      return Position{std::min(vertex.lat + north, kMaxLat), vertex.lon};
    };
    std::vector<RoadPair> pairs(kPairs);
    for (RoadPair& pair : pairs) pair = {.from = any(), .to = any()};
    fmt::print("{}:", north == 0 ? "between vertices" : "11 m from vertices");
    PAST_RETURN_IF_ERROR(Compare(*client, pairs, roads.epsilon));
  }
  return OkStatus();
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) { return past::BenchMain(past::Run, argc, argv); }
