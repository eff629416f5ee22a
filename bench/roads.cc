// Times the ways to a road distance beside each other.
//
//   roads FILE [COORDINATES]
#include <numeric>
#include <random>

#include "base/clock.h"
#include "base/parallel.h"
#include "bench_main.h"
#include "formats/maps/road_reader.h"
#include "roads/builder.h"
#include "roads/distances.h"
#include "sorted_pairs.h"

namespace past {
namespace {

constexpr size_t kPairs = 4'000'000;
constexpr size_t kSide = 10'000;
constexpr int kTurns = 5;

template <typename Work>
double Seconds(Work work) {
  const Instant start = SystemClock().Now();
  work();
  return std::chrono::duration<double>(SystemClock().Now() - start).count();
}

// It stops at the target.
Millimetres Dijkstra(const roads::Adjacency& graph, roads::Frontier& frontier, roads::VertexPair pair) {
  frontier.Restart(pair.source);
  for (roads::Reached next; frontier.Settle(roads::kNoRoute, next) && next.vertex != pair.target;) {
    for (const Arc& arc : graph.From(next.vertex)) frontier.Offer(arc.head, next.distance + arc.length);
  }
  return frontier.distance(pair.target);
}

StatusOr<std::shared_ptr<const roads::Roads>> Build(const RoadNetwork& network, double epsilon) {
  const auto bytes = std::make_shared<std::string>();
  const auto append = [&](std::string_view more) {
    *bytes += more;
    return OkStatus();
  };
  Status status;
  const double seconds = Seconds([&] {
    status =
        roads::BuildRoads(network, {.epsilon = epsilon}, {}, [](const RoadProgress&) { return OkStatus(); }, append);
  });
  PAST_RETURN_IF_ERROR(status);
  PAST_ASSIGN_OR_RETURN(std::unique_ptr<roads::RoadFile> file, roads::RoadFile::Over(*bytes, bytes));
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const roads::Roads> roads, roads::Roads::Open(std::move(file)));
  fmt::print("epsilon {}: built on {} cores in {:.2f} s, with {} pairs in {:.1f} MB\n", epsilon, CoreCount(), seconds,
             roads->summary().pairs, static_cast<double>(bytes->size()) / 1e6);
  return roads;
}

// On one core. The methods take turns, and each has its median.
Status TimePairs(const RoadNetwork& network, const roads::Roads& roads, std::span<const roads::VertexPair> pairs) {
  PAST_ASSIGN_OR_RETURN(const SortedPairs sorted, SortedPairs::Of(network, roads));
  const roads::Adjacency graph(network);
  roads::Frontier frontier;
  roads::Searcher searcher(roads.hierarchy());
  std::vector<float> trie(pairs.size());
  std::vector<float> binary(pairs.size());
  std::vector<Millimetres> exact(pairs.size() / 20);
  std::vector<Millimetres> plain(pairs.size() / 4000);
  bool sound = true;
  const auto rate = [&](auto& answers, auto answer) {
    return static_cast<double>(answers.size()) / Seconds([&] {
             for (size_t i = 0; i < answers.size(); ++i) answers[i] = answer(pairs[i]);
           });
  };
  std::array<std::vector<double>, 4> rates;
  for (int turn = 0; turn < kTurns; ++turn) {
    rates[0].push_back(static_cast<double>(pairs.size()) /
                       Seconds([&] { sound = sound && roads.Estimate(pairs, trie); }));
    rates[1].push_back(rate(binary, [&](roads::VertexPair pair) { return sorted.Look(pair); }));
    rates[2].push_back(
        rate(exact, [&](roads::VertexPair pair) { return searcher.Distance(pair.source, pair.target); }));
    rates[3].push_back(rate(plain, [&](roads::VertexPair pair) { return Dijkstra(graph, frontier, pair); }));
  }
  double errors = 0;
  double routes = 0;
  for (size_t i = 0; i < exact.size(); ++i) {
    const double metres = ToMetres(exact[i]);
    for (const double answer : {trie[i], binary[i]})
      sound = sound && (exact[i] == roads::kNoRoute ? std::isinf(answer)
                                                    : std::abs(answer - metres) <= roads.summary().epsilon * answer);
    if (exact[i] == roads::kNoRoute || exact[i] == 0) continue;
    errors += std::abs(trie[i] - metres) / metres;
    ++routes;
  }
  if (!sound || !std::equal(plain.begin(), plain.end(), exact.begin())) return Corrupt("the methods disagree");
  for (std::vector<double>& each : rates) std::ranges::sort(each);
  const auto median = [&](size_t method) { return rates[method][kTurns / 2]; };
  fmt::print("  a second on one core: oracle {:.3g}, binary search {:.3g}, hierarchy {:.3g}, Dijkstra {:.3g}\n",
             median(0), median(1), median(2), median(3));
  fmt::print("  oracle / binary search {:.1f}, oracle / hierarchy {:.0f}, hierarchy / Dijkstra {:.0f}\n",
             median(0) / median(1), median(0) / median(2), median(2) / median(3));
  fmt::print("  mean error {:.2f}%; the binary search is in {} pairs\n", 100 * errors / routes, sorted.size());
  return OkStatus();
}

// On all cores, from positions.
Status TimeMatrix(const std::shared_ptr<const roads::Roads>& roads, std::span<const roads::VertexPair> pairs,
                  bool exact) {
  std::vector<Position> sources;
  std::vector<Position> targets;
  for (const roads::VertexPair pair : pairs.first(kSide)) {
    sources.push_back(roads->positions()[pair.source]);
    targets.push_back(roads->positions()[pair.target]);
  }
  double metres = 0;
  const auto add = [&](std::span<const RoadDistance> cells) {
    metres += cells.front().metres;
    return OkStatus();
  };
  Status status;
  const double seconds = Seconds([&] {
    status =
        roads::DistanceMatrix({roads::RoadView(roads), StopSignal(), size_t{1} << 30}, sources, targets, exact, add);
  });
  fmt::print("  {0} x {0} by the {1}: {2:.2f} s\n", kSide, exact ? "hierarchy" : "oracle", seconds);
  return status;
}

Status Run(std::span<char*> arguments) {
  if (arguments.size() < 2) return Invalid("usage: roads FILE [COORDINATES]");
  PAST_ASSIGN_OR_RETURN(const formats::ReadNetwork read,
                        formats::ReadRoads(arguments[1], arguments.size() > 2 ? arguments[2] : ""));
  const RoadNetwork network = roads::Normalize(read.network);
  fmt::print("{} vertices and {} arcs\n", network.vertices.size(), network.arcs.size());
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): each run asks the same.
  std::vector<roads::VertexPair> pairs(kPairs);
  const auto any = [&] { return static_cast<Vertex>(random() % network.vertices.size()); };
  for (roads::VertexPair& pair : pairs) pair = {.source = any(), .target = any()};

  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const roads::Roads> roads, Build(network, 0));
  PAST_RETURN_IF_ERROR(TimeMatrix(roads, pairs, /*exact=*/true));
  for (const double epsilon : {0.25, 0.1}) {
    PAST_ASSIGN_OR_RETURN(roads, Build(network, epsilon));
    PAST_RETURN_IF_ERROR(TimePairs(network, *roads, pairs));
    PAST_RETURN_IF_ERROR(TimeMatrix(roads, pairs, /*exact=*/false));
  }
  return OkStatus();
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) { return past::BenchMain(past::Run, argc, argv); }
