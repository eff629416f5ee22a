// The hierarchy, the labels and the oracle against Dijkstra's algorithm.
#include <numeric>

#include "formats/maps/road_reader.h"
#include "roads/built.h"
#include "roads/target_set.h"
#include "support/files.h"

namespace past::roads {
namespace {

struct Tally {
  size_t pairs = 0;
  size_t routes = 0;
  size_t wrong_exact = 0;
  size_t out_of_bound = 0;
  double errors = 0;

  double mean_error() const { return errors / static_cast<double>(routes); }
};

// The file numbers the vertices by their place. This gives the network under those numbers without Normalize's help.
RoadNetwork Renumbered(const RoadNetwork& network, const Roads& roads) {
  std::map<Position, Vertex> next;
  for (auto vertex = static_cast<Vertex>(roads.positions().size()); vertex-- > 0;)
    next[roads.positions()[vertex]] = vertex;
  std::vector<Vertex> numbers;
  numbers.reserve(network.vertices.size());
  for (const Position position : network.vertices) numbers.push_back(next.at(position)++);
  RoadNetwork same{.vertices = {roads.positions().begin(), roads.positions().end()}, .arcs = network.arcs};
  for (Arc& arc : same.arcs) arc = {numbers[arc.tail], numbers[arc.head], arc.length};
  return same;
}

std::array<Reached, 1> Only(Vertex vertex) { return {Reached{.vertex = vertex}}; }

void Compare(const Roads& roads, Vertex source, std::span<const Vertex> targets, const std::vector<Millimetres>& truth,
             Tally& tally) {
  std::vector<VertexPair> pairs;
  for (const Vertex target : targets) pairs.push_back({source, target});
  std::vector<float> answers(pairs.size());
  roads.Estimate(pairs, answers);
  const auto router = roads.by_length().routers().Borrow();
  const double epsilon = roads.summary().epsilon;
  for (size_t i = 0; i < targets.size(); ++i) {
    const bool reached = truth[targets[i]] != PlainRoads::kNever;
    const double metres = ToMetres(truth[targets[i]]);
    const double answer = answers[i];
    ++tally.pairs;
    const Millimetres exact = reached ? truth[targets[i]] : kNoRoute;
    if (router->Distance(Anchor::At(source), Anchor::At(targets[i])) != exact ||
        router->searcher().Distance(Only(source), Only(targets[i])) != exact)
      ++tally.wrong_exact;
    const bool within =
        reached ? (1 - epsilon) * answer <= metres && metres <= (1 + epsilon) * answer : std::isinf(answer);
    if (!within || (reached && exact > roads.by_length().longest())) ++tally.out_of_bound;
    if (!reached || metres == 0) continue;
    ++tally.routes;
    tally.errors += std::abs(answer - metres) / metres;
  }
}

Tally CompareAllPairs(const RoadNetwork& network, double epsilon) {
  const std::shared_ptr<const Roads> roads = Built(network, {.epsilon = epsilon});
  const PlainRoads plain(Renumbered(network, *roads));
  std::vector<Vertex> all(network.vertices.size());
  std::iota(all.begin(), all.end(), 0);
  std::vector<Anchor> anchors(all.size());
  std::ranges::transform(all, anchors.begin(), Anchor::At);
  const TargetSet set = Must(TargetSet::Of(roads->by_length(), anchors, ~size_t{0}, StopSignal()));
  Tally tally;
  for (const Vertex source : all) {
    const std::vector<Millimetres> truth = plain.From(source);
    Compare(*roads, source, all, truth, tally);
    std::vector<Millimetres> row(all.size());
    set.FillRow(anchors[source], row);
    std::ranges::replace(row, kNoRoute, PlainRoads::kNever);
    if (row != truth) ++tally.wrong_exact;
  }
  EXPECT_EQ(tally.wrong_exact, 0);
  EXPECT_EQ(tally.out_of_bound, 0);
  return tally;
}

using Towns = testing::TestWithParam<uint64_t>;

TEST_P(Towns, EveryPairIsExactOrWithinItsBound) {
  const uint64_t seed = GetParam();
  const std::array centres = {At(48, 11), At(0, 0), At(-17, 180), At(89.9, -45)};
  const RoadNetwork town = SeededTown(seed, 2 + (2 * seed), centres[seed % centres.size()]);
  const Tally tally = CompareAllPairs(town, std::array{0.1, 0.25, 0.9, 0.001, 0.5}[seed % 5]);
  EXPECT_GT(tally.routes, 0);
  EXPECT_LT(tally.routes + town.vertices.size(), tally.pairs) << "some pairs have no route";
}

TEST_P(Towns, APathIsMadeOfArcsAndAsLongAsTheDistance) {
  const RoadNetwork town = SeededTown(GetParam(), 12);
  const std::shared_ptr<const Roads> roads = Built(town, {.epsilon = 0});
  const PlainRoads plain(Renumbered(town, *roads));
  const Adjacency& graph = roads->by_length().graph().adjacency();
  size_t longest = 0;
  for (Vertex source = 0; source < town.vertices.size(); source += 7) {
    const std::vector<Millimetres> truth = plain.From(source);
    for (Vertex target = 0; target < truth.size(); ++target) {
      const std::vector<Vertex> path = Searcher(roads->by_length().hierarchy()).Path(Only(source), Only(target));
      ASSERT_EQ(path.empty(), truth[target] == PlainRoads::kNever);
      if (path.empty()) continue;
      longest = std::max(longest, path.size());
      Millimetres length = 0;
      for (size_t i = 1; i < path.size(); ++i) {
        ASSERT_NE(graph.Find(path[i - 1], path[i]), kNoArc);
        length += graph.arcs()[graph.Find(path[i - 1], path[i])].length;
      }
      ASSERT_EQ(std::tuple(path[0], path.back(), length), std::tuple(source, target, truth[target]));
    }
  }
  EXPECT_GT(longest, 5U);
}

INSTANTIATE_TEST_SUITE_P(Seed, Towns, testing::Range<uint64_t>(0, 12), testing::PrintToStringParamName());

RoadNetwork Shape(Vertex size, const std::function<Position(Vertex)>& place,
                  const std::function<void(Vertex, std::vector<Arc>&)>& link) {
  RoadNetwork network;
  for (Vertex vertex = 0; vertex < size; ++vertex) {
    network.vertices.push_back(place(vertex));
    link(vertex, network.arcs);
  }
  return network;
}

TEST(OddNetworks, AreAnsweredLikeAnyOther) {
  constexpr Vertex kSize = 300;
  const auto in_a_row = [](Vertex v) { return Position{0, static_cast<int32_t>(v) * 9000}; };
  const auto at_one_point = [](Vertex /*v*/) { return At(5, 5); };
  const auto ever_closer = [](Vertex v) { return Position{kMaxLat >> (v % 31), kMaxLon >> (v / 10)}; };
  const auto none = [](Vertex /*v*/, std::vector<Arc>& /*arcs*/) {};
  const auto one_way = [](Vertex v, std::vector<Arc>& arcs) {
    arcs.push_back({v, std::min(v + 1, kSize - 1), 100'000});
  };
  const auto ring = [](Vertex v, std::vector<Arc>& arcs) { arcs.push_back({v, (v + 1) % kSize, 100'000}); };
  const auto free_ring = [](Vertex v, std::vector<Arc>& arcs) { arcs.push_back({v, (v + 1) % kSize, 0}); };
  const auto star = [](Vertex v, std::vector<Arc>& arcs) { arcs.insert(arcs.end(), {{0, v, v}, {v, 0, 3 * v}}); };
  const auto vast = [](Vertex v, std::vector<Arc>& arcs) { arcs.push_back({v, (v + 1) % kSize, uint64_t{1} << 44}); };
  EXPECT_EQ(CompareAllPairs(Shape(1, in_a_row, none), 0.1).pairs, 1);
  for (const auto& place :
       std::initializer_list<std::function<Position(Vertex)>>{in_a_row, at_one_point, ever_closer}) {
    for (const auto& link : std::initializer_list<std::function<void(Vertex, std::vector<Arc>&)>>{
             none, one_way, ring, free_ring, star, vast})
      EXPECT_EQ(CompareAllPairs(Shape(kSize, place, link), 0.25).pairs, kSize * kSize);
  }
}

using RealRoads = testing::TestWithParam<std::string>;

// Half of a source's targets are drawn from all vertices, and half from the thousand that are nearest by road.
TEST_P(RealRoads, AMillionPairsAreExactOrWithinTheirBound) {
  const std::optional<std::string> path = RealData(fmt::format("roads/{}.osm.pbf", GetParam()));
  if (!path) GTEST_SKIP() << "the public data is absent";
  RoadNetwork network = Must(formats::ReadRoads(*path)).network;
  network = {.vertices = network.vertices, .arcs = network.arcs};
  network.vertices.resize(1 + std::ranges::max(network.arcs | std::views::transform([](const Arc& arc) {
                                                 return std::max(arc.tail, arc.head);
                                               })));
  const std::shared_ptr<const Roads> roads = Built(network, {.epsilon = 0.1});
  const PlainRoads plain(Renumbered(network, *roads));
  Dice dice(1);
  Tally far;
  Tally near;
  std::vector<Vertex> order(network.vertices.size());
  std::iota(order.begin(), order.end(), 0);
  for (int i = 0; i < 500; ++i) {
    const Vertex source = dice.Pick(order);
    const std::vector<Millimetres> truth = plain.From(source);
    std::vector<Vertex> targets(1000);
    std::ranges::generate(targets, [&] { return dice.Pick(order); });
    Compare(*roads, source, targets, truth, far);
    std::ranges::nth_element(order, order.begin() + 1000, {}, [&](Vertex target) { return truth[target]; });
    Compare(*roads, source, std::span(order).first(1000), truth, near);
  }
  EXPECT_EQ(far.pairs + near.pairs, 1'000'000);
  EXPECT_EQ(far.wrong_exact + near.wrong_exact, 0);
  EXPECT_EQ(far.out_of_bound + near.out_of_bound, 0);
  EXPECT_LE(far.mean_error(), 0.015);
  EXPECT_LE(near.mean_error(), 0.015);
  fmt::print("mean error: {:.2f}% at random, {:.2f}% near\n", 100 * far.mean_error(), 100 * near.mean_error());
}

INSTANTIATE_TEST_SUITE_P(Of, RealRoads, testing::Values("monaco", "andorra", "baltimore"),
                         [](const auto& town) { return town.param; });

}  // namespace
}  // namespace past::roads
