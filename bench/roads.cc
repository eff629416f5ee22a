// Times the ways to a road distance beside each other. A region gets no oracle here; see `bench/run oracle` for that.
//
//   roads FILE [COORDINATES]
#include "base/parallel.h"
#include "bench_main.h"
#include "road_bench.h"
#include "roads/distances.h"
#include "sorted_pairs.h"

namespace past {
namespace {

constexpr size_t kPairs = 1'000'000;
constexpr size_t kSide = 10'000;
constexpr size_t kMostVerticesForOracles = 50'000;

// It stops at the target.
Millimetres Dijkstra(const roads::Adjacency& graph, roads::Frontier& frontier, roads::VertexPair pair) {
  frontier.Restart(pair.source);
  for (roads::Reached next; frontier.Settle(roads::kNoRoute, next) && next.vertex != pair.target;) {
    for (const Arc& arc : graph.From(next.vertex)) frontier.Offer(arc.head, next.distance + arc.length);
  }
  return frontier.distance(pair.target);
}

// The median of five runs, in answers for each second of this thread's processor time.
template <typename Work>
double Rate(size_t answers, Work work) {
  std::array<double, 5> seconds{};
  std::ranges::generate(seconds, [&] { return ThreadSeconds(work); });
  std::ranges::sort(seconds);
  return static_cast<double>(answers) / seconds[2];
}

// Returns the distances.
StatusOr<std::vector<Millimetres>> TimeExact(const roads::Roads& roads, std::span<const roads::VertexPair> pairs) {
  const roads::Profile& profile = roads.by_length();
  roads::Router router(profile);
  roads::Frontier frontier;
  std::vector<Millimetres> exact(pairs.size());
  std::vector<Millimetres> searched(pairs.size() / 400);
  std::vector<Millimetres> plain(pairs.size() * 4 / profile.hierarchy().size() + 1);
  std::vector<roads::Anchor> sources;
  std::vector<roads::Anchor> targets;
  for (const auto [source, target] : pairs) {
    sources.push_back(roads::Anchor::At(source));
    targets.push_back(roads::Anchor::At(target));
  }
  const double by_labels = Rate(exact.size(), [&] {
    for (size_t i = 0; i < exact.size(); ++i) {
      profile.Prefetch(sources, i, roads::Direction::kForward);
      profile.Prefetch(targets, i, roads::Direction::kBackward);
      exact[i] = router.Distance(sources[i], targets[i]);
    }
  });
  const double by_hierarchy = Rate(searched.size(), [&] {
    for (size_t i = 0; i < searched.size(); ++i) {
      searched[i] = router.searcher().Distance(std::array{roads::Reached{.vertex = pairs[i].source}},
                                               std::array{roads::Reached{.vertex = pairs[i].target}});
    }
  });
  plain.resize(std::min(plain.size(), exact.size()));
  const double by_dijkstra = Rate(plain.size(), [&] {
    for (size_t i = 0; i < plain.size(); ++i) plain[i] = Dijkstra(profile.graph().adjacency(), frontier, pairs[i]);
  });
  if (!std::equal(plain.begin(), plain.end(), exact.begin()) ||
      !std::equal(searched.begin(), searched.end(), exact.begin()))
    return Corrupt("the exact methods disagree");
  fmt::print("  a second on one core: labels {:.3g}, hierarchy {:.3g}, Dijkstra {:.3g}\n", by_labels, by_hierarchy,
             by_dijkstra);
  const auto per_vertex = [&](uint64_t bytes) { return bytes / roads.positions().size(); };
  fmt::print("  bytes a vertex: {} of labels, {} in all\n", per_vertex(roads.summary().label_bytes),
             per_vertex(roads.summary().bytes));
  return exact;
}

void TimeSnapping(const roads::Roads& roads, std::span<const roads::VertexPair> pairs) {
  const roads::Snapper& snapper = roads.by_length().graph().snapper();
  const auto rate = [&](int32_t north) {
    std::vector<Position> positions;
    for (const roads::VertexPair pair : pairs) {
      const Position vertex = roads.positions()[pair.source];
      positions.push_back({std::min(vertex.lat + north, kMaxLat), vertex.lon});
    }
    std::vector<roads::Anchor> anchors(positions.size());
    return Rate(pairs.size(), [&] { snapper.Snap(positions, anchors); });
  };
  fmt::print("  positions snapped a second on one core: {:.3g} at vertices, {:.3g} at 11 m from them\n", rate(0),
             rate(1000));
}

Status TimeOracle(const RoadNetwork& network, const roads::Roads& roads, std::span<const roads::VertexPair> pairs,
                  std::span<const Millimetres> exact) {
  PAST_ASSIGN_OR_RETURN(const SortedPairs sorted, SortedPairs::Of(network, roads));
  std::vector<float> trie(pairs.size());
  std::vector<float> binary(pairs.size());
  const double by_trie = Rate(pairs.size(), [&] { roads.Estimate(pairs, trie); });
  const double by_search = Rate(pairs.size(), [&] {
    std::ranges::transform(pairs, binary.begin(), [&](roads::VertexPair pair) { return sorted.Look(pair); });
  });
  double errors = 0;
  double routes = 0;
  for (size_t i = 0; i < exact.size(); ++i) {
    const double metres = ToMetres(exact[i]);
    for (const double answer : {trie[i], binary[i]}) {
      if (exact[i] == roads::kNoRoute ? !std::isinf(answer)
                                      : !(std::abs(answer - metres) <= roads.summary().epsilon * answer))
        return Corrupt("pair {} breaks the bound", i);
    }
    if (exact[i] == roads::kNoRoute || exact[i] == 0) continue;
    errors += std::abs(trie[i] - metres) / metres;
    ++routes;
  }
  fmt::print("  a second on one core: oracle {:.3g}, binary search in {} pairs {:.3g}; mean error {:.2f}%\n", by_trie,
             sorted.size(), by_search, 100 * errors / routes);
  return OkStatus();
}

// On all cores, from positions.
Status TimeMatrix(const std::shared_ptr<const roads::Roads>& roads, std::span<const roads::VertexPair> pairs) {
  std::vector<Position> sources;
  std::vector<Position> targets;
  for (const roads::VertexPair pair : pairs.first(kSide)) {
    sources.push_back(roads->positions()[pair.source]);
    targets.push_back(roads->positions()[pair.target]);
  }
  const Instant start = SystemClock().Now();
  PAST_RETURN_IF_ERROR(roads::DistanceMatrix({roads::RoadView(roads), StopSignal(), size_t{1} << 30}, sources, targets,
                                             roads::Metric::kLength, [](auto /*cells*/) { return OkStatus(); }));
  fmt::print("  {0} x {0}: {1:.2f} s\n", kSide, SecondsSince(start));
  return OkStatus();
}

Status Run(std::span<char*> arguments) {
  if (arguments.size() < 2) return Invalid("usage: roads FILE [COORDINATES]");
  PAST_ASSIGN_OR_RETURN(const RoadNetwork network, PublicArcsIn(arguments));
  const std::vector<roads::VertexPair> pairs = RandomVertexPairs(network, kPairs);
  PAST_ASSIGN_OR_RETURN(std::shared_ptr<const roads::Roads> roads, BuildAndOpen(network, 0));
  PAST_ASSIGN_OR_RETURN(const std::vector<Millimetres> exact, TimeExact(*roads, pairs));
  TimeSnapping(*roads, std::span(pairs).first(kPairs / 4));
  PAST_RETURN_IF_ERROR(TimeMatrix(roads, pairs));
  if (network.vertices.size() > kMostVerticesForOracles) return OkStatus();
  for (const double epsilon : {0.25, 0.1}) {
    PAST_ASSIGN_OR_RETURN(roads, BuildAndOpen(network, epsilon));
    PAST_RETURN_IF_ERROR(TimeOracle(network, *roads, pairs, exact));
  }
  return OkStatus();
}

}  // namespace
}  // namespace past

int main(int argc, char** argv) { return past::BenchMain(past::Run, argc, argv); }
